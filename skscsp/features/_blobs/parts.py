"""Finding the coarse blobs that only span several finer ones."""

import numpy as np

from ..._core.options import Options
from ..._core.types import Array
from .plan import Found
from .pruning import close_pairs

CLEAR_SNR = 5  # from here a fine blob is no accident of the noise on a coarse one
_REACH = 1.8  # coarse sigmas; the outermost parts of a cluster lie within this of its centre
_LEAST_FINER = 1.3  # a ratio of sigmas, about one level; a blob nearer in size is a neighbour
_LEAST_CONTRAST = 0.5  # of the coarse blob's; fainter ones are its texture
_LEAST_SHARE = 0.15  # of the coarse blob's light in a plane; with less, they are spots inside a real object
_OWN_SNR = 3


def _inherited(coarse_sigma: Array, fine_sigma: Array, distance: Array, ndim: int) -> Array:
    """The contrast that a Gaussian blob of height 1 shows to the filter for a finer one, at a distance."""
    smoothing = 2 / ndim * fine_sigma**2
    variance = coarse_sigma**2 + smoothing
    at_centre = (coarse_sigma / fine_sigma) ** ndim * ((fine_sigma**2 + smoothing) / variance) ** (ndim / 2 + 1)
    squared = distance**2 / variance
    return at_centre * np.maximum(1 - squared / ndim, 0) * np.exp(-squared / 2)


def spans_parts(found: Found, options: Options, photon: float) -> Array:
    """Which blobs of one polarity owe their response to two or more finer ones."""
    rows = np.flatnonzero(found.snr > CLEAR_SNR)
    centres, sigma, contrast = found.coords * options.spacing, found.sigma, np.abs(found.contrast)
    coarse, fine = rows[close_pairs(centres[rows], _REACH * sigma[rows], 1 / _LEAST_FINER)]

    # Ripples of noise on one blob respond to a fine filter too, but hardly more than the blob itself does.
    height = contrast[fine] / contrast[coarse]
    distance = np.linalg.norm(centres[fine] - centres[coarse], axis=1)
    own = 1 - _inherited(sigma[coarse], sigma[fine], distance, options.ndim) / height
    pixels = np.prod(np.maximum(sigma[fine, None] / options.spacing, 1), axis=1)
    shot = _SHOT * np.sqrt(photon * contrast[coarse] / pixels)
    own_snr = own * contrast[fine] / np.maximum(contrast[fine] / found.snr[fine], shot)
    is_part = (height > _LEAST_CONTRAST) & (own_snr > _OWN_SNR)
    is_part &= ~(found.outgrown & (found.elongation > _CREST))[fine]
    share = height * (sigma[fine] / sigma[coarse]) ** 2

    result = np.zeros(len(sigma), bool)
    for outgrown in True, False:  # apart, since one spot can be found as both
        pairs = is_part & (found.outgrown[fine] == outgrown)
        several = np.bincount(coarse[pairs], minlength=len(sigma)) >= 2
        result |= several & (np.bincount(coarse[pairs], share[pairs], len(sigma)) > _LEAST_SHARE)
    ripple = (own_snr < _OWN_SNR) & (own < _RIPPLE) & ~result[coarse] & (found.snr[coarse] > _OVER * found.snr[fine])
    result[fine[ripple]] = True
    return result
_SHOT = 0.8
_RIPPLE = 0.7
_OVER = 1.3
_CREST = 3
