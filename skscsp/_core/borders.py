"""What lies beyond the border of an array, in the five modes of scipy.ndimage."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .types import Array, Box

MODES = ("reflect", "mirror", "wrap", "nearest", "constant")
#: Modes that repeat. Smoothing keeps their symmetry, so smoothing twice needs no padding.
PERIODIC = MODES[:3]
#: How far outside its array a folded kernel may be centred.
MAX_MARGIN = 32


class Border(NamedTuple):
    """How an array is extended."""

    mode: str
    cval: float = 0.0


def period(size: int, mode: str) -> int:
    return {"reflect": 2 * size, "mirror": max(2 * size - 2, 1), "wrap": size}[mode]


def source_index(index: Array, size: int, mode: str) -> Array:
    """The pixel that each index stands for. In constant mode, the nearest one."""
    if mode not in PERIODIC:
        return np.clip(index, 0, size - 1)
    length = period(size, mode)
    index = index % length
    return np.where(index < size, index, length - index - (mode == "reflect"))


@lru_cache(maxsize=256)
def source_range(start: int, stop: int, size: int, mode: str) -> Array:
    return source_index(np.arange(start, stop), size, mode)


def _along(axis: int, start: int | None, stop: int | None) -> tuple[slice, ...]:
    """An index that slices one axis."""
    return (slice(None),) * axis + (slice(start, stop),)


def slices(box: Box) -> tuple[slice, ...]:
    return tuple(slice(*bounds) for bounds in box)


def _fill_border(array: Array, axis: int, before: int, size: int, border: Border) -> None:
    """Set what lies outside ``before : before + size`` on one axis from what lies inside."""
    inside = array[_along(axis, before, before + size)]
    for start, stop in (0, before), (before + size, array.shape[axis]):
        if border.mode == "constant":
            array[_along(axis, start, stop)] = border.cval
        else:
            sources = source_range(start - before, stop - before, size, border.mode)
            array[_along(axis, start, stop)] = inside[(slice(None),) * axis + (sources,)]


def _repeats_far_pixels(bounds: tuple[int, int], size: int, mode: str) -> bool:
    """Whether the part of a range that lies outside an axis stands for pixels that are not in the range."""
    start, stop = bounds
    held = min(stop, size) - max(start, 0)
    overhang = max(-start, stop - size)
    return mode in PERIODIC and held < size and overhang >= (1 if mode == "wrap" else held)


def extend(array: Array, box: Box, border: Border, dtype: np.dtype | None = None) -> Array:
    """A box of the array extended without end; a view where it can be. The box must meet the array."""
    inner = tuple((max(start, 0), min(stop, size)) for (start, stop), size in zip(box, array.shape))
    if inner == box:
        return np.asarray(array[slices(box)], dtype)
    if any(_repeats_far_pixels(bounds, size, border.mode) for bounds, size in zip(box, array.shape)):
        ranges = [source_range(*bounds, size, border.mode) for bounds, size in zip(box, array.shape)]
        return np.asarray(array[np.ix_(*ranges)], dtype)
    out = np.empty([stop - start for start, stop in box], dtype or array.dtype)
    place = tuple((low - start, high - start) for (start, _), (low, high) in zip(box, inner))
    out[slices(place)] = array[slices(inner)]
    for axis, (low, high) in enumerate(place):
        _fill_border(out, axis, low, high - low, border)
    return out


def fold(kernel: Array, size: int, mode: str, axis: int = 0) -> Array:
    """A kernel with the same effect on an axis of this size, and at most about twice as long as it."""
    radius = kernel.shape[axis] // 2
    if radius <= size + MAX_MARGIN:
        return kernel
    offset = np.arange(-radius, radius + 1)
    if mode in PERIODIC:
        length = period(size, mode)
        short = length // 2
        target = (offset + short) % length
    else:
        short = size + MAX_MARGIN
        target = np.clip(offset, -short, short) + short
    folded = np.zeros((2 * short + 1, *np.delete(kernel.shape, axis)))
    np.add.at(folded, target, np.moveaxis(kernel, axis, 0))
    return np.moveaxis(folded, 0, axis)
