"""The costly stages, for the blobs that have passed the threshold: shape, surroundings, position and masks."""

from functools import partial

import numpy as np

from ..._core.types import AnyArray, Array
from .._masking import clear_of_mask
from .._points import concatenate, select
from .._scale.probe import Prober
from . import shape
from .plan import Found, Plan
from .revisit import revisit

_OUTGROWN_CLEARANCE = 3  # sigmas from a masked region, where other blobs need 1; the filling bends the image there


def _review_tile(plan: Plan, found: Found, prober: Prober, rows: Array) -> Found:
    options, tile = plan.options, prober.tile
    found = select(found, rows)
    found = found._replace(coords=found.coords - tile.origin)
    shapes = shape.inspect(plan, prober, found)
    found = select(found._replace(coords=shapes.centre, elongation=shapes.elongation), shapes.is_blob)

    if tile.valid is not None:
        clearance = found.sigma * np.where(found.outgrown, _OUTGROWN_CLEARANCE, 1)
        probes = [clearance[:, None] * step for step in np.eye(options.ndim) / options.spacing]
        found = select(found, clear_of_mask(tile.valid, found.coords, probes, options.mode))
    return found._replace(coords=found.coords + tile.origin)


def review(image: AnyArray, valid: AnyArray | None, found: Found, plan: Plan) -> Found:
    """The blobs that have the right shape and stand out, at their final places, in no particular order."""
    if not len(found.sigma):
        return found
    reach = shape.reach(plan, found)
    return concatenate(revisit(partial(_review_tile, plan, found), image, valid, plan, found.coords, reach))
