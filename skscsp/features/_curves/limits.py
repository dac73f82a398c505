"""What a curve must reach, and how its points measure up to that."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .points import CurvePoints

#: The low limits over the high ones, by default.
LOW = 0.5
_MOST_MERIT = 1e6  # stands for that of any point, under limits of 0


class Limits(NamedTuple):
    """What a curve must reach somewhere."""

    threshold: float
    min_snr: float
    min_length: float | None  # in the smallest pixels; None judges by evidence


def merit_of(points: CurvePoints, limits: Limits) -> Array:
    """The lesser of each point's contrast and snr, each over its limit."""
    merit = np.full(len(points.sigma), _MOST_MERIT)
    for values, limit in (points.contrast, limits.threshold), (points.snr, limits.min_snr):
        if limit > 0:
            merit = np.minimum(merit, np.minimum(np.abs(values), _MOST_MERIT * limit) / limit)
    return merit
