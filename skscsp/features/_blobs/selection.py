"""The stages that compare blobs with each other: scoring, ranking and non-maximum suppression."""

import math

import numpy as np
from scipy import special

from ..._core.arrays import TINY
from ..._core.options import Options
from ..._core.types import Array
from .._points import select
from .._select import context, neighbours
from .._select.backdrop import Backdrop
from .._select.pruning import prune
from .plan import Found, Plan

# Blobs are ranked by values rounded to so many decimals, so that tiling seldom shows in their order.
_CONTRAST_DECIMALS = 5  # of its logarithm
_PLACE_DECIMALS = 2
_MERIT_DECIMALS = 2  # of log odds
_CLEAR_SNR = 5  # from here a small blob inside a large one is no accident of the noise
# An object that is too large for the range has a ring of maxima. So two at that limit count as one if they would share
# half at this many times their size. Two objects cannot be told apart so near.
_OUTSIZE, _HALF = 2, 0.5


def as_candidates(found: Found, plan: Plan) -> neighbours.Candidates:
    return neighbours.Candidates(
        centre=found.coords * plan.options.pitch,
        size=found.scale / plan.scales.ratio / min(plan.options.spacing),
        contrast=np.abs(found.contrast) / plan.noise.unit,
        snr=found.snr,
        is_peak=found.is_peak,
        is_clear=found.is_clear,
        verdict=found.verdict,
    )


def scored(found: Found, backdrop: Backdrop, plan: Plan) -> Found:
    """The candidates with their final verdicts, and their scores."""
    networks, verdict, score = plan.rules.networks, np.zeros_like(found.verdict), np.zeros(len(found.sigma))
    for sign in plan.rules.signs:
        rows = np.flatnonzero(sign * found.contrast > 0)
        candidates = select(as_candidates(found, plan), rows)
        verdict[rows] = networks.near(neighbours.describe(candidates)).T
        population = neighbours.population(candidates._replace(verdict=verdict[rows]), plan.options)
        score[rows] = context.judge(networks.context, population, backdrop, sign, plan.options)[0]
    return found._replace(verdict=verdict, score=special.expit(score))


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


def suppressed(found: Found, log_odds: Array, plan: Plan) -> Found:
    """Drop the ranked blobs that likelier ones cover. With `max_elongation=None` the stronger wins."""
    options, rules = plan.options, plan.rules
    centres, radius = found.coords * options.spacing, math.sqrt(2) * found.sigma
    # A large blob on the border may be only a small one merged with its mirror image.
    genuine = _depth(found, options).min(axis=1) > 0.5
    clear = found.snr > _CLEAR_SNR

    keep = np.zeros(len(radius), bool)
    for sign in rules.signs:
        rows = np.flatnonzero(sign * found.contrast > 0)
        if rules.max_elongation is not None:
            rows = rows[np.argsort(-log_odds[rows].round(_MERIT_DECIMALS), kind="stable")]
        keep[rows] = prune(centres[rows], radius[rows], rules.overlap, genuine[rows], clear[rows])
        if rules.by_object:
            rows = rows[keep[rows] & found.at_limit[rows] & (found.sigma[rows] >= plan.scales.bounds[1])]
            keep[rows] = prune(centres[rows], _OUTSIZE * radius[rows], _HALF)
    return select(found, keep)


def off_border(found: Found, plan: Plan) -> Found:
    border, options = plan.rules.border, plan.options
    if not border:
        return found
    margin = math.sqrt(2) * found.sigma[:, None] / options.spacing if border is True else np.array(border)
    return select(found, (_depth(found, options) + 0.5 - margin).min(axis=1) >= 0)
