"""The automatic threshold for blobs."""

import math

import numpy as np

from ..._core.types import Array

MIN_SNR = 5.3
_SHARE = 0.35
_MARGINAL = 1.5
_CROWD = 3
_CROWD_SHARE = 0.25
_MOST = 40
_W = 1


def above_clutter(contrast: Array, sigma: Array, snr: Array, min_snr: float) -> float:
    if not len(contrast):
        return 0
    size = np.abs(contrast)
    order = np.argsort(size)
    brightest = size[order[-min(math.isqrt(len(size)) + 1, len(size))]]
    clipped = np.minimum(size[order], brightest) / brightest
    energy = np.cumsum(clipped**2 * (sigma[order] / sigma.max()) ** _W)
    level = _SHARE * brightest * clipped[np.searchsorted(energy, energy[-1] / 2)]
    marginal = (snr < _MARGINAL * min_snr) & (size < level)
    if not marginal.any():
        return 0
    crowding = min(marginal.sum() / (_CROWD_SHARE * np.sum(size >= level) + _CROWD), 1)
    return min(level, _MOST * np.median(size[marginal])) * crowding
