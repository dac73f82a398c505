"""The fine residual of an image, and its moments in a grid of small cells.

The residual is the product of second differences along all axes. It passes white noise at its own deviation,
and leaves little of anything else: nothing of a ramp, nor of an edge or a line along an axis.
"""

import math
from collections.abc import Iterable
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.borders import Border, slices
from ..._core.engine.separable import correlate
from ..._core.engine.taps import Taps
from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import Array, Box, Ints
from .cells_cy import add_powers

_SECOND_DIFFERENCE = np.array([1, -2, 1]) / math.sqrt(6)
#: The sum of the cubes of those weights. Their squares sum to 1.
SKEW = float(np.sum(_SECOND_DIFFERENCE**3))
_TAPS = Taps(_SECOND_DIFFERENCE)
_SIDE = 8  # of a cell, in pixels
_LONGEST_TABLE = 2**16  # pixels; along a longer axis cells are searched for, not looked up
_MOST_CELLS = 2**24  # past this the cells grow, so that they fit in memory for any image


@lru_cache(maxsize=32)
def cell_edges(shape: Ints) -> tuple[Array, ...]:
    """Per axis, where each cell starts, and the end. A flip maps the cells to themselves."""
    side = max(_SIDE, (math.prod(shape) / _MOST_CELLS) ** (1 / len(shape)))
    edges = []
    for size in shape:
        count = 2 * int(size / side / 2) + 1
        half = np.rint(np.arange(count // 2 + 1) * size / count).astype(np.intp)
        edges.append(np.concatenate([half, size - half[::-1]]))
    return tuple(edges)


def fill_residual(tile: Tile, box: Box, options: Options, out: Array) -> None:
    """Write the residual over a box. It is 0 at hidden pixels."""
    # Other modes would repeat the outermost pixel, or add a step.
    border = Border("wrap" if options.mode == "wrap" else "mirror")
    correlate(tile, [_TAPS] * options.ndim, box, border, out)
    if tile.valid is not None:
        out *= tile.valid[slices(box)]


class Sums(NamedTuple):
    """What one box of pixels adds to the cells that it meets."""

    cells: tuple[slice, ...]
    moments: Array  # (3, *cells): the count of valid pixels, and the sums of the squared and cubed residual


def sum_box(tile: Tile, options: Options, unit: float, box: Box) -> Sums:
    cells, cuts = [], []
    for edges, (start, stop) in zip(cell_edges(options.shape), boxes.shift(box, tile.origin)):
        first, last = np.searchsorted(edges, [start, stop - 1], side="right") - 1
        cells.append(slice(first, last + 1))
        cuts.append(np.append(np.maximum(edges[first : last + 1], start), stop) - start)
    sides = [np.diff(along) for along in cuts]
    shape = tuple(map(len, sides))
    row_cells = np.arange(math.prod(shape[:-1])).reshape(shape[:-1])
    for axis, lengths in enumerate(sides[:-1]):
        row_cells = row_cells.repeat(lengths, axis)

    def powers(values: Array, unit: float) -> Array:
        sums = np.zeros((2, math.prod(shape[:-1]), shape[-1]))
        add_powers(values.reshape(row_cells.size, -1), unit, row_cells.ravel(), cuts[-1], sums)
        return sums.reshape(2, *shape)

    residual = np.empty(boxes.shape_of(box), tile.data.dtype)
    fill_residual(tile, box, options, residual)
    if tile.valid is None:
        counts = reduce(np.multiply.outer, sides)
    else:
        counts = powers(tile.valid[slices(box)].astype(np.float32, order="C"), 1)[0]
    return Sums(tuple(cells), np.concatenate([counts[None], powers(residual, unit)]))


def moments(parts: Iterable[Sums], shape: Ints) -> Array:
    """The count and the two sums of every cell of the image."""
    total = np.zeros((3, *(len(edges) - 1 for edges in cell_edges(shape))))
    for cells, values in parts:
        total[:, *cells] += values
    return total


@lru_cache(maxsize=32)
def cell_numbers(shape: Ints) -> tuple[Array, ...]:
    """Per axis, the cell of each pixel."""
    return tuple(np.arange(len(edges) - 1, dtype=np.int32).repeat(np.diff(edges)) for edges in cell_edges(shape))


def cell_of(pixels: Array, shape: Ints) -> tuple[Array, ...]:
    """An index into the cells, for the rows of an (n, ndim) array of places. One outside gets the nearest cell."""
    if max(shape) > _LONGEST_TABLE:
        return tuple(np.searchsorted(edges[1:-1] - 0.5, along) for edges, along in zip(cell_edges(shape), pixels.T))
    return tuple(cells.take(along, mode="clip") for cells, along in zip(cell_numbers(shape), pixels.T.astype(np.intp)))
