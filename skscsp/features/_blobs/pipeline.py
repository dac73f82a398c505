"""The local stages of blob detection, which `detect_blobs`, `blob_log` and `blob_doh` share."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array, Ints
from .._masking import Filler, clear_of_mask
from .._points import concatenate, select
from .refine import Peaks, refine
from .search import BlobSearch, Maxima
from .shape import is_blob


class Sizes(NamedTuple):
    """What the peaks over scale mean."""

    sigma: Array
    strength: Array
    contrast: Array
    at_limit: Array


class Found(NamedTuple):
    """Blobs, in indices of the whole image."""

    pixel: Array
    coords: Array
    sigma: Array
    strength: Array
    contrast: Array
    at_limit: Array


class Plan(NamedTuple):
    """What to look for, and what to keep."""

    search: BlobSearch
    signs: Ints
    floors: Array  # per level, the least strength on the grid of pixels and levels
    size: Callable[[Maxima, Peaks], Sizes]
    least_contrast: float = 0
    max_elongation: float | None = None  # None keeps every shape
    filler: Filler | None = None  # needed with a mask


def _find_in_tile(plan: Plan, tile: Tile) -> Found:
    search, options = plan.search, plan.search.options
    if plan.filler:
        tile = plan.filler.fill(tile)
    maxima = concatenate([search.maxima(tile, sign, plan.floors) for sign in plan.signs])
    peaks = refine(maxima, search, tile.workers)
    sizes = plan.size(maxima, peaks)
    coords = maxima.pixel + peaks.offset

    keep = np.abs(sizes.contrast) >= plan.least_contrast
    if tile.valid is not None:
        probes = [sizes.sigma[:, None] * step for step in np.eye(options.ndim) / options.spacing]
        keep &= clear_of_mask(tile.valid, coords, probes, options.mode)
    if plan.max_elongation is not None:
        keep &= peaks.elongation <= plan.max_elongation
        keep[keep] = is_blob(tile, select(maxima, keep), select(peaks, keep), search, plan.max_elongation)
    return select(Found(maxima.pixel + tile.origin, coords + tile.origin, *sizes), keep)


def find_blobs(image: AnyArray, valid: AnyArray | None, plan: Plan) -> Found:
    """The blobs of an image, in no particular order, and not yet pruned."""
    halo = plan.filler.halo(plan.search.reach, masked=True) if plan.filler else plan.search.reach
    return concatenate(map_tiles(partial(_find_in_tile, plan), image, valid, halo, plan.search.options))
