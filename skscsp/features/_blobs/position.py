"""Placing blobs as precisely as their noise allows.

The peak of the Laplacian scatters by nearly twice the least that is possible. The peak of the image smoothed at the
blob's own sigma reaches that least, but any slope of the background moves it. A difference of two Gaussians ignores
slopes and comes close. It feels neighbours from further away, though. So it is trusted only as long as it agrees
with the Laplacian within the noise.
"""

import numpy as np

from ..._core.types import Array
from .._scale import probe
from .._scale.probe import Prober
from .plan import Found

_WIDTHS = 1.15, 2.0  # of the two Gaussians, in sigmas of the blob
# In sigma / snr: a step is taken whole up to the first, and not at all past the last. The Laplacian scatters by up to
# 3 of these, where a spot makes more noise than its background.
_AGREEMENT = 7.0, 10.0
_LEAST_SNR = 10  # the scatter of fainter blobs is counted as that of these, so that no step exceeds a sigma


def steadied(prober: Prober, found: Found) -> Array:
    """The centres after one step of Newton's method."""
    options, ndim = prober.options, prober.options.ndim
    fine, coarse = (prober.jets(found.coords, probe.widths(width * found.sigma, options)) for width in _WIDTHS)
    rows, cols = np.triu_indices(ndim)
    hessian = np.empty((len(found.sigma), ndim, ndim))
    hessian[:, rows, cols] = hessian[:, cols, rows] = fine.upper - coarse.upper
    solvable = np.linalg.det(hessian) != 0
    hessian[~solvable] = np.eye(ndim)
    step = -np.linalg.solve(hessian, (fine.gradient - coarse.gradient)[..., None])[..., 0]

    scatter = found.sigma / np.maximum(found.snr, _LEAST_SNR)
    trust = np.interp(np.linalg.norm(step * options.spacing, axis=1) / scatter, _AGREEMENT, (1, 0))
    return found.coords + step * (solvable * trust)[:, None]
