"""The costly stages, for the blobs that have passed the threshold: shape, surroundings, position and masks."""

from functools import partial

import numpy as np

from ..._core.types import AnyArray, Array
from .._masking import clear_of_mask
from .._points import concatenate, select
from .._scale import probe
from .._scale.probe import Prober
from . import position, shape, surround
from .plan import Found, Plan
from .revisit import revisit

_OUTGROWN_CLEARANCE = 3  # sigmas from a masked region, where other blobs need 1; the filling bends the image there


def _review_tile(plan: Plan, found: Found, prober: Prober, rows: Array) -> Found:
    options, tile = plan.options, prober.tile
    found = select(found, rows)
    found = found._replace(coords=found.coords - tile.origin)
    shapes = shape.inspect(plan, prober, found)
    found = found._replace(coords=shapes.centre, elongation=shapes.elongation)
    compact = ~shapes.walked & ~found.outgrown
    if plan.rules.max_elongation is not None:
        rows = np.flatnonzero(shapes.is_blob)
        rows = rows[surround.stands_out(prober, select(found, rows), plan.rules.least_snr)]
        found, compact = select(found, rows), compact[rows]
    found.coords[compact] = position.steadied(prober, select(found, compact))

    if tile.valid is not None:
        clearance = found.sigma * np.where(found.outgrown, _OUTGROWN_CLEARANCE, 1)
        probes = [clearance[:, None] * step for step in np.eye(options.ndim) / options.spacing]
        found = select(found, clear_of_mask(tile.valid, found.coords, probes, options.mode))
    return found._replace(coords=found.coords + tile.origin)


def review(image: AnyArray, valid: AnyArray | None, found: Found, plan: Plan) -> Found:
    """The blobs that have the right shape and stand out, at their final places, in no particular order."""
    if not len(found.sigma):
        return found
    # The surroundings are read from the middle of the crest, which is at most half a walk away.
    walk = shape.reach(plan, found.scale.max())
    around = probe.reach(found.sigma.max(), plan.options, surround.INLAND[-1])
    reach = tuple(max(whole, whole // 2 + rest) for whole, rest in zip(walk, around))
    return concatenate(revisit(partial(_review_tile, plan, found), image, valid, plan, found.coords, reach))
