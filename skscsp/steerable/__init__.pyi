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
