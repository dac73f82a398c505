"""Filters of 2-D images that do not separate along the axes. Offsets and variances here are in pixels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._core import boxes
from .._core.borders import MAX_MARGIN, PERIODIC, Border, extend, fold, period
from .._core.engine.separable import correlate
from .._core.engine.taps import IDENTITY, Taps
from .._core.options import Options
from .._core.tiling import Stencil, Tile
from .._core.types import Array, Box, Ints
from ._kernels import make_kernel
from ._methods import METHODS

MAX_KERNEL = 2**25  # elements
TAILS = 4  # two on each axis share the tolerance
_HEIGHT_PER_REACH = 6  # of a strip, which repeats the work on its padding
#: The rates tried in Chernoff's bound, per longest step. The best is near 6 / sigma, and any gives a valid bound.
_RATES = np.geomspace(1e-6, 30, 200)

Offset = tuple[int, int]
#: A discrete Gaussian along an integer offset: (offset, variance in steps of that offset).
Factor = tuple[Offset, float]


def require_plane(options: Options) -> None:
    if options.ndim != 2:
        raise ValueError(f"image must have two spatial axes, got {options.shape}; for colour, pass channel_axis")


def require_small(shape: Array | Sequence[int]) -> None:
    if math.prod(map(int, shape)) > MAX_KERNEL:
        raise ValueError(
            f"this sigma needs a kernel of {shape[0]} x {shape[1]} pixels; the limit is {MAX_KERNEL} "
            "in all, which a sigma of 400 pixels keeps to"
        )


class PlaneFilter(ABC):
    """One linear filter, applied box by box."""

    def __init__(self, reach: Ints, options: Options) -> None:
        self.reach, self.options = reach, options
        #: The size of a strip that is tall beside its padding.
        self.pixels = max(boxes.STRIP_PIXELS, _HEIGHT_PER_REACH * reach[0] * options.shape[1])

    @abstractmethod
    def over(self, data: Array, box: Box) -> Array:
        """The filtered box, with contiguous lines. Raises FloatingPointError unless it is finite."""

    def _fill(self, tile: Tile, box: Box, outs: Sequence[Array]) -> None:
        outs[0][...] = self.over(tile.data, box)

    def stencil(self) -> Stencil:
        return Stencil(self._fill, self.reach, 1, self.pixels)


class WholeKernel(PlaneFilter):
    """Convolution with any kernel of odd shape, by FFT in float64."""

    def __init__(self, kernel: Array, options: Options) -> None:
        for axis, size in enumerate(options.shape):
            kernel = fold(kernel, size, options.mode, axis)
        self.kernel = kernel
        super().__init__(tuple(size // 2 for size in kernel.shape), options)

    def over(self, data: Array, box: Box) -> Array:
        from scipy.signal import fftconvolve  # slow to import

        padded = extend(data, boxes.grow(box, self.reach), self.options.border, np.dtype(float))
        with np.errstate(invalid="ignore"):  # an inf in the image is reported below
            result = fftconvolve(padded, self.kernel, "valid")
        if not np.isfinite(result).all():
            raise FloatingPointError("a filter's result is not finite")
        return np.ascontiguousarray(result)


def _correlate_flat(flat: Array, taps: Taps, stride: int, width: int) -> Array:
    """Correlate pixels that lie `stride` apart in a flattened image. The result starts a radius of strides in.

    Cut into rows of that length, the same memory has them in its columns.
    """
    length = width if stride == 1 else stride
    source = flat[: len(flat) // length * length].reshape(-1, length)
    if stride == 1:
        kernels, box = [IDENTITY, taps], ((0, len(source)), (taps.radius, length + taps.radius))
    else:
        kernels, box = [taps, IDENTITY], ((taps.radius, len(source) - taps.radius), (0, length))
    result = np.empty(boxes.shape_of(box), flat.dtype)
    correlate(Tile(source, None, box, (0, 0), 1), kernels, box, Border("constant"), result)
    return result.reshape(-1)


def reach_of(kernels: Sequence[tuple[Offset, Array]]) -> Ints:
    """How far 1-D kernels along their offsets reach together, per axis."""
    return tuple(sum(abs(offset[axis]) * (len(kernel) // 2) for offset, kernel in kernels) for axis in (0, 1))


class LinePasses(PlaneFilter):
    """Symmetric 1-D kernels, one after another, each along its own offset."""

    def __init__(self, kernels: Sequence[tuple[Offset, Array]], dtype: np.dtype, options: Options) -> None:
        passes = [(offset, Taps(kernel)) for offset, kernel in kernels if len(kernel) > 1]
        self.passes = passes or [((0, 1), IDENTITY)]  # it takes a pass to find NaN
        self.dtype = dtype
        super().__init__(reach_of(kernels), options)

    def over(self, data: Array, box: Box) -> Array:
        rows, cols = boxes.shape_of(box)
        padded = extend(data, boxes.grow(box, self.reach), self.options.border, self.dtype)

        # In the flattened image an offset is one stride. What wraps from row to row falls in the padding.
        width = padded.shape[1]
        strides = [abs(row * width + col) for (row, col), _ in self.passes]
        spare = sum(max(stride, width) for stride in strides)  # lets each pass round down to whole rows
        flat = np.zeros(padded.size + spare, self.dtype)
        flat[: padded.size].reshape(padded.shape)[...] = padded
        start = self.reach[0] * width + self.reach[1]
        for stride, (_, taps) in zip(strides, self.passes):
            flat = _correlate_flat(flat, taps, stride, width)
            start -= stride * taps.radius
        return np.lib.stride_tricks.sliding_window_view(flat[start:], cols)[::width][:rows]


def factor_kernels(factors: Sequence[Factor], tol: float) -> list[tuple[Offset, Array]]:
    """Each offset with its 1-D kernel."""
    return [(offset, make_kernel(math.sqrt(variance), 0, METHODS["discrete"], tol)) for offset, variance in factors]


def _tail_radius(factors: Sequence[Factor], axis: int, tol: float) -> int:
    """A radius that holds all but `tol` of the factors' joint kernel, by Chernoff's bound."""
    rates = _RATES / max(1, *(abs(offset[axis]) for offset, _ in factors))
    cumulant = sum(2 * variance * np.sinh(rates * offset[axis] / 2) ** 2 for offset, variance in factors)
    return math.ceil(np.min((cumulant - math.log(tol / TAILS)) / rates))


def _periodic_kernel(factors: Sequence[Factor], periods: Sequence[int]) -> Array:
    """The factors' joint kernel, folded onto one period. It comes from its transfer function, at any sigma."""
    rows = 2 * np.pi * np.fft.fftfreq(periods[0])[:, None]
    cols = 2 * np.pi * np.fft.rfftfreq(periods[1])
    exponent = sum(2 * variance * np.sin((row * rows + col * cols) / 2) ** 2 for (row, col), variance in factors)
    kernel = np.fft.fftshift(np.fft.irfft2(np.exp(-exponent), periods))
    return np.pad(kernel, [(0, 1 - size % 2) for size in periods])


def discrete_smoother(factors: Sequence[Factor], tol: float, dtype: np.dtype, options: Options) -> PlaneFilter:
    """Smoothing by all the factors: in passes, unless their padding would outgrow the image."""
    kernels = factor_kernels(factors, tol)
    reach = reach_of(kernels)
    if all(extra <= size + 2 * MAX_MARGIN for extra, size in zip(reach, options.shape)):
        return LinePasses(kernels, dtype, options)
    lengths = [2 * min(reach[axis], _tail_radius(factors, axis, tol)) + 1 for axis in (0, 1)]
    if options.mode in PERIODIC:
        lengths = [min(length, period(size, options.mode)) for length, size in zip(lengths, options.shape)]
    else:
        require_small(lengths)
    return WholeKernel(_periodic_kernel(factors, lengths), options)
