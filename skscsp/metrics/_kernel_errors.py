"""Measures of single kernels."""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e
from numpy.typing import ArrayLike

from .._core import checks
from .._core.doc import shared_parameters
from ..filters import gaussian_kernel
from ..filters._methods import continuous

_TOL = 1e-14  # so that truncation does not show in an error
_NODES = 100  # of the quadrature between two zeros, which is then exact to rounding
_TAIL = 20  # sigmas; nothing is left beyond, at any order allowed


def for_each_sigma(function: Callable[[float], float], sigma: ArrayLike) -> Any:
    """A float for a scalar sigma, else an array of its shape."""
    sigmas = np.asarray(sigma, object)
    values = [function(checks.sigma("sigma", checks.positive("sigma", value))) for value in sigmas.flat]
    return np.reshape(values, sigmas.shape) if sigmas.ndim else float(values[0])


def _kernel(sigma: float, order: int, method: str) -> tuple[Any, Any]:
    """Offsets and values."""
    kernel = gaussian_kernel(sigma, order, method=method, tol=_TOL)
    return np.arange(len(kernel), dtype=float) - len(kernel) // 2, kernel


@cache
def _absolute_moments(order: int) -> tuple[float, float]:
    """The integrals of |g^(order)| and x**2 |g^(order)| at sigma 1, piece by piece between its zeros."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    moments = np.zeros(2)
    for low, high in pairwise([-_TAIL, *np.sort(hermite_e.hermeroots([0] * order + [1]).real), _TAIL]):
        x = (low + high + (high - low) * nodes) / 2
        moments += np.abs(continuous(x, 1, order)) * [x**0, x**2] @ weights * (high - low) / 2
    return moments[0], moments[1]


def continuous_l1_norm(sigma: ArrayLike, order: int = 0) -> Any:
    """Return the L1 norm of the continuous Gaussian derivative.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import continuous_l1_norm
    >>> print(f"{continuous_l1_norm(1, 4):.3f}")
    2.801
    """
    norm = _absolute_moments(checks.order("order", order))[0]
    return for_each_sigma(lambda value: norm / value**order, sigma)


def continuous_spread(sigma: ArrayLike, order: int = 0) -> Any:
    """Return the standard deviation of the absolute value of the continuous Gaussian derivative.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import continuous_spread
    >>> print(f"{continuous_spread(1, 1):.3f}")
    1.414
    """
    norm, second = _absolute_moments(checks.order("order", order))
    return for_each_sigma(lambda value: value * math.sqrt(second / norm), sigma)


@shared_parameters
def l1_norm(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return the sum of a kernel's absolute values.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import l1_norm
    >>> print(f"{l1_norm(0.01, 2):.3f}")
    3.999
    """
    return for_each_sigma(lambda value: np.abs(_kernel(value, order, method)[1]).sum(), sigma)


@shared_parameters
def normalization_error(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return the relative error of a kernel's l1 norm against the continuous one.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import normalization_error
    >>> print(f"{normalization_error(0.3, method='sampled'):.3f}")
    0.340
    """
    return l1_norm(sigma, order, method=method) / continuous_l1_norm(sigma, order) - 1


@shared_parameters
def variance(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return the spatial variance of a kernel's absolute values.

    It is NaN where the whole kernel underflows to 0, as sampled odd derivatives do below sigma 0.025.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import variance
    >>> print(f"{variance(0.3):.3f}")
    0.090
    """

    def of(value: float) -> float:
        offsets, kernel = _kernel(value, order, method)
        return float(np.average(offsets**2, weights=np.abs(kernel))) if kernel.any() else math.nan

    return for_each_sigma(of, sigma)


@shared_parameters
def variance_offset(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return a kernel's variance less the continuous one, which for order 0 is ``sigma**2``.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import variance_offset
    >>> print(f"{variance_offset(2, method='integrated'):.3f}")
    0.083
    """
    return variance(sigma, order, method=method) - continuous_spread(sigma, order) ** 2


@shared_parameters
def spread(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return the square root of a kernel's `variance`.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import spread
    >>> print(f"{spread(0.01, 2):.3f}")
    0.707
    """
    return variance(sigma, order, method=method) ** 0.5


@shared_parameters
def spread_offset(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return a kernel's spread less the continuous one.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import spread_offset
    >>> print(f"{spread_offset(0.01, 1):.3f}")
    0.986
    """
    return spread(sigma, order, method=method) - continuous_spread(sigma, order)


@shared_parameters
def relative_scale_error(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return the relative error of a kernel's spread against the continuous one, which for order 0 is sigma.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import relative_scale_error
    >>> print(f"{relative_scale_error(1, method='integrated'):.3f}")
    0.041
    """
    return spread(sigma, order, method=method) / continuous_spread(sigma, order) - 1


@shared_parameters
def cascade_error(sigma: ArrayLike, order: int = 0, *, method: str = "discrete") -> Any:
    """Return how far smoothing a kernel again at its own scale is from the kernel at twice the variance.

    It is the l1 norm of the difference, over that of the latter kernel.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int, optional
        Order of the derivative.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import cascade_error
    >>> print(f"{cascade_error(0.5, 2):.3f}")
    0.000
    """

    def of(value: float) -> float:
        twice = np.convolve(_kernel(value, 0, method)[1], _kernel(value, order, method)[1])
        once = _kernel(math.sqrt(2) * value, order, method)[1]
        size = max(len(twice), len(once))
        twice, once = (np.pad(kernel, (size - len(kernel)) // 2) for kernel in (twice, once))
        return float(np.abs(twice - once).sum() / np.abs(once).sum()) if once.any() else math.nan

    return for_each_sigma(of, sigma)


@shared_parameters
def monomial_response(sigma: ArrayLike, order: int, power: int | None = None, *, method: str = "discrete") -> Any:
    """Return a derivative kernel's response to ``x**power`` at 0.

    The continuous derivative gives ``order!`` if the power equals the order, and 0 if it is lower.

    Parameters
    ----------
    sigma : float or array_like
        In pixels.
    order : int
        Order of the derivative.
    power : int, optional
        By default the order.
    {shared}

    Returns
    -------
    value : float or ndarray
        Of the shape of `sigma`.

    Examples
    --------
    >>> from skscsp.metrics import monomial_response
    >>> print(f"{monomial_response(0.2, 3, 3):.3f}")
    6.000
    """
    exponent = checks.order("power", order if power is None else power)

    def of(value: float) -> float:
        offsets, kernel = _kernel(value, order, method)
        return float(kernel @ (-offsets) ** exponent)

    return for_each_sigma(of, sigma)
