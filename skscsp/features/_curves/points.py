"""The points of curves, and how their sizes and contrasts follow from what the search measured."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .._scale.levels import Scales
from .peaks_cy import peaks_over_scale

#: The width at half height over sigma, by how sharply the strength peaks over scale: minus the second derivative of
#: its logarithm in log sigma. The first of each pair is for a Gaussian profile, and the second for a flat one.
#: A flat line has 2.45 on paper. Pixels widen those of 2 to 5 by up to 15%, and this splits the difference.
_WIDTHS = {
    "principal_curvature": ((1.5, 3), (2.355, 2.33)),
    "tubeness": ((2, 4), (2.355, 2.828)),
    "gradient_magnitude": ((0, 1), (2.355, 2.355)),
}


class CurvePoints(NamedTuple):
    """Sizes are in the units of the spacing."""

    coords: Array
    tangent: Array  # unit, in the units of the spacing. An edge's has the bright side to one hand
    sigma: Array
    width: Array
    strength: Array
    contrast: Array
    snr: Array
    at_limit: Array
    interpolated: Array
    claim: Array  # of two curves that would explain one place, the one with more stays
    verdict: Array  # the log odds that it is on a curve, for all that its surroundings tell
    score: Array


#: The fields that vary smoothly along a curve.
VALUES = "sigma", "width", "strength", "contrast", "snr", "verdict", "score"


class Sites(NamedTuple):
    """What the compiled search measured."""

    coords: Array
    tangent: Array
    strengths: Array  # at the finer level, the point's own and the coarser; in the search's unit
    balance: Array  # the share of the strength that both flanks of a ridge bear out
    snr: Array
    sure_strength: Array  # less what noise may have added
    level: Array  # negative for a dark ridge
    followed: Array  # whether the coarser level has the same curve


class Sizes(NamedTuple):
    """In the units of the spacing, and of the search's strengths."""

    sigma: Array
    width: Array
    strength: Array
    contrast: Array
    at_limit: Array


def calibrate(sites: Sites, scales: Scales, most_gain: float) -> Sizes:
    """Interpolate over scale. `most_gain` bounds what that may add to the strength."""
    level = np.abs(sites.level).astype(np.intp)
    finer, own, coarser = sites.strengths
    # Minus the second derivative of the logarithm of a Gaussian profile's strength in log sigma, at its peak.
    gaussian = 2 * scales.measure.order * scales.gamma / (1 + scales.ratio**2)
    last = len(scales.levels) - 2
    peak, size_peak, strength, bend = peaks_over_scale(sites, level, last, gaussian * scales.step**2, most_gain)

    angle = np.arctan2(*np.abs(sites.tangent.T[::-1])) if scales.measure.across == 1 else None
    size = scales.size(size_peak, angle)
    contrast = strength * sites.balance / scales.gain(peak, angle)
    if scales.measure.order == 1:  # a step has a height however sharp it is, which a line has not
        sharp = np.flatnonzero(level == 1)
        contrast[sharp] /= scales.sharp_gain(finer[sharp] / own[sharp])
    width = size * np.interp(bend / scales.step**2, *_WIDTHS[scales.measure.name])
    sigma, at_limit = scales.clamp(size)
    if scales.measure.name == "principal_curvature":
        # Below the range the peak over scale is no guide: the stairs of an oblique bar add to the finest levels.
        thin = np.flatnonzero(at_limit & (level == 1))
        width[thin] = np.maximum(width[thin], scales.bar_width(coarser[thin] / own[thin]))
    return Sizes(sigma, width, strength, contrast, at_limit)
