"""Cutting an array's index range into boxes. The cuts never depend on the number of threads."""

import math
from itertools import pairwise, product

import numpy as np

from .types import Array, Box, Ints

BLOCK = 16  # the engine makes so many outputs along an axis at a time
STRIP_PIXELS = 2**17  # a few arrays of this size stay in cache
TILE_PIXELS = 2**24  # of an array larger than this, only one tile is held as floats at a time


def whole(shape: Ints) -> Box:
    return tuple((0, size) for size in shape)


def shape_of(box: Box) -> Ints:
    return tuple(stop - start for start, stop in box)


def grow(box: Box, margin: Ints) -> Box:
    return tuple((start - extra, stop + extra) for (start, stop), extra in zip(box, margin))


def shift(box: Box, offset: Ints) -> Box:
    return tuple((start + step, stop + step) for (start, stop), step in zip(box, offset))


def _cut(box: Box, steps: list[int]) -> list[Box]:
    cuts = [pairwise([*range(start, stop, step), stop]) for (start, stop), step in zip(box, steps)]
    return list(product(*cuts))


def strips(box: Box, reach: Ints, pixels: int = STRIP_PIXELS) -> list[Box]:
    """Boxes of about `pixels` each, the units of work for threads.

    The engine filters the first axis first, so cuts across it cost nothing. A cut across a later axis
    repeats work within `reach` of it, so those are few.
    """
    steps = list(shape_of(box))
    if math.prod(steps) <= pixels:
        return [box]
    for axis, size in enumerate(shape_of(box)):
        least = BLOCK if axis == 0 else max(4 * BLOCK, 4 * reach[axis])
        count = math.ceil(math.prod(steps) / pixels) if axis == 0 else math.prod(steps) // (2 * pixels)
        if count > 1:
            count += count % 2  # an even share for two threads
            steps[axis] = min(size, math.ceil(max(size / count, least) / BLOCK) * BLOCK)
    return _cut(box, steps)


def tiles(box: Box, halo: Ints) -> list[Box]:
    """Boxes as near to cubes as the halo allows, each of TILE_PIXELS at most if the halo allows that."""
    shape = shape_of(box)
    counts = [1] * len(shape)
    while math.prod(steps := [math.ceil(size / count) for size, count in zip(shape, counts)]) > TILE_PIXELS:
        axis = max(range(len(shape)), key=lambda axis: steps[axis] / (halo[axis] + 1))
        if steps[axis] <= 4 * halo[axis] + 1:
            break
        counts[axis] += 1
    return _cut(box, steps)


def contains(box: Box, pixels: Array) -> Array:
    """Which rows of an (n, ndim) array of indices lie in the box."""
    starts, stops = zip(*box)
    return np.asarray(((pixels >= starts) & (pixels < stops)).all(axis=1))
