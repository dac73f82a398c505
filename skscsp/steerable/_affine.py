"""Smoothing with affine Gaussian kernels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import boxes, checks
from .._core.arrays import as_array, check_out
from .._core.borders import MAX_MARGIN, PERIODIC, Border, extend, fold, period
from .._core.doc import shared_parameters
from .._core.engine.separable import correlate
from .._core.engine.taps import IDENTITY, Taps
from .._core.options import Given, Options, check_options
from .._core.tiling import Stencil, Tile, apply
from .._core.types import AnyArray, Array, Box
from ..filters._jet import default_tol
from ..filters._kernels import cancels, tol_for_differences
from ..filters._methods import check_method
from ._affine_kernels import AFFINE_KERNELS, covariance, factor_kernels, periodic_discrete
from ._masks import make_mask

_LEAST_DIGITS = 4  # that differences must leave; an affine kernel has no spectrum to fall back on
_HEIGHT_PER_REACH = 6  # of a strip, which repeats the work on its padding


def check_affine_method(name: Any) -> str:
    if check_method(name).name not in AFFINE_KERNELS:
        raise ValueError(f"method={name!r} has no affine form; use one of {', '.join(map(repr, AFFINE_KERNELS))}")
    return str(name)


def require_plane(options: Options) -> None:
    if options.ndim != 2:
        raise ValueError(f"image must have two spatial axes, got {options.shape}; for colour, pass channel_axis")


def _tol_for_masks(tol: float, matrix: Array, order: int) -> float:
    """The tolerance for a kernel to which masks of this total order are applied."""
    widest = math.sqrt(np.linalg.eigvalsh(matrix)[1])
    if cancels([widest], [order], digits=_LEAST_DIGITS):
        raise ValueError(
            f"order {order} in all is too high for an affine kernel with a sigma of {widest:.3g} pixels: "
            "its differences would be rounding noise. Lower the order, or reduce the image first"
        )
    return tol_for_differences(tol, widest, order)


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


class AffineSmoother:
    """Smooths boxes of an image with one affine kernel, ready for masks up to a total `order`."""

    def __init__(self, matrix: Array, method: str, order: int, dtype: np.dtype, options: Options) -> None:
        self.dtype, self.options = dtype, options
        tol = _tol_for_masks(default_tol(options, dtype), matrix, order)
        self.factors: list[tuple[tuple[int, int], Taps]] = []
        self.kernel = None
        if method == "discrete":
            self.factors = [(offset, Taps(kernel)) for offset, kernel in factor_kernels(matrix, tol)]
            self.reach = tuple(sum(abs(o[axis]) * taps.radius for o, taps in self.factors) for axis in (0, 1))
            if all(extra <= size + 2 * MAX_MARGIN for extra, size in zip(self.reach, options.shape)):
                return
        if method == "discrete" and options.mode in PERIODIC and math.prod(self.reach) > math.prod(options.shape):
            rows, cols = (period(size, options.mode) for size in options.shape)
            self.kernel = periodic_discrete(matrix, (rows, cols))
        else:
            self.kernel = AFFINE_KERNELS[method](matrix, tol)
            for axis, size in enumerate(options.shape):  # for correlation; the kernel is its own reverse
                self.kernel = fold(self.kernel, size, options.mode, axis)
        self.reach = tuple(size // 2 for size in self.kernel.shape)

    def over(self, data: Array, box: Box) -> Array:
        """The smoothed box, with contiguous lines. Raises FloatingPointError unless it is finite."""
        rows, cols = boxes.shape_of(box)
        padded = extend(data, boxes.grow(box, self.reach), self.options.border, self.dtype)
        if self.kernel is not None:
            from scipy.signal import fftconvolve  # slow to import

            smooth = fftconvolve(padded.astype(float), self.kernel[::-1, ::-1], "valid")
            if not np.isfinite(smooth).all():
                raise FloatingPointError("a filter's result is not finite")
            return np.ascontiguousarray(smooth)

        # In the flattened image an offset is one stride. What wraps from row to row falls in the padding.
        width = padded.shape[1]
        strides = [abs(row * width + col) for (row, col), _ in self.factors]
        spare = sum(max(stride, width) for stride in strides)  # lets each pass round down to whole rows
        flat = np.zeros(padded.size + spare, self.dtype)
        flat[: padded.size].reshape(padded.shape)[...] = padded
        start = self.reach[0] * width + self.reach[1]
        for stride, (_, taps) in zip(strides, self.factors):
            flat = _correlate_flat(flat, taps, stride, width)
            start -= stride * taps.radius
        return np.lib.stride_tricks.sliding_window_view(flat[start:], cols)[::width][:rows]

    def pixels(self) -> int:
        """The size of a strip that is tall beside its padding."""
        return max(boxes.STRIP_PIXELS, _HEIGHT_PER_REACH * self.reach[0] * self.options.shape[1])


@shared_parameters
def affine_kernel(
    sigma: float,
    sigma_perp: float,
    theta: float,
    *,
    order: Sequence[int] = (0, 0),
    method: str = "discrete",
    tol: float | None = None,
) -> Array:
    """Return an affine Gaussian kernel, or a directional derivative of it, for convolution.

    Parameters
    ----------
    sigma, sigma_perp : float
        Standard deviations in pixels, along `theta` and across it.
    theta : float
        In radians from +col towards +row.
    order : (int, int), optional
        The number of derivatives along `theta` and across it, taken with `directional_mask`.
    method : {"discrete", "sampled", "normalized", "integrated"}, optional
        "discrete" is three discrete Gaussians along integer offsets, from Selling's decomposition of
        the covariance. It is non-negative, sums to 1, and has exactly the covariance asked for, however
        small or eccentric. The others sample the continuous kernel, divide that by its sum, or
        integrate the continuous kernel over each pixel.
    {shared}

    Returns
    -------
    kernel : ndarray of float64
        Of odd shape, centred, indexed by (row, col).

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.steerable import affine_kernel
    >>> kernel = affine_kernel(2, 0.3, np.pi / 4)
    >>> np.cov(np.indices(kernel.shape).reshape(2, -1), aweights=kernel.ravel(), bias=True).round(3)
    array([[2.045, 1.955],
           [1.955, 2.045]])
    """
    theta, counts = checks.number("theta", theta), checks.orders("order", order, 2)
    matrix = covariance(checks.sigma("sigma", sigma), checks.sigma("sigma_perp", sigma_perp), theta, (1, 1))
    kernel = AFFINE_KERNELS[check_affine_method(method)](matrix, _tol_for_masks(checks.tol(tol), matrix, sum(counts)))
    if not any(counts):
        return kernel
    from scipy.signal import convolve2d  # slow to import

    return np.asarray(convolve2d(kernel, make_mask(theta, counts)[::-1, ::-1]))


@shared_parameters
def affine_gaussian(
    image: ArrayLike,
    sigma: float,
    sigma_perp: float,
    theta: float,
    *,
    out: Array | None = None,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> AnyArray:
    """Smooth an image with an elongated Gaussian at any angle.

    Parameters
    ----------
    image : array_like
        A 2-D image.
    sigma, sigma_perp : float
        Standard deviations along `theta` and across it.
    theta : float
        In radians from +col towards +row.
    method : {"discrete", "sampled", "normalized", "integrated"}, optional
        See `affine_kernel`.
    {shared}

    Returns
    -------
    smoothed : ndarray
        Of the image's shape. Lazy for a Dask array.

    Examples
    --------
    >>> from skimage import data
    >>> from skscsp.steerable import affine_gaussian
    >>> affine_gaussian(data.camera(), 8, 1, theta=0.5).shape
    (512, 512)
    """
    array = as_array(image)
    options = check_options(array, Given(spacing, mode, cval, tol, preserve_range, workers, channel_axis))
    require_plane(options)
    pixel = min(options.spacing)
    sizes = checks.sigma("sigma", sigma, pixel), checks.sigma("sigma_perp", sigma_perp, pixel)
    matrix = covariance(*sizes, checks.number("theta", theta), options.spacing)
    smoother = AffineSmoother(matrix, check_affine_method(method), 0, options.dtype, options)
    if out is not None:
        check_out(out, array.shape, array)

    def fill(tile: Tile, box: Box, outs: Sequence[Array]) -> None:
        outs[0][...] = smoother.over(tile.data, box)

    stencil = Stencil(fill, smoother.reach, 1, smoother.pixels())
    return apply(stencil, array, options, None if out is None else [out])[0]
