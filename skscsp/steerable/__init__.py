"""Directional derivatives, filter banks and affine Gaussian kernels, in 2-D.

Angles are in radians from the +col axis towards the +row axis, as in `skimage.filters.gabor`.
``theta`` is the direction of differentiation, and ``order=(m1, m2)`` counts derivatives along it
and across it, towards ``theta + pi / 2``.
"""

from ._affine import affine_gaussian, affine_kernel
from ._bank import directional_derivative, dominant_orientation, filter_bank
from ._masks import directional_mask, steer

__all__ = [
    "affine_gaussian",
    "affine_kernel",
    "directional_derivative",
    "directional_mask",
    "dominant_orientation",
    "filter_bank",
    "steer",
]
