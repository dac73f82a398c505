"""What a curve must reach, and how its points measure up to that."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .points import CurvePoints

#: The low limits over the high ones, by default.
LOW = 0.5
#: The usual least snr. It is lower than for blobs, since noise that reaches it seldom goes on to make a long curve.
MIN_SNR = 4.0
#: Log odds; a verdict so much higher doubles a point's merit. So the networks' hysteresis spans this much.
_DOUBLING = 1.0
_JUST_ENOUGH = -0.5  # log odds: the verdict that a curve must reach under the usual least snr
_STRICTEST_SNR = 11  # under a higher limit a clear curve would fail for its verdict, which is never certain
_MOST_MERIT = 1e6  # stands for that of any point, under limits of 0


class Limits(NamedTuple):
    """What a curve must reach somewhere."""

    threshold: float
    min_snr: float
    min_length: float | None  # in the smallest pixels; None judges by evidence


def measured_merit(points: CurvePoints, limits: Limits) -> Array:
    """The lesser of each point's contrast and snr, each over its limit."""
    merit = np.full(len(points.sigma), _MOST_MERIT)
    for values, limit in (points.contrast, limits.threshold), (points.snr, limits.min_snr):
        if limit > 0:
            merit = np.minimum(merit, np.minimum(np.abs(values), _MOST_MERIT * limit) / limit)
    return merit


def significance(verdict: Array, min_snr: float) -> Array:
    """A verdict over its limit. Texture has a high snr, and so it takes the networks to tell it from a curve.

    They grow stricter as the least snr rises, up to a point. At 0 they have no say.
    """
    if min_snr == 0:
        return np.full(len(verdict), _MOST_MERIT)
    doublings = np.minimum((verdict.astype(float) - _JUST_ENOUGH) / _DOUBLING, np.log2(_MOST_MERIT))
    return np.exp2(doublings) * (MIN_SNR / np.clip(min_snr, MIN_SNR / _MOST_MERIT, _STRICTEST_SNR))


def merit_of(points: CurvePoints, limits: Limits) -> Array:
    """The least of each point's contrast, snr and verdict, each over its limit."""
    return np.minimum(measured_merit(points, limits), significance(points.verdict, limits.min_snr))
