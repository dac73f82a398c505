"""What the measures share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.types import Array
from ..filters import gaussian_kernel

TOL = 1e-14  # so that truncation does not show in an error


def for_each_sigma(function: Callable[[float], float], sigma: ArrayLike) -> Any:
    """A float for a scalar sigma, else an array of its shape."""
    sigmas = np.asarray(sigma, object)
    values = [function(checks.sigma("sigma", checks.positive("sigma", value))) for value in sigmas.flat]
    return np.reshape(values, sigmas.shape) if sigmas.ndim else float(values[0])


def offsets_and_kernel(sigma: float, order: int, method: str, tol: float = TOL) -> tuple[Array, Array]:
    kernel = gaussian_kernel(sigma, order, method=method, tol=tol)
    return np.arange(len(kernel), dtype=float) - len(kernel) // 2, kernel
