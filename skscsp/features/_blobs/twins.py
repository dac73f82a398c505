"""Finding the blobs that are a second maximum of one object, such as the other end of a long or flat one.

Between two objects the image sags. Between two maxima of one object it does not.
"""

from functools import partial

import numpy as np

from ..._core.types import AnyArray, Array
from .._scale import probe
from .._scale.probe import Prober
from .plan import Found, Plan
from .pruning import UNRELATED, close_pairs
from .revisit import revisit

_LEAST_SNR = 4  # below, no sag could be seen
_LEAST_SCALE = 2  # pixels; finer objects are points, which may touch without a sag
_REACH = 2.5  # twins lie within so many times the sum of their lengths
_LONGEST = 4  # sigmas; a blob's length is its sigma times half its elongation, from 1 up to this
_SURER = 1.5  # in snr; a sharp tip can have more contrast than its object, but is less sure
_SMOOTHING = 0.7  # of the finer one's scale; it keeps a narrow gap open
_LEAST_SAG = 0.02  # of the weaker one's contrast
_NOISE_SAG = 0.9  # the same, over its snr: what noise alone reaches
_STEPS = np.linspace(0, 1, 8) ** 1.5  # from the weaker to the stronger; a gap lies nearer to the weaker


def _pairs(found: Found, plan: Plan) -> tuple[Array, Array]:
    """The stronger and the weaker of all blobs that could be twins."""
    centres, sigma = found.coords * plan.options.spacing, found.sigma
    length = sigma * np.clip(found.elongation / 2, 1, _LONGEST)
    rows = np.flatnonzero(found.snr > _LEAST_SNR)
    strong, weak = np.sort(rows[close_pairs(centres[rows], 2 * _REACH * length[rows], 1)], axis=0)
    surer = found.snr[weak] > _SURER * found.snr[strong]
    strong, weak = np.where(surer, weak, strong), np.where(surer, strong, weak)

    distance = np.linalg.norm(centres[strong] - centres[weak], axis=1)
    possible = distance < _REACH * (length[strong] + length[weak])
    possible &= np.sign(found.contrast[strong]) == np.sign(found.contrast[weak])
    possible &= found.scale[strong] >= _LEAST_SCALE * min(plan.options.spacing)
    # A much larger blob is an object of its own. So is a much smaller one well inside.
    possible &= sigma[weak] < UNRELATED * sigma[strong]
    possible &= (sigma[strong] < UNRELATED * sigma[weak]) | (distance > sigma[strong])
    return strong[possible], weak[possible]


def _sags(ends: Array, smoothing: Array, sign: Array, prober: Prober, rows: Array) -> tuple[Array, Array]:
    """Some pairs, and how far the image falls below the chord between their ends."""
    start, stop = ends[:, rows] - prober.tile.origin
    places = start + _STEPS[:, None, None] * (stop - start)
    values = sign[rows] * prober.values(places, probe.widths(smoothing[rows], prober.options))
    chord = values[0] + _STEPS[:, None] * (values[-1] - values[0])
    return rows, prober.unit * (chord - values).max(axis=0)


def twins(image: AnyArray, valid: AnyArray | None, found: Found, plan: Plan) -> Array:
    """Which blobs belong to a stronger one."""
    options, result = plan.options, np.zeros(len(found.sigma), bool)
    strong, weak = _pairs(found, plan)
    if not len(weak):
        return result
    ends = found.coords[[weak, strong]]
    smoothing = _SMOOTHING * np.minimum(found.scale[strong], found.scale[weak])
    spans = np.ceil(np.abs(ends[1] - ends[0]).max(axis=0)).astype(int)
    reach = tuple((spans + probe.reach(smoothing.max(), options)).tolist())

    sag = np.empty(len(weak))
    read = partial(_sags, ends, smoothing, np.sign(found.contrast[weak]))
    for rows, values in revisit(read, image, valid, plan, ends[0], reach):
        sag[rows] = values
    joined = sag < np.abs(found.contrast[weak]) * np.maximum(_LEAST_SAG, _NOISE_SAG / found.snr[weak])
    result[weak[joined]] = True
    return result
