"""Gaussian derivatives of one scale, over a box or at single pixels."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._core import boxes
from .._core.arrays import FLOAT32, FLOAT64
from .._core.borders import along, source_index
from .._core.engine import Taps, correlate
from .._core.options import Options
from .._core.tiling import Stencil
from .._core.types import Array, Box, Floats, Ints
from ._kernels import cancels, make_taps, tol_for_differences
from ._methods import Method


def orders_of(total: int, ndim: int) -> list[Ints]:
    """The derivatives of one total order, in skimage's sequence: rr, rc, cc for the Hessian."""
    return [tuple(map(axes.count, range(ndim))) for axes in combinations_with_replacement(range(ndim), total)]


def default_tol(options: Options, dtype: np.dtype) -> float:
    return options.tol or (1e-7 if dtype == FLOAT32 else 1e-8)


def margin_for(orders: Sequence[Ints]) -> Ints:
    """How far central differences of these orders reach along each axis."""
    return tuple((max(column) + 1) // 2 for column in zip(*orders))


def difference(padded: Array, order: Ints, margin: Ints, dtype: np.dtype | None = None) -> tuple[Array, float]:
    """A central difference of `padded` less its margin, and the factor still to be applied to it.

    `dtype` applies once the digits have cancelled.
    """
    spare = [extra - (count + 1) // 2 for count, extra in zip(order, margin)]
    result = padded[tuple(slice(extra, size - extra) for extra, size in zip(spare, padded.shape))]
    steps = [(axis, step) for axis, count in enumerate(order) for step in [1] * (count - count % 2) + [2] * (count % 2)]
    for number, (axis, step) in enumerate(steps, 1):
        ahead = result[along(axis, step, None)]
        out = np.empty(ahead.shape, dtype if dtype is not None and number == len(steps) else padded.dtype)
        result = np.subtract(ahead, result[along(axis, 0, -step)], out=out)
    return result, 0.5 ** sum(count % 2 for count in order)


class Jet:
    """A set of derivatives at one scale, in the units of the spacing, normalised by `gamma`.

    Differences cancel digits, up to all that float32 has, so derivatives are computed in float64.
    """

    def __init__(self, sigma: Floats, orders: Sequence[Ints], gamma: float, method: Method, options: Options) -> None:
        self.orders, self.method, self.options = orders, method, options
        self.sigma = tuple(value / pixel for value, pixel in zip(sigma, options.spacing))
        self.margin = margin_for(orders)
        self.dtype = FLOAT64 if any(self.margin) else options.dtype
        self.tol = default_tol(options, self.dtype)
        units = [value**gamma / pixel for value, pixel in zip(sigma, options.spacing)]
        self.factors = [math.prod(map(pow, units, order)) for order in orders]
        self.smooths_once = (
            method.differences and any(self.margin) and not any(cancels(self.sigma, order) for order in orders)
        )
        if self.smooths_once:
            highest = [max(column) for column in zip(*orders)]
            tols = [tol_for_differences(self.tol, *pair) for pair in zip(self.sigma, highest)]
            self.kernels = [[self._taps(axis, 0, tol) for axis, tol in enumerate(tols)]]
            self.reach = tuple(taps.radius + extra for taps, extra in zip(self.kernels[0], self.margin))
        else:
            self.kernels = [[self._taps(axis, count, self.tol) for axis, count in enumerate(o)] for o in orders]
            self.reach = tuple(max(taps.radius for taps in column) for column in zip(*self.kernels))

    def _taps(self, axis: int, order: int, tol: float) -> Taps:
        return make_taps(self.sigma[axis], order, self.method, tol, self.options.shape[axis], self.options.mode)

    def _correlate(self, data: Array, kernels: Sequence[Taps], box: Box, out: Array | None = None) -> Array:
        return correlate(data, kernels, box, self.options.mode, self.options.cval, self.dtype, out)

    def unscaled(
        self, data: Array, box: Box, smooth: Array | None = None, dtype: np.dtype | None = None
    ) -> Iterator[tuple[Array, float]]:
        """Each derivative over a box, with the factor still to be applied to it.

        If given, `smooth` receives the smoothed image over the box and its margin, and differences come as `dtype`.
        """
        if self.smooths_once:
            smooth = self._correlate(data, self.kernels[0], boxes.grow(box, self.margin), smooth)
            for order, factor in zip(self.orders, self.factors):
                values, step = difference(smooth, order, self.margin, dtype)
                yield values, step * factor
            return
        if smooth is not None:
            kernels = [self._taps(axis, 0, self.tol) for axis in range(data.ndim)]
            self._correlate(data, kernels, boxes.grow(box, self.margin), smooth)
        for kernels, factor in zip(self.kernels, self.factors):
            yield self._correlate(data, kernels, box), factor

    def over(self, data: Array, box: Box) -> list[Array]:
        """Each derivative over a box, as a new array."""
        return [np.multiply(values, factor, out=values) for values, factor in self.unscaled(data, box)]

    def relative(
        self, data: Array, box: Box, smooth: Array | None = None, dtype: np.dtype | None = None
    ) -> tuple[list[Array], float]:
        """`over`, less a common factor that comes with it. Most derivatives then need no scaling."""
        parts = list(self.unscaled(data, box, smooth, dtype))
        common = parts[0][1]
        return [x if factor == common else np.multiply(x, factor / common, out=x) for x, factor in parts], common

    def fill(self, data: Array, box: Box, outs: Sequence[Array]) -> None:
        if not any(self.margin):
            self._correlate(data, self.kernels[0], box, outs[0])
            return
        for (values, factor), out in zip(self.unscaled(data, box), outs):
            np.multiply(values, factor, out=out)

    def stencil(self) -> Stencil:
        # Plain smoothing needs few temporaries, and threads get in each other's way less on long strips.
        return Stencil(self.fill, self.reach, len(self.orders), boxes.STRIP_PIXELS * (1 if any(self.margin) else 4))

    def at(self, data: Array, pixels: Array) -> list[Array]:
        """Each derivative at the pixels of an (n, ndim) index array, from the patches around them."""
        counts = [max(column) + 1 for column in zip(*self.orders)]
        weights = []  # per axis: (order, offset)
        for axis, count in enumerate(counts):
            kernels = [self._taps(axis, order, self.tol) for order in range(count)]
            radius = max(taps.radius for taps in kernels)
            weights.append(np.zeros((count, 2 * radius + 1)))
            for row, taps in zip(weights[-1], kernels):
                row[radius - taps.radius : radius + taps.radius + 1] = taps.weights
        shape = tuple(matrix.shape[1] for matrix in weights)
        results = np.empty((len(pixels), *counts))
        step = max(1, boxes.STRIP_PIXELS // math.prod(shape))
        for start in range(0, len(pixels), step):
            block = patches(data, pixels[start : start + step], shape, self.options.mode, self.options.cval)
            block = block.astype(FLOAT64, copy=False)
            for matrix in weights:  # each pass moves the axis that it contracts to the end
                product = matrix @ block.reshape(len(block), matrix.shape[1], -1)
                block = product.swapaxes(1, 2).reshape(len(block), *block.shape[2:], len(matrix))
            results[start : start + step] = block
        return [np.moveaxis(results, 0, -1)[order] * factor for order, factor in zip(self.orders, self.factors)]


@lru_cache(maxsize=64)
def smoothing(sigma: Floats, method: Method, options: Options) -> Stencil:
    """Plain smoothing. Cached, since on a small image setting it up takes as long as doing it."""
    return Jet(sigma, [(0,) * options.ndim], 0, method, options).stencil()


def patches(data: Array, pixels: Array, shape: Ints, mode: str, cval: float = 0) -> Array:
    """The (n, *shape) patches centred on some pixels of a C-ordered array, extended without end."""
    corner = pixels - np.array(shape) // 2
    inside = ((corner >= 0) & (corner + shape <= data.shape)).all(axis=1)
    result = np.empty((len(pixels), *shape), FLOAT64 if mode == "constant" else data.dtype)
    if inside.any():
        result[inside] = sliding_window_view(data, shape)[tuple(corner[inside].T)]
    if inside.all():
        return result
    flat, outside = np.zeros((), np.intp), np.zeros((), bool)
    for axis, (length, size) in enumerate(zip(shape, data.shape)):
        wanted = (corner[~inside, axis, None] + np.arange(length)).reshape(-1, *[1] * axis, length)
        source = source_index(wanted, size, mode)
        flat = flat[..., None] * size + source
        outside = outside[..., None] | (source != wanted) if mode == "constant" else outside
    result[~inside] = np.where(outside, np.float64(cval), data.take(flat)) if mode == "constant" else data.take(flat)
    return result
