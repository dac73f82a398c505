"""Hot and dead pixels. One can outshine a spot some pixels away, so the search sees them levelled."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.borders import slices
from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import Array, Box
from .spikes_cy import find_in_rows


class Spikes(NamedTuple):
    pixel: Array  # (n, ndim), in the image
    level: Array  # of the neighbours
    height: Array  # above that


def none(ndim: int) -> Spikes:
    return Spikes(np.empty((0, ndim), np.intp), np.empty(0), np.empty(0))


def find_in_box(tile: Tile, options: Options, box: Box) -> Spikes:
    """The spikes whose neighbours are all valid pixels of the image. Two neighbours, as in 1-D, tell too little."""
    ndim, origin = options.ndim, tile.origin
    around = tuple(
        (max(start - 1, -first), min(stop + 1, size - first))
        for (start, stop), first, size in zip(box, origin, options.shape)
    )
    data = np.ascontiguousarray(tile.data[slices(around)])
    if ndim == 1 or min(data.shape) < 3:
        return none(ndim)

    strides = np.array(data.strides) // data.itemsize
    steps = np.array([strides @ step for step in product((-1, 0, 1), repeat=ndim) if any(step)])
    starts = np.ravel_multi_index((*np.ix_(*(range(1, size - 1) for size in data.shape[:-1])), 1), data.shape)
    indices, level = np.reshape(find_in_rows(data.ravel(), starts.ravel(), data.shape[-1] - 2, steps), (-1, 2)).T
    flat = indices.astype(np.intp)
    if tile.valid is not None:
        valid = tile.valid[slices(around)].ravel()
        clear = valid[flat] & valid[flat[:, None] + steps].all(axis=1)
        flat, level = flat[clear], level[clear]
    corner = [start + first for (start, _), first in zip(around, origin)]
    return Spikes(np.transpose(np.unravel_index(flat, data.shape)) + corner, level, data.ravel()[flat] - level)


def levelled(tile: Tile, spikes: Spikes, options: Options) -> Tile:
    """The tile with each spike replaced by the level around it."""
    if not len(spikes.level):
        return tile
    data = tile.data.copy()
    # In wrap mode the halo may hold the far side of the image, and more than once.
    repeats = [
        range(first // size, (first + length - 1) // size + 1)
        for first, length, size in zip(tile.origin, data.shape, options.shape)
    ]
    for repeat in product(*repeats):
        pixel = spikes.pixel + np.multiply(repeat, options.shape) - tile.origin
        inside = boxes.contains(boxes.whole(data.shape), pixel)
        data[tuple(pixel[inside].T)] = spikes.level[inside]
    return tile._replace(data=data)
