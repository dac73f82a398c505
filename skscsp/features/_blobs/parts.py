"""Choosing between a coarse blob and the finer ones that lie in it.

They are its parts, and replace it, if they respond clearly more than the coarse blob alone would make them.
If they do not, they are ripples of noise on it.
"""

import numpy as np

from ..._core.options import Options
from ..._core.types import Array
from .plan import Found
from .pruning import close_pairs

_LEAST_SNR = 4  # fainter blobs are too many, and tell too little, to be compared
_REACH = 1.8  # coarse sigmas; the outermost parts of a cluster lie within this of its centre
_LEAST_FINER = 1.3  # a ratio of sigmas, about one level; a blob nearer in size is a neighbour
# Of the response that the coarse blob does not explain. Parts come in pairs, so less is asked of each.
_PART_SNR = 2.5
_LONE_SNR = 3.5
_PHOTON_NOISE = 1.2  # of the contrast at sigma 1 px under one photon per pixel: 0.8, and more for its long tail
_LEAST_CONTRAST = 0.5  # of the coarse blob's; fainter ones are its texture
_LEAST_SHARE = 0.15  # of the coarse blob's light in a plane; with less, they are spots inside a real object
_CREST = 3  # elongation; an outgrown blob that is longer, and resolved, is only a point on a crest
_SURER = 1.3  # in snr; a coarse blob must be so much surer than a ripple to overrule it


def _inherited(coarse_sigma: Array, fine_sigma: Array, distance: Array, ndim: int) -> Array:
    """The contrast that a Gaussian blob of height 1 shows to the filter for a finer one, at a distance."""
    smoothing = 2 / ndim * fine_sigma**2
    variance = coarse_sigma**2 + smoothing
    at_centre = (coarse_sigma / fine_sigma) ** ndim * ((fine_sigma**2 + smoothing) / variance) ** (ndim / 2 + 1)
    squared = distance**2 / variance
    return at_centre * np.maximum(1 - squared / ndim, 0) * np.exp(-squared / 2)


def _own_snr(found: Found, coarse: Array, fine: Array, photon: float, options: Options) -> Array:
    """For each pair, the snr that is left to the fine blob once the coarse one is taken away."""
    sigma, contrast = found.sigma, np.abs(found.contrast)
    distance = np.linalg.norm((found.coords[fine] - found.coords[coarse]) * options.spacing, axis=1)
    own = contrast[fine] - contrast[coarse] * _inherited(sigma[coarse], sigma[fine], distance, options.ndim)

    # On a dark background, the coarse blob's own photons make more noise than anything around.
    light = contrast[coarse] * np.exp(-((distance / sigma[coarse]) ** 2) / 2)
    pixels = np.prod(np.maximum(sigma[fine, None] / options.spacing, 1), axis=1)
    shot_noise = _PHOTON_NOISE * np.sqrt(photon * light / pixels)
    return own / np.maximum(contrast[fine] / found.snr[fine], shot_noise)


def superseded(found: Found, photon: float, options: Options) -> Array:
    """Which blobs of one polarity only span their parts, or are ripples. `photon` is the height of one, or 0."""
    sigma, contrast, count = found.sigma, np.abs(found.contrast), len(found.sigma)
    rows = np.flatnonzero(found.snr > _LEAST_SNR)
    coarse, fine = rows[close_pairs(found.coords[rows] * options.spacing, _REACH * sigma[rows], 1 / _LEAST_FINER)]
    own_snr = _own_snr(found, coarse, fine, photon, options)

    on_crest = found.outgrown & (found.elongation > _CREST) & (sigma >= min(options.spacing))
    height = contrast[fine] / contrast[coarse]
    is_part = (own_snr > _PART_SNR) & (height > _LEAST_CONTRAST) & ~on_crest[fine]
    share = height * (sigma[fine] / sigma[coarse]) ** 2
    result = np.zeros(count, bool)
    for outgrown in True, False:  # apart, since one spot can be found as both
        pairs = is_part & (found.outgrown[fine] == outgrown)
        several = np.bincount(coarse[pairs], minlength=count) >= 2
        result |= several & (np.bincount(coarse[pairs], share[pairs], count) > _LEAST_SHARE)

    is_ripple = (own_snr < _LONE_SNR) | on_crest[fine]
    is_ripple &= ~result[coarse] & (found.snr[coarse] > _SURER * found.snr[fine])
    result[fine[is_ripple]] = True
    return result
