"""Placing blobs as precisely as their noise allows."""

import numpy as np

from ..._core.types import Array
from .._scale import probe
from .._scale.probe import Prober

SCALES = 1.0, 2.0
_AGREE = 2.0, 4.0


def steadied(prober: Prober, place: Array, sigma: Array, snr: Array) -> Array:
    options = prober.options
    fine, coarse = (prober.jets(place, probe.widths(scale * sigma, options)) for scale in SCALES)
    rows, cols = np.triu_indices(options.ndim)
    hessian = np.empty((len(place), options.ndim, options.ndim))
    hessian[:, rows, cols] = hessian[:, cols, rows] = fine.upper - coarse.upper
    good = np.abs(np.linalg.det(hessian)) > 0
    hessian[~good] = np.eye(options.ndim)
    step = -np.linalg.solve(hessian, (fine.gradient - coarse.gradient)[..., None])[..., 0]
    distance = np.linalg.norm(step * options.spacing, axis=1) / sigma * np.maximum(snr, 5)
    return place + step * (good * np.interp(distance, _AGREE, (1, 0)))[:, None]
