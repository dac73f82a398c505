"""The costly stages, for the blobs that have passed the threshold: surroundings, position and masks."""

from functools import partial

import numpy as np

from ..._core.types import AnyArray, Array
from .._masking import clear_of_mask
from .._points import concatenate, select
from .._scale import probe
from .._scale.probe import Prober
from . import position, surround
from .plan import Found, Plan
from .revisit import revisit

_OUTGROWN_CLEARANCE = 3  # sigmas from a masked region, where other blobs need 1; the filling bends the image there


def _review_tile(plan: Plan, found: Found, prober: Prober, rows: Array) -> Found:
    options, tile = plan.options, prober.tile
    found = select(found, rows)
    found = found._replace(coords=found.coords - tile.origin)
    if plan.rules.max_elongation is not None:
        found = select(found, surround.stands_out(prober, found, plan.rules.least_snr))
    compact = ~found.walked & ~found.outgrown
    found.coords[compact] = position.steadied(prober, select(found, compact))

    if tile.valid is not None:
        clearance = found.sigma * np.where(found.outgrown, _OUTGROWN_CLEARANCE, 1)
        probes = [clearance[:, None] * step for step in np.eye(options.ndim) / options.spacing]
        found = select(found, clear_of_mask(tile.valid, found.coords, probes, options.mode))
    return found._replace(coords=found.coords + tile.origin)


def review(image: AnyArray, valid: AnyArray | None, found: Found, plan: Plan) -> Found:
    """The blobs that stand out from their surroundings, at their final places, in no particular order."""
    if not len(found.sigma):
        return found
    reach = probe.reach(found.sigma.max(), plan.options, surround.INLAND[-1])
    return concatenate(revisit(partial(_review_tile, plan, found), image, valid, plan, found.coords, reach))
