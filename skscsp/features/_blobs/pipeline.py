"""From candidates to blobs, under limits that are given or chosen."""

import numpy as np
from scipy import special

from .._noise.threshold import contrast_noise
from .._points import concatenate, select
from .._select import limits as choosing
from .._select.backdrop import Backdrop
from .._select.limits import Limits
from .._select.network import may_be_centre, precedence
from . import hot_pixels, selection
from .candidates import CLEAR_SNR, clear_snr, find_candidates
from .plan import Found, Plan, Source
from .review import review

_BETWEEN_PIXELS = 1.25  # noise peaks have up to so much more contrast than at the pixel where their snr is taken


def _passing(found: Found, limits: Limits) -> Found:
    return select(found, limits.admit(found.contrast, found.snr))


def _centres(found: Found, plan: Plan) -> Found:
    """The candidates that may be the centre of an object, however faint."""
    return found if plan.rules.max_elongation is None else select(found, may_be_centre(found.verdict))


def _reviewed(source: Source, plan: Plan, found: Found) -> Found:
    return selection.ranked(review(source, plan, found), plan.options)


def _distinct(found: Found, plan: Plan) -> Found:
    return selection.suppressed(found, precedence(found.verdict), plan)


def _finished(found: Found, plan: Plan, limits: Limits, min_score: float = 0) -> Found:
    if len(plan.noise.spikes.height) and min_score <= hot_pixels.SCORE:
        found = selection.ranked(concatenate([found, _passing(hot_pixels.as_blobs(plan), limits)]), plan.options)
    return selection.off_border(found, plan)


def with_limits(source: Source, plan: Plan, candidates: tuple[Found, Backdrop], limits: Limits) -> Found:
    """The blobs that pass the limits. Nothing far from a blob decides whether it is kept."""
    found = selection.scored(*candidates, plan)
    found = _reviewed(source, plan, _centres(_passing(found, limits), plan))
    return _finished(_distinct(found, plan), plan, limits)


def with_score(source: Source, plan: Plan, candidates: tuple[Found, Backdrop], limits: Limits, least: float) -> Found:
    """The blobs that score so high and pass the limits."""
    found = _passing(selection.scored(*candidates, plan), limits)
    found = _reviewed(source, plan, select(found, found.score >= least))
    return _finished(selection.suppressed(found, special.logit(found.score), plan), plan, limits, least)


def _noise_contrasts(plan: Plan) -> tuple[float, Limits]:
    """The contrast that has an snr of 1 in the usual noise, and the limits below which noise is no candidate."""
    scales, noise = plan.scales, plan.noise
    deviations = _BETWEEN_PIXELS * noise.unit * noise.coloured(np.array(noise.usual), scales.levels)
    levels = range(1, len(scales.levels) - 1)
    contrasts = np.array([deviations[level] * contrast_noise(scales, level) for level in levels])
    clear = clear_snr(plan)
    return float(contrasts.max()), Limits((contrasts * clear[levels]).max(), max(clear[1], *CLEAR_SNR))


def with_best_threshold(
    source: Source, plan: Plan, candidates: tuple[Found, Backdrop], min_snr: float
) -> tuple[Found, Limits]:
    """The blobs that reach an snr, and lie above any crowd of unlikely ones."""
    found = _centres(_passing(selection.scored(*candidates, plan), Limits(plan.faintest, min_snr)), plan)
    loosest = choosing.loosest(np.abs(found.contrast), found.snr, found.score).threshold
    found = _reviewed(source, plan, _passing(found, Limits(loosest)))

    distinct = _distinct(found, plan)
    threshold = choosing.choose_threshold(np.abs(distinct.contrast), distinct.score, _noise_contrasts(plan)[0])
    limits = Limits(float(max(threshold, loosest, plan.faintest)), min_snr)
    return _finished(_distinct(_passing(found, limits), plan), plan, limits), limits


def with_best_limits(source: Source, plan: Plan, candidates: tuple[Found, Backdrop]) -> tuple[Found, Limits]:
    """The limits with the best expected F1, and the blobs that `with_limits` would give for them."""
    found = _centres(selection.scored(*candidates, plan), plan)
    loosest = choosing.loosest(np.abs(found.contrast), found.snr, found.score)
    found = _reviewed(source, plan, _passing(found, loosest))

    distinct = _distinct(found, plan)
    limits = choosing.choose(np.abs(distinct.contrast), distinct.snr, distinct.score, *_noise_contrasts(plan))
    limits = Limits(*np.max([limits, loosest, (plan.faintest, 0)], axis=0).tolist())
    if limits.min_snr < clear_snr(plan)[1]:  # peaks that were no candidates may pass
        return with_limits(source, plan, find_candidates(source, plan, limits), limits), limits
    return _finished(_distinct(_passing(found, limits), plan), plan, limits), limits
