"""The limits that a call chooses when it is given none.

Noise is kept out by the least snr. What passes that may still be texture, which a least contrast keeps out.
"""

import math

import numpy as np

from .._noise.threshold import contrast_noise
from .._points import select
from .plan import Found, Plan

#: White noise passes this less than once in ten million pixels. The margin is for noise that is harder to measure.
MIN_SNR = 5.3
_ROUNDISH = 4  # the elongation of the measure's contours; longer maxima lie on lines and edges, and have no say
_SHARE = 0.35  # of the typical contrast; objects of one kind seldom fall below it, and texture seldom reaches it
_MARGINAL = 1.5  # times the least snr; texture thins out from the limit upwards, where faint objects stand clear of it
# The threshold takes full effect once there are so many marginal blobs: a few, and a share of the strong ones.
_CROWD = 3
_CROWD_SHARE = 0.25
# The more the faint outnumber the strong, the likelier they are objects, and the more of them must be marginal.
_PROOF = 0.1  # the share of the faint that must be marginal, if they are as many as the strong
_MOST_PROOF = 0.6  # which a crowd of texture reaches
_MOST_OVER_MARGINAL = 40  # in contrast; it keeps brilliant objects from hiding everything else
_BETWEEN_PIXELS = 1.25  # noise peaks have up to so much more contrast than at the pixel where their snr is taken
_JUST_UNDER = 0.999  # so that rounding, or printing to four digits, does not lose the weakest blob


def above_clutter(found: Found, least_snr: float) -> float:
    """The contrast that lies above a crowd of faint blobs, or 0 if there is none."""
    found = select(found, ~found.outgrown & (found.elongation < _ROUNDISH))
    contrast = np.abs(found.contrast)
    if not len(contrast):
        return 0
    level = _SHARE * _typical(found)
    faint = contrast < level
    marginal = faint & (found.snr < _MARGINAL * least_snr)
    if not marginal.any():
        return 0
    strong = np.sum(~faint)
    crowding = min(marginal.sum() / (_CROWD + _CROWD_SHARE * strong), 1)
    proof = min(_PROOF * faint.sum() / strong, _MOST_PROOF)
    crowding *= np.interp(marginal.sum() / faint.sum(), (proof / 2, proof), (0, 1))
    return float(crowding * min(level, _MOST_OVER_MARGINAL * np.median(contrast[marginal])))


def _typical(found: Found) -> float:
    """The median contrast, when each blob counts by its size and squared contrast, so that no faint crowd decides."""
    order = np.argsort(np.abs(found.contrast))
    contrast, sigma = np.abs(found.contrast[order]), found.sigma[order]
    # Nor may a few brilliant ones: the square root of their number count as equals.
    brightest = contrast[-min(math.isqrt(len(contrast)) + 1, len(contrast))]
    relative = np.minimum(contrast / brightest, 1)
    weight = np.cumsum(relative**2 * sigma / sigma.max())
    return brightest * relative[np.searchsorted(weight, weight[-1] / 2)]


def above_noise(kept: Found, plan: Plan) -> float:
    """The contrast that keeps typical noise out with no help from the snr, or as near as the kept blobs allow."""
    scales, noise = plan.scales, plan.noise
    deviations = noise.coloured(np.array(noise.usual), scales.levels)
    most = max(deviations[level] * contrast_noise(scales, level) for level in range(1, len(scales.levels) - 1))
    weakest = np.abs(kept.contrast).min(initial=math.inf)
    return float(min(_BETWEEN_PIXELS * plan.rules.least_snr * noise.unit * most, _JUST_UNDER * weakest))
