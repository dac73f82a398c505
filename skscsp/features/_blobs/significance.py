"""How far a blob stands above the noise."""

import math
from functools import lru_cache

import numpy as np

from ..._core.options import Options
from ..._core.types import Array
from .._scale import probe
from .._scale.levels import Scales
from .._noise.threshold import contrast_noise

_GRAIN = 0.8


@lru_cache(maxsize=32)
def strength_noise(scales: Scales) -> Array:
    """Per level, the deviation that white noise of deviation 1 gives to the strength."""
    positions = np.arange(len(scales.levels), dtype=float)
    return np.array([contrast_noise(scales, level) for level in range(len(scales.levels))]) * scales.gain(positions)


def border_factor(pixels: Array, level: Array, options: Options) -> Array:
    """How much noisier the response is near the border, where pixels count twice or more."""
    sigmas = probe.widths(level, options)
    depth = np.minimum(pixels, np.subtract(options.shape, 1) - pixels)
    rows = np.flatnonzero((depth < probe.REACH * sigmas).any(axis=1))
    places, sigmas = pixels[rows].astype(float), sigmas[rows]
    endless = options._replace(mode="wrap"), 
    factor = np.ones(len(pixels))
    factor[rows] = probe.laplacian_noise(places, sigmas, options.shape, options)
    factor[rows] /= probe.laplacian_noise(places, sigmas, (2**40,) * options.ndim, endless[0])
    return np.maximum(factor, 1)


def allow_for_grain(ratio: Array, grain: Array, level: Array, options: Options) -> Array:
    """The ratio that is as unlikely in Gaussian noise, by Bennett's inequality. `grain` is over the deviation."""
    share = _GRAIN / np.sqrt(np.prod(np.maximum(level[:, None] / options.spacing, 1), axis=1))
    u = np.maximum(ratio * grain * share, 1e-4)
    return ratio * np.sqrt(2 * ((1 + u) * np.log1p(u) - u)) / u
