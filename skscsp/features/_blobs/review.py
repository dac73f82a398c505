"""The second pass, for the candidates that have passed the limits: elongation, final position and masks."""

from functools import partial

import numpy as np

from ..._core import boxes
from ..._core.tiling import Tile, map_tiles
from ..._core.types import Array
from .._masking import clear_of_mask
from .._points import concatenate, select
from .._scale.probe import Prober
from . import shape
from .plan import Found, Plan, Source


def _review_tile(plan: Plan, found: Found, pixels: Array, tile: Tile) -> Found:
    options = plan.options
    found = select(found, boxes.contains(boxes.shift(tile.core, tile.origin), pixels))
    if not len(found.sigma):
        return found
    prober = Prober(plan.mended(tile), options, plan.noise.unit)
    shapes = shape.inspect(plan, prober, found._replace(coords=found.coords - tile.origin))

    keep = shapes.elongation <= (plan.rules.max_elongation or np.inf)
    if tile.valid is not None:
        probes = [found.sigma[:, None] * step for step in np.eye(options.ndim) / options.spacing]
        keep &= clear_of_mask(tile.valid, shapes.centre, probes, options.mode)
    return select(found._replace(coords=shapes.centre + tile.origin, elongation=shapes.elongation), keep)


def review(source: Source, plan: Plan, found: Found) -> Found:
    """Those that are short enough and clear of the mask, at their final places, in no particular order."""
    if not len(found.sigma):
        return found
    pixels = np.clip(np.rint(found.coords), 0, np.subtract(plan.options.shape, 1))
    task, halo = partial(_review_tile, plan, found, pixels), plan.halo(shape.reach(plan, found))
    return concatenate(map_tiles(task, source.image, source.valid, halo, plan.options))
