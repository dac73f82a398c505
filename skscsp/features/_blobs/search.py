"""The local stages of blob detection: responses level by level, and their maxima over space and scale."""

import cmath
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.borders import PERIODIC, along, extend, slices, source_range
from ..._core.engine import SHORT_AXIS, Taps, correlate_smooth
from ..._core.options import Options
from ..._core.threads import run
from ..._core.tiling import Tile
from ..._core.types import Array, Box, Ints
from ...filters._jet import Jet, default_tol, difference
from ...filters._kernels import make_taps
from ...filters._methods import Method
from .._points import select
from .._scale.measures import Measure

_THREE = np.arange(3)


class Maxima(NamedTuple):
    """Maxima on the grid of pixels and levels."""

    pixel: Array  # (n, ndim), in indices of the tile's data
    level: Array
    sign: Array  # 1 if bright, -1 if dark
    cube: Array  # (n, 3, 3, ...): the strength around each, scale first

    def signature(self) -> Array:
        """The strength at each pixel, of shape (n, 3): at the level below, its own and the one above."""
        size = 3 ** self.pixel.shape[1]
        return self.cube.reshape(len(self.cube), 3, size)[:, :, size // 2]


def _stride(before: float, added: float, tol: float) -> int:
    """How sparsely a level of variance `before` may be read when `added` is added to it, in pixels.

    Reading every h-th pixel folds frequency 2 pi / h onto 0. What the two discrete Gaussians let through
    of such a pair of frequencies is at most exp(-damping).
    """
    for stride in 16, 8, 4, 2:
        damping = before + added - abs(before + added * cmath.exp(2j * math.pi / stride))
        if damping > 3 - math.log(tol):
            return stride
    return 1


class BlobSearch:
    """Finds the maxima of a blob measure, holding three levels at a time.

    `sigmas` is (levels, ndim) with a guard at each end. `norms` multiplies each level's strength.
    """

    def __init__(self, measure: Measure, method: Method, sigmas: Array, norms: Array, options: Options) -> None:
        self.measure, self.options = measure, options
        self.area = min(options.spacing) ** 2  # levels are held in pixel units, safe from under- and overflow
        self.units = norms / self.area  # what turns them into strengths
        self.orders = measure.orders(options.ndim)
        # Of two values this close the earlier wins. Exact ties, which symmetry makes common, would
        # otherwise be settled by rounding, and two tiles might disagree.
        self.tie = 1 + (1e-5 if options.dtype == np.float32 else 1e-7)
        # A linear measure commutes with smoothing: take it once, then smooth each level from the last.
        # Differencing first also keeps float32 accurate.
        variances = (sigmas / options.spacing) ** 2
        added = np.diff(variances, axis=0, prepend=0)
        cascades = measure.linear and method.semigroup and options.mode in PERIODIC and added.min() >= 0
        self.jets = [
            Jet(tuple(sigma), self.orders, 0, method, options) for sigma in sigmas[-1 if cascades else 0 :].tolist()
        ]
        self.reach = tuple(max(column) + 1 for column in zip(*(jet.reach for jet in self.jets)))
        self.steps: list[tuple[list[Taps], Ints]] = []
        tol = default_tol(options, options.dtype)
        for held, more in zip((variances - added).tolist(), added.tolist()) if cascades else ():
            kernels = [
                make_taps(math.sqrt(x), 0, method, tol, size, options.mode) for x, size in zip(more, options.shape)
            ]
            sparse = all(2 * taps.radius + 1 < size and size > SHORT_AXIS for taps, size in zip(kernels, options.shape))
            self.steps.append((kernels, tuple(_stride(*pair, tol) if sparse else 1 for pair in zip(held, more))))

    def _unsmoothed(self, data: Array, sign: int, out: Array, box: Box) -> None:
        margin = (1,) * data.ndim
        padded = extend(data, boxes.grow(box, margin), self.options.mode)
        diagonal = [difference(padded, order, margin)[0] for order in self.orders]
        for curvature, pixel in zip(diagonal, self.options.spacing):
            curvature *= self.area / pixel**2
        out[slices(box)] = self.measure.strength(diagonal, sign)

    def _level_strip(self, source: Array, sign: int, out: Array, level: int, floor: float, box: Box) -> Array:
        """Fill a strip of a level. Return flat indices that include its spatial maxima above the floor."""
        strip = out[slices(box)]
        if self.steps:
            correlate_smooth(source, *self.steps[level], box, self.options.mode, strip)
        else:
            derivatives, factor = self.jets[level].relative(source, box)
            np.multiply(self.measure.strength(derivatives, sign), factor * self.area, out=strip)
        if floor >= np.finfo(out.dtype).max:
            return np.empty(0, np.intp)
        keep = strip > out.dtype.type(floor)
        raised = strip * self.tie
        for axis in range(strip.ndim):
            head, tail = along(axis, 0, -1), along(axis, 1, None)
            rises = strip[tail] > raised[head]
            keep[tail] &= rises
            np.greater(keep[head], rises, out=keep[head])  # and does not rise further
        local = np.unravel_index(np.flatnonzero(keep), keep.shape)
        return np.ravel_multi_index(tuple(x + start for x, (start, _) in zip(local, box)), out.shape)

    def _surroundings(self, held: Sequence[Array], level: int, flat: Array) -> tuple[Array, Array, Array]:
        """The candidates that exceed the levels below and above: their pixels, level and cubes of strengths."""
        units, shape = self.units[level - 1 : level + 2], held[1].shape
        for side in 0, 2:
            if 0 < level + side - 1 < len(self.units) - 1:  # a guard is no rival
                flat = flat[held[1].take(flat) * float(self.tie * units[1] / units[side]) >= held[side].take(flat)]
        pixel = np.unravel_index(flat, shape)
        around = np.zeros((), np.intp)
        for axis, (index, size) in enumerate(zip(pixel, shape)):
            neighbours = source_range(-1, size + 1, size, self.options.mode).take(index[:, None] + _THREE)
            around = around[..., None] * size + neighbours.reshape(-1, *[1] * axis, 3)
        cube = np.empty((len(flat), 3, *around.shape[1:]))
        for side, (values, unit) in enumerate(zip(held, units)):
            np.multiply(values.take(around), unit, out=cube[:, side], dtype=float)
        return np.transpose(pixel), np.full(len(flat), level), cube

    def _winners(self, found: Maxima, tile: Tile) -> Array:
        """Which candidates lie in the core and exceed all their neighbours in space and scale."""
        rivals = found.cube.copy()
        rivals[found.level == 1, 0] = rivals[found.level == len(self.units) - 2, 2] = 0
        for axis, size in enumerate(tile.data.shape):
            if self.options.mode != "wrap" or size == 1:  # nor is a mirror image a rival
                rivals[(found.pixel[:, axis] == 0, *[slice(None)] * (axis + 1), 0)] = 0
                rivals[(found.pixel[:, axis] == size - 1, *[slice(None)] * (axis + 1), 2)] = 0
        middle = 3 ** (tile.data.ndim + 1) // 2
        rivals = np.ascontiguousarray(rivals.reshape(len(rivals), 2 * middle + 1).T)
        wins = rivals[middle] > self.tie * rivals[:middle].max(axis=0)
        wins &= self.tie * rivals[middle] >= rivals[middle + 1 :].max(axis=0)
        return np.asarray(wins & boxes.contains(tile.core, found.pixel))

    def maxima(self, tile: Tile, sign: int, floors: Array) -> Maxima:
        """The maxima of one polarity in the tile's core whose strength is above their level's floor."""
        data = tile.data
        # Threads wait for each other after every level, so the cascade, which needs little memory, takes long strides.
        pixels = boxes.STRIP_PIXELS * 2 if self.steps else boxes.STRIP_PIXELS // 2
        strips = boxes.strips(boxes.whole(data.shape), self.reach, pixels)
        floors = np.r_[np.inf, floors[1:-1], np.inf] / self.units
        held = [np.empty_like(data) for _ in range(3)]  # the last three levels, finest first
        if self.steps:
            run(partial(self._unsmoothed, data, sign, held[2]), strips, tile.workers)
        parts = []
        pending: list[Array] = []
        for level, floor in enumerate(floors):
            source, held = held[2] if self.steps else data, [*held[1:], held[0]]
            candidates = run(partial(self._level_strip, source, sign, held[2], level, floor), strips, tile.workers)
            if level > 1:
                parts.append(self._surroundings(held, level - 1, np.concatenate(pending)))
            pending = candidates
        del held, source
        pixel, levels, cube = map(np.concatenate, zip(*parts))
        found = Maxima(pixel, levels, np.full(len(levels), sign), cube)
        return select(found, self._winners(found, tile))
