from ._gaussian import gaussian, gaussian_derivative, gaussian_jet, hessian_matrix, scale_space
from ._isotropic import isotropic_gaussian
from ._kernels import difference_kernel, gaussian_kernel

__all__ = [
    "difference_kernel",
    "gaussian",
    "gaussian_derivative",
    "gaussian_jet",
    "gaussian_kernel",
    "hessian_matrix",
    "isotropic_gaussian",
    "scale_space",
]
