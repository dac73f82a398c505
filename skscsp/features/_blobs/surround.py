"""Comparing a blob with the image around it.

The gap between dark objects, the shoulder of a step and the corner of a bright region are curved as a blob is.
But a gap or a shoulder is no brighter than most of a ring around it, and a corner no brighter than the region.
"""

from functools import cache
from itertools import product

import numpy as np

from ..._core.types import Array
from .._points import select
from .._scale import probe
from .._scale.probe import Prober
from .plan import Found

_RING_SIGMAS = 2.5  # its radius; a Gaussian blob has fallen to 4% there
_RING_SMOOTHING = 0.125  # sigmas; so little that dark neighbours stay narrow, and leave the median alone
_CENTRE_SMOOTHING = 0.5  # sigmas
_PLANE_POINTS = 32  # on a wide ring in 2-D, half a sigma apart
_WIDE = 3  # pixels; finer blobs crowd each other's rings, so a ring only overrules them if their snr is low
_LEAST_LIFT = 0.25  # of what the blob would have alone
_LIFT_SNR = 0.7  # of the least snr, which the lift alone must reach
_SAFE_SNR = 3  # times the least snr; no ring is drawn round a fine blob above this

#: In sigmas uphill: where a region is looked for. The last lies past any cluster of a few blobs.
INLAND = np.array([4, 7, 10])
_LEAST_LEAN = 0.4  # heights per sigma; a corner has 0.6, a shoulder 1, and a spot in a tight cluster 0.3
_HIGHEST_REGION = 1.2  # heights above the point; a corner's or a shoulder's lies at 0.6, and a ramp climbs on


@cache
def _directions(ndim: int, wide: bool) -> Array:
    if ndim == 2 and wide:
        angles = np.linspace(0, 2 * np.pi, _PLANE_POINTS, endpoint=False)
        return np.stack([np.sin(angles), np.cos(angles)], axis=1)
    steps = np.array([step for step in product((-1, 0, 1), repeat=ndim) if any(step)])
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def _height_alone(prober: Prober, found: Found, widths: Array) -> Array:
    """What a probe reads at the top of a lone Gaussian blob of each size and contrast."""
    sigmas = found.sigma[:, None] / prober.options.spacing
    return found.contrast / prober.unit * np.prod(sigmas / np.hypot(sigmas, widths), axis=1)


def _lift_over_ring(prober: Prober, found: Found, directions: Array) -> Array:
    """The centre less the median of its ring, which ignores a ramp, as a share of what a lone blob has."""
    options, sigma = prober.options, found.sigma
    ring = found.coords + _RING_SIGMAS * sigma[:, None] * directions[:, None] / options.spacing
    around = prober.values(ring, probe.widths(_RING_SMOOTHING * sigma, options))
    widths = probe.widths(_CENTRE_SMOOTHING * sigma, options)
    return (prober.values(found.coords, widths) - np.median(around, axis=0)) / _height_alone(prober, found, widths)


def _is_corner(prober: Prober, found: Found, least_lift: Array) -> Array:
    """Which blobs lean on a region that is about as bright as they are, and goes on."""
    widths = probe.widths(found.sigma, prober.options)
    sigmas = found.sigma[:, None] / prober.options.spacing
    jets, height = prober.jets(found.coords, widths), _height_alone(prober, found, widths)
    uphill = jets.gradient * sigmas / height[:, None]
    lean = np.linalg.norm(uphill, axis=1)

    rows = np.flatnonzero(lean > _LEAST_LEAN)
    inland = found.coords[rows] + INLAND[:, None, None] * (uphill * sigmas)[rows] / lean[rows, None]
    lift = (jets.value[rows] - prober.values(inland, widths[rows])) / height[rows]
    result = np.zeros(len(height), bool)
    result[rows] = (lift.max(axis=0) < least_lift[rows]) & (lift[1:].max(axis=0) > -_HIGHEST_REGION)
    return result


def stands_out(prober: Prober, found: Found, least_snr: float) -> Array:
    above_noise = _LIFT_SNR * least_snr / found.snr
    result = ~_is_corner(prober, found, np.maximum(above_noise, _LEAST_LIFT))
    is_wide = found.sigma >= _WIDE * min(prober.options.spacing)
    doubtful = ~is_wide & (found.snr < _SAFE_SNR * least_snr)
    for wide, chosen in (True, is_wide), (False, doubtful):
        rows = np.flatnonzero(result & chosen)
        lift = _lift_over_ring(prober, select(found, rows), _directions(prober.options.ndim, wide))
        result[rows] = lift > np.maximum(above_noise[rows], _LEAST_LIFT * wide)
    return result
