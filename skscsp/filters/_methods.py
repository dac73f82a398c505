"""The ways to discretise a Gaussian. Sigmas here are in pixels."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._core import checks
from .._core.types import Array

_VANISHES = 40  # sigmas; beyond, a Gaussian is 0 in float64
_UNALIASED = 8  # from this sigma on, the copies of a sampled Gaussian's spectrum are below rounding


def continuous(x: Array, sigma: float, order: int) -> Array:
    """The Gaussian derivative (-1 / sigma)**order He_order(x / sigma) g(x; sigma)."""
    z = np.clip(x / sigma, -_VANISHES, _VANISHES)
    gauss = np.exp(-z * z / 2) / (math.sqrt(2 * math.pi) * sigma)
    return special.eval_hermitenorm(order, z) * gauss * (-1 / sigma) ** order


def _discrete(n: Array, sigma: float, order: int) -> Array:
    return special.ive(n, sigma**2)


def _normalized(n: Array, sigma: float, order: int) -> Array:
    gauss = continuous(n, sigma, 0)
    return continuous(n, sigma, order) / (2 * gauss.sum() - gauss[0])


def _integrated(n: Array, sigma: float, order: int) -> Array:
    if order:
        return continuous(n + 0.5, sigma, order - 1) - continuous(n - 0.5, sigma, order - 1)
    return special.ndtr((0.5 - n) / sigma) - special.ndtr((-0.5 - n) / sigma)  # the far tail, for precision


def _discrete_spectrum(omega: Array, sigma: float) -> Array:
    return np.exp(-2 * (sigma * np.sin(omega / 2)) ** 2)


def _aliased_spectrum(omega: Array, sigma: float, pixel: float = 0) -> Array:
    """The spectrum of a Gaussian that is averaged over a width of `pixel`, then sampled."""
    copies = math.ceil(2 / sigma) if sigma < _UNALIASED else 0
    aliases = np.append(0, omega) + 2 * np.pi * np.arange(-copies, copies + 1)[:, None]
    spectrum = (np.exp(-((sigma * aliases) ** 2) / 2) * np.sinc(pixel * aliases / (2 * np.pi))).sum(axis=0)
    return spectrum[1:] / spectrum[0]


def _integrated_spectrum(omega: Array, sigma: float) -> Array:
    return _aliased_spectrum(omega, sigma, 1)


class Method(NamedTuple):
    """One row of the table of methods."""

    name: str
    model: str  # how the model images that go with it are discretised
    #: (n, sigma, order) -> the kernel at n = 0, 1, ... The order is 0 if the method takes differences.
    values: Callable[[Array, float, int], Array]
    #: For a method whose derivatives are central differences: the smoothing kernel's Fourier transform.
    spectrum: Callable[[Array, float], Array] | None = None
    unit_sum: bool = True  # the smoothing kernel sums to 1, and so has a limit at sigma 0
    semigroup: bool = False  # smoothing twice is exactly smoothing once, with the variances added

    @property
    def differences(self) -> bool:
        return self.spectrum is not None


METHODS = {
    method.name: method
    for method in (
        Method("discrete", "discrete", _discrete, _discrete_spectrum, semigroup=True),
        Method("sampled", "sampled", continuous, unit_sum=False),
        Method("normalized", "sampled", _normalized),
        Method("integrated", "integrated", _integrated),
        Method("hybrid_sampled", "sampled", _normalized, _aliased_spectrum),
        Method("hybrid_integrated", "integrated", _integrated, _integrated_spectrum),
    )
}


def check_method(name: Any) -> Method:
    return METHODS[checks.choice("method", name, METHODS)]
