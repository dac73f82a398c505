"""The local stages of blob detection: responses level by level, and their maxima over space and scale."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core import boxes
from .._core.borders import PERIODIC, along, extend, slices
from .._core.engine import correlate
from .._core.options import Options
from .._core.threads import run
from .._core.tiling import Tile
from .._core.types import Array, Box
from ..filters._jet import Jet, default_tol, difference, patches
from ..filters._kernels import make_taps
from ..filters._methods import Method
from ._measures import Measure
from ._points import concatenate


class Maxima(NamedTuple):
    """Maxima on the grid of pixels and levels."""

    pixel: Array  # (n, ndim), in indices of the tile's data
    level: Array
    sign: Array  # 1 if bright, -1 if dark
    cube: Array  # (n, 3, 3, ...): the strength around each, scale first


class BlobSearch:
    """Finds the maxima of a blob measure, holding three levels at a time.

    `sigmas` is (levels, ndim) with a guard at each end. `norms` multiplies each level's strength.
    """

    def __init__(self, measure: Measure, method: Method, sigmas: Array, norms: Array, options: Options) -> None:
        self.measure, self.options = measure, options
        self.area = min(options.spacing) ** 2  # levels are held in pixel units, safe from under- and overflow
        self.units = norms / self.area  # what turns them into strengths
        self.orders = measure.orders(options.ndim)
        self.jets = [Jet(tuple(sigma), self.orders, 0, method, options) for sigma in sigmas.tolist()]
        self.reach = tuple(max(column) + 1 for column in zip(*(jet.reach for jet in self.jets)))
        # Of two values this close the earlier wins. Exact ties, which symmetry makes common, would
        # otherwise be settled by rounding, and two tiles might disagree.
        self.tie = 1 + (1e-5 if options.dtype == np.float32 else 1e-7)
        # A linear measure commutes with smoothing: take it once, then smooth each level from the last.
        # Differencing first also keeps float32 accurate.
        variances = np.diff((sigmas / options.spacing) ** 2, axis=0, prepend=0)
        self.steps = None
        if measure.linear and method.semigroup and options.mode in PERIODIC and variances.min() >= 0:
            tol = default_tol(options, options.dtype)
            self.steps = [
                [make_taps(sigma, 0, method, tol, size, options.mode) for sigma, size in zip(row, options.shape)]
                for row in np.sqrt(variances).tolist()
            ]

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
            correlate(source, self.steps[level], box, self.options.mode, 0, out.dtype, strip)
        else:
            np.multiply(self.measure.strength(self.jets[level].over(source, box), sign), self.area, out=strip)
        if floor >= np.finfo(out.dtype).max:
            return np.empty(0, np.intp)
        keep = strip > out.dtype.type(floor)
        raised = strip * self.tie
        for axis in range(strip.ndim):
            head, tail = along(axis, 0, -1), along(axis, 1, None)
            keep[head] &= raised[head] >= strip[tail]
            keep[tail] &= raised[tail] >= strip[head]
        local = np.unravel_index(np.flatnonzero(keep), keep.shape)
        return np.ravel_multi_index(tuple(x + start for x, (start, _) in zip(local, box)), out.shape)

    def _confirm(self, held: Sequence[Array], level: int, sign: int, flat: Array, core: Box) -> Maxima:
        """Keep the candidates that exceed all their neighbours in space and scale."""
        units = self.units[level - 1 : level + 2]
        sides = [side for side in (0, 2) if 0 < level + side - 1 < len(self.jets) - 1]  # a guard is no rival
        for side in sides:
            own, other = (held[index].take(flat).astype(float) * units[index] for index in (1, side))
            flat = flat[own * self.tie >= other]
        shape = held[1].shape
        pixel = np.transpose(np.unravel_index(flat, shape))
        pixel = pixel[boxes.contains(core, pixel)]
        mode = self.options.mode if self.options.mode in PERIODIC else "nearest"
        cube = np.stack([patches(values, pixel, (3,) * len(shape), mode) * unit for values, unit in zip(held, units)], 1)

        rivals = cube.copy()
        rivals[:, [side for side in (0, 2) if side not in sides]] = 0
        for axis, size in enumerate(shape):
            if mode != "wrap" or size == 1:  # nor is a mirror image
                rivals[(pixel[:, axis] == 0, *[slice(None)] * (axis + 1), 0)] = 0
                rivals[(pixel[:, axis] == size - 1, *[slice(None)] * (axis + 1), 2)] = 0
        middle = 3 ** (len(shape) + 1) // 2
        rivals = rivals.reshape(len(pixel), 2 * middle + 1)
        centre = rivals[:, middle]
        wins = centre > self.tie * rivals[:, :middle].max(axis=1)
        wins &= self.tie * centre >= rivals[:, middle + 1 :].max(axis=1)
        return Maxima(pixel[wins], np.full(wins.sum(), level), np.full(wins.sum(), sign), cube[wins])

    def maxima(self, tile: Tile, sign: int, floors: Array) -> Maxima:
        """The maxima of one polarity in the tile's core whose strength is above their level's floor."""
        data = tile.data
        strips = boxes.strips(boxes.whole(data.shape), self.reach)
        floors = np.r_[np.inf, floors[1:-1], np.inf] / self.units
        held = [np.empty_like(data) for _ in range(3)]  # the last three levels, finest first
        if self.steps:
            run(partial(self._unsmoothed, data, sign, held[2]), strips, tile.workers)
        found: list[Maxima] = []
        pending: list[Array] = []
        for level, floor in enumerate(floors):
            source, held = held[2] if self.steps else data, [*held[1:], held[0]]
            candidates = run(partial(self._level_strip, source, sign, held[2], level, floor), strips, tile.workers)
            if level > 1:
                found.append(self._confirm(held, level - 1, sign, np.concatenate(pending), tile.core))
            pending = candidates
        return concatenate(found)
