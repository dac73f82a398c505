"""The stages that compare blobs with each other: ranking and pruning."""

import math

import numpy as np

from ..._core.arrays import TINY
from ..._core.options import Options
from ..._core.types import Array
from .._points import select
from .parts import superseded
from .plan import Found, Plan
from .pruning import prune

# Blobs are ranked by values rounded to so many decimals, so that tiling seldom shows in their order.
_CONTRAST_DECIMALS = 5  # of its logarithm
_PLACE_DECIMALS = 2
_CLEAR_SNR = 5  # from here a small blob inside a large one is no accident of the noise


def ranked(found: Found, options: Options) -> Found:
    """The blobs inside the image, strongest first. Those that tie are ordered by place."""
    overhang = 0.5 if options.mode == "wrap" else 0
    found = found._replace(coords=np.clip(found.coords, -overhang, np.subtract(options.shape, 1) + overhang))
    contrast = np.abs(found.contrast)
    rank = np.round(np.log(contrast / contrast.max(initial=TINY)), _CONTRAST_DECIMALS)
    return select(found, np.lexsort([*found.coords.round(_PLACE_DECIMALS).T[::-1], -rank]))


def _depth(found: Found, options: Options) -> Array:
    """Per axis, the distance from the outermost pixels."""
    return np.minimum(found.coords, np.subtract(options.shape, 1) - found.coords)


def pruned(found: Found, plan: Plan) -> Found:
    """Drop the ranked blobs that span several others, or that stronger ones cover."""
    options, rules = plan.options, plan.rules
    centres, radius = found.coords * options.spacing, math.sqrt(2) * found.sigma
    # A large blob on the border may be only a small one merged with its mirror image.
    genuine = _depth(found, options).min(axis=1) > 0.5
    clear = (found.snr > _CLEAR_SNR) & ~found.outgrown

    keep = np.zeros(len(radius), bool)
    for sign in rules.signs:
        rows = np.flatnonzero(sign * found.contrast > 0)
        rows = rows[np.argsort(found.outgrown[rows], kind="stable")]  # these yield to every true maximum
        if rules.by_object:
            photon = max(sign * plan.noise.grain, 0) * plan.noise.unit
            rows = rows[~superseded(select(found, rows), photon, options)]
        keep[rows] = prune(centres[rows], radius[rows], rules.overlap, genuine[rows], clear[rows])
    return select(found, keep)


def off_border(found: Found, plan: Plan) -> Found:
    border, options = plan.rules.border, plan.options
    if not border:
        return found
    margin = math.sqrt(2) * found.sigma[:, None] / options.spacing if border is True else np.array(border)
    return select(found, (_depth(found, options) + 0.5 - margin).min(axis=1) >= 0)
