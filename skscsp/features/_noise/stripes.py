"""Hot and dead rows and columns. One hides the spots beside it, so the search sees its offset removed.

A stripe is at most two pixels wide, and has one offset along most of its length.
It is found on a few lines that cross it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._core.tiling import Tile
from ..._core.types import Array, Ints

#: Per axis, the offset at each index along it; None if all are 0.
Stripes = tuple[Array | None, ...]

_LINES = 25  # across each axis; enough for quartiles
_LEAST_LINES = 16  # on fewer, an object could pass for a stripe
_WINDOW = 5  # pixels; its median ignores a stripe of two
_OVER_SPREAD = 4  # times the quartile range along the stripe; a row of objects varies by as much as it stands out
_OVER_SLOPE = 4  # times the change in the profile beside it; a line that a lens has blurred is less sharp


class Lines(NamedTuple):
    """The part that one tile holds of the lines along one axis."""

    place: tuple  # an index into the array of all those lines
    values: Array


def _crossings(shape: Ints, axis: int) -> list[Array]:
    """Per axis, the indices that the lines along `axis` pass through."""
    count = math.ceil(_LINES ** (1 / max(len(shape) - 1, 1)))
    spread = [np.unique(((np.arange(count) + 0.5) * size / count).astype(np.intp)) for size in shape]
    return [*spread[:axis], np.arange(shape[axis]), *spread[axis + 1 :]]


def sample_tile(tile: Tile, shape: Ints) -> list[Lines]:
    """Per axis, the part of its lines that lies in the tile's core."""
    parts = []
    for axis in range(len(shape) if len(shape) > 1 else 0):
        indices = [along - first for along, first in zip(_crossings(shape, axis), tile.origin)]
        place = tuple(slice(*np.searchsorted(along, ends)) for along, ends in zip(indices, tile.core))
        parts.append(Lines(place, tile.data[np.ix_(*(along[part] for along, part in zip(indices, place)))]))
    return parts


def _offsets(lines: Array, least: float) -> Array | None:
    """Of the stripes that cross the rows of `lines`."""
    if len(lines) < _LEAST_LINES or lines.shape[1] < _WINDOW:
        return None
    steps = np.sort(np.diff(lines, prepend=lines[:, :1]).T)
    low, median, high = (steps[:, len(lines) * quarter // 4] for quarter in (1, 2, 3))
    profile = np.cumsum(median)
    smooth = ndimage.median_filter(profile, _WINDOW, mode="mirror")
    offset = profile - smooth
    is_even = np.abs(offset) > _OVER_SPREAD * ndimage.maximum_filter1d(high - low, 3) + least
    is_sharp = np.abs(offset) > _OVER_SLOPE * ndimage.morphological_gradient(smooth, _WINDOW)
    return offset * (is_even & is_sharp) if np.any(is_even & is_sharp) else None


def find(tiles: Sequence[list[Lines]], shape: Ints, least: float) -> Stripes:
    """The stripes whose offset exceeds `least`, from the samples of all tiles."""
    stripes = []
    for axis, parts in enumerate(zip(*tiles)):
        lines = np.empty([len(along) for along in _crossings(shape, axis)])
        for place, values in parts:
            lines[place] = values
        stripes.append(_offsets(np.moveaxis(lines, axis, -1).reshape(-1, shape[axis]), least))
    return tuple(stripes)


def destriped(tile: Tile, stripes: Stripes) -> Tile:
    data = tile.data
    for axis, offsets in enumerate(stripes):
        if offsets is not None:
            # In wrap mode the halo may hold the far side of the image.
            own = offsets.take(tile.origin[axis] + np.arange(data.shape[axis]), mode="wrap")
            data = data - own.astype(data.dtype).reshape(-1, *[1] * (data.ndim - axis - 1))
    return tile._replace(data=data)
