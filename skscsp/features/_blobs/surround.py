"""Comparing a blob with the image around it.

The gap between dark objects, and the shoulder of a step, are curved as a bright blob is.
But they are no brighter than most of a ring around them, and the ring's median ignores a ramp.
"""

from functools import cache
from itertools import product

import numpy as np

from ..._core.types import Array
from .._scale import probe
from .._scale.probe import Prober
from .plan import Found

_RING_SIGMAS = 2.5  # its radius; a Gaussian blob has fallen to 4% there
_RING_SMOOTHING = 0.125  # sigmas; so little that dark neighbours stay narrow, and leave the median alone
_CENTRE_SMOOTHING = 0.5  # sigmas
_PLANE_POINTS = 32  # on a ring in 2-D, half a sigma apart
_LEAST_SIGMA = 3  # pixels; finer blobs crowd each other's rings
_LEAST_LIFT = 0.25  # of the contrast; a lone Gaussian blob has 0.75


@cache
def _directions(ndim: int) -> Array:
    if ndim == 2:
        angles = np.linspace(0, 2 * np.pi, _PLANE_POINTS, endpoint=False)
        return np.stack([np.sin(angles), np.cos(angles)], axis=1)
    steps = np.array([step for step in product((-1, 0, 1), repeat=ndim) if any(step)])
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def _lift(prober: Prober, place: Array, sigma: Array) -> Array:
    """The image at each place, less the median of its ring."""
    options = prober.options
    ring = place + _RING_SIGMAS * sigma[:, None] * _directions(options.ndim)[:, None] / options.spacing
    widths = np.broadcast_to(probe.widths(_RING_SMOOTHING * sigma, options), ring.shape)
    around = prober.values(ring.reshape(-1, options.ndim), widths.reshape(-1, options.ndim))
    centre = prober.values(place, probe.widths(_CENTRE_SMOOTHING * sigma, options))
    return prober.unit * (centre - np.median(around.reshape(ring.shape[:2]), axis=0))


_K = 0.7
_FAR = 3


def stands_out(prober: Prober, found: Found, least_snr: float) -> Array:
    options = prober.options
    wide = found.sigma >= _LEAST_SIGMA * min(options.spacing)
    rows = np.flatnonzero(wide | (found.snr < _FAR * least_snr))
    sigma = found.sigma[rows]
    sigmas = sigma[:, None] / options.spacing
    alone = np.prod(sigmas / np.hypot(sigmas, probe.widths(_CENTRE_SMOOTHING * sigma, options)), axis=1)
    share = _lift(prober, found.coords[rows], sigma) / found.contrast[rows] / alone
    result = np.ones(len(wide), bool)
    result[rows] = (share * found.snr[rows] >= _K * least_snr) & ((share > _LEAST_LIFT) | ~wide[rows]) | (least_snr == 0) & ~wide[rows]
    return result
