"""Gaussian smoothing and derivatives in PyTorch, with gradients for the input and for sigma.

Tensors are ``(batch, channel, *space)``, with 1 to 3 spatial axes.
"""

try:
    import torch as _torch  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "torch":  # PyTorch is there but broken, and its own message says how
        raise
    raise ModuleNotFoundError(
        'skscsp.nn needs PyTorch. Install it with "pip install torch", or by the extra named torch', name="torch"
    ) from None

from ._functions import gaussian, gaussian_derivative, gaussian_jet, gaussian_kernel
from ._layer import GaussianDerivativeLayer

__all__ = ["GaussianDerivativeLayer", "gaussian", "gaussian_derivative", "gaussian_jet", "gaussian_kernel"]
