"""What noise and rounding add to a contrast."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from ..._core.arrays import TINY
from ..._core.options import Options
from ..._core.types import Array
from ...filters._kernels import difference_kernel, make_kernel
from ...filters._methods import METHODS
from .._scale.levels import Scales
from .survey import Survey

#: Structure fainter than this share of the image's range is left to an explicit threshold.
FAINTEST = 1e-5
_STORED_ERROR = 4  # in units of the last place: what a second difference makes of the pixels' own rounding
_DIFFERENCE_ERROR = (
    1e-14  # of the pixels' size: some fifty roundings in float64, which normalising by sigma**2 magnifies
)


@lru_cache(maxsize=256)
def contrast_noise(scales: Scales, index: int = 1) -> float:
    """The standard deviation that white noise of deviation 1 gives to a contrast at one level, by default the finest.

    The measure is taken as the sum of its derivatives across an axis-aligned model.
    """
    order, level = scales.measure.order, scales.levels[index]
    across = sorted(range(len(scales.spacing)), key=scales.spacing.__getitem__)[: scales.measure.across]
    gram, model = np.ones((len(across), len(across))), np.ones(len(across))
    for axis, pixel in enumerate(scales.spacing):
        # Past a few pixels, the continuous rule holds: noise falls as the root of the width.
        shrink = max(level / pixel / 16, 1)
        sigma, size = level / pixel / shrink, max(scales.sigma(np.full(1, float(index)))[0][0] / pixel / shrink, 1e-3)
        smooth = make_kernel(sigma, 0, METHODS["discrete"], 1e-6)
        derivative = np.convolve(smooth, difference_kernel(order)) / (pixel / min(scales.spacing) * shrink) ** order
        kernels = np.array([derivative if axis == own else np.pad(smooth, 1) for own in across])
        z = (np.arange(len(derivative)) - len(derivative) // 2) / size
        profile = np.ones(len(z)) if axis not in across else special.ndtr(z) if order == 1 else np.exp(-z * z / 2)
        gram *= kernels @ kernels.T / shrink
        model *= kernels @ profile
    return math.sqrt(gram.sum()) / abs(float(model.sum()))


@lru_cache(maxsize=32)
def strength_noise(scales: Scales) -> Array:
    """Per level, the deviation that white noise of deviation 1 gives to the strength."""
    levels = np.arange(len(scales.levels))
    return np.array([contrast_noise(scales, level) for level in levels.tolist()]) * scales.gain(levels.astype(float))


def rounding_floor(found: Survey, top_sigma: float, options: Options) -> float:
    """A contrast that rounding could make: of the stored pixels, or of differences at the coarsest level."""
    arithmetic = _DIFFERENCE_ERROR * (1 + top_sigma / min(options.spacing)) ** 2
    share = max(_STORED_ERROR * float(np.finfo(options.dtype).eps), arithmetic)
    return max(share * max(abs(found.low), abs(found.high)), TINY)
