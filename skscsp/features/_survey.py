"""A first pass over a detector's image: whether it is finite, its range and its noise."""

import math
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from .._core.arrays import non_finite, refuse_non_finite
from .._core.borders import slices
from .._core.options import Options
from .._core.tiling import Tile, map_tiles
from .._core.types import AnyArray, Array, Ints

_SAMPLES = 2**14  # estimates the noise to 1%


class Survey(NamedTuple):
    """Statistics of the valid pixels, in the units of the floating-point image."""

    low: float
    high: float
    noise: float  # standard deviation, if it is white


class _Part(NamedTuple):
    bad: int
    first_bad: Ints
    low: float
    high: float
    residuals: Array


def _lattice(shape: Ints, samples: int) -> list[Array | None]:
    """Per axis, evenly spread inner indices that a flip maps to themselves; None if it has no inside."""
    low, high = 1, samples
    while high - low > 1:  # the count per axis that gives enough samples, short axes considered
        middle = (low + high) // 2
        enough = math.prod(min(middle, max(size - 2, 1)) for size in shape) >= samples
        low, high = (low, middle) if enough else (middle, high)
    halves = [np.linspace(1, (size - 1) / 2, min(high, size) // 2 + 1).astype(int) for size in shape]
    return [np.union1d(half, size - 1 - half) if size > 2 else None for half, size in zip(halves, shape)]


def _residuals(tile: Tile, lattice: list[Array | None]) -> Array:
    """The product of second differences along all axes, which leaves little of an image but its noise."""
    picks = []
    for index, (start, stop), origin in zip(lattice, tile.core, tile.origin):
        mine = np.arange(start, stop) if index is None else index[(index >= start + origin) & (index < stop + origin)]
        picks.append(mine if index is None else (mine - origin + np.array([[-1], [0], [1]])).ravel())
    flat = reduce(np.add.outer, [pick * math.prod(tile.data.shape[axis + 1 :]) for axis, pick in enumerate(picks)])
    values = tile.data.take(flat).astype(float)
    if tile.valid is not None:
        values[~tile.valid[np.ix_(*picks)]] = np.nan
    with np.errstate(invalid="ignore", over="ignore"):
        for axis in (axis for axis, index in enumerate(lattice) if index is not None):
            before, centre, after = np.split(values, 3, axis)
            values = (before + after - 2 * centre) / math.sqrt(6)
    return np.abs(values[~np.isnan(values)])


def _survey_tile(lattice: list[Array | None], tile: Tile) -> _Part:
    core = tile.data[slices(tile.core)]
    valid = None if tile.valid is None else tile.valid[slices(tile.core)]
    values = core if valid is None else core[valid]
    low, high = float(values.min(initial=np.inf)), float(values.max(initial=-np.inf))
    bad, first = (0, tile.origin) if math.isfinite(high - low) else non_finite(core, valid)
    first = tuple(origin + start + step for origin, (start, _), step in zip(tile.origin, tile.core, first))
    return _Part(bad, first, low, high, _residuals(tile, lattice))


def survey(image: AnyArray, valid: AnyArray | None, options: Options) -> Survey:
    """Survey an image, and refuse NaN or inf. The result does not depend on tiles or chunks."""
    lattice = _lattice(options.shape, _SAMPLES if valid is None else 16 * _SAMPLES)
    parts = map_tiles(partial(_survey_tile, lattice), image, valid, (1,) * options.ndim, options)
    refuse_non_finite(sum(part.bad for part in parts), min((part.first_bad for part in parts if part.bad), default=()))
    low, high = min(part.low for part in parts), max(part.high for part in parts)
    if low > high:  # nothing is valid
        return Survey(0, 0, 0)
    residuals = np.concatenate([part.residuals for part in parts])
    measurable = len(residuals) and max(options.shape) > 2
    return Survey(low, high, 1.4826 * float(np.median(residuals)) if measurable else 0)
