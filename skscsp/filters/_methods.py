"""The ways to discretise a Gaussian. Sigmas here are in pixels.

Each formula takes a `Library`, so that `skscsp.nn` evaluates on tensors what `skscsp.filters` does on arrays.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from .._core import checks

_VANISHES = 40  # sigmas; beyond, a Gaussian is 0 in float64
_UNALIASED = 8  # from this sigma on, the copies of a sampled Gaussian's spectrum are below rounding

Values: TypeAlias = Any  # an array or a tensor
Sigma: TypeAlias = Any  # a float, or a tensor that holds one


class Library(NamedTuple):
    """What the formulas need of an array library, besides arithmetic."""

    clip: Callable[[Values, float, float], Values]
    exp: Callable[[Values], Values]
    sin: Callable[[Values], Values]
    sinc: Callable[[Values], Values]
    normal_cdf: Callable[[Values], Values]
    hermite: Callable[[int, Values], Values]  # He_order(z)
    bessel: Callable[[Values, Sigma], Values]  # exp(-s) I_n(s), from n = 0, 1, ... and sigma
    lower_bound: Callable[[Sigma], float]  # of a sigma whose spectrum is asked for


NUMPY = Library(
    clip=np.clip,
    exp=np.exp,
    sin=np.sin,
    sinc=np.sinc,
    normal_cdf=special.ndtr,
    hermite=special.eval_hermitenorm,
    bessel=lambda n, sigma: special.ive(n, sigma**2),
    lower_bound=float,
)


def continuous(x: Values, sigma: Sigma, order: int, lib: Library = NUMPY) -> Values:
    """The Gaussian derivative (-1 / sigma)**order He_order(x / sigma) g(x; sigma)."""
    z = lib.clip(x / sigma, -_VANISHES, _VANISHES)
    gauss = lib.exp(-z * z / 2) / (math.sqrt(2 * math.pi) * sigma)
    return lib.hermite(order, z) * gauss * (-1 / sigma) ** order


def _discrete(n: Values, sigma: Sigma, order: int, lib: Library = NUMPY) -> Values:
    return lib.bessel(n, sigma)


def _normalized(n: Values, sigma: Sigma, order: int, lib: Library = NUMPY) -> Values:
    gauss = continuous(n, sigma, 0, lib)
    return continuous(n, sigma, order, lib) / (2 * gauss.sum() - gauss[0])


def _integrated(n: Values, sigma: Sigma, order: int, lib: Library = NUMPY) -> Values:
    if order:
        return continuous(n + 0.5, sigma, order - 1, lib) - continuous(n - 0.5, sigma, order - 1, lib)
    return lib.normal_cdf((0.5 - n) / sigma) - lib.normal_cdf((-0.5 - n) / sigma)  # the far tail, for precision


def second_difference_spectrum(omega: Values, lib: Library = NUMPY) -> Values:
    """The Fourier transform of [1, -2, 1]."""
    return -4 * lib.sin(omega / 2) ** 2


def _discrete_spectrum(omega: Values, sigma: Sigma, lib: Library = NUMPY) -> Values:
    return lib.exp(-2 * (sigma * lib.sin(omega / 2)) ** 2)


def _aliased_spectrum(omega: Values, sigma: Sigma, lib: Library = NUMPY, pixel: float = 0) -> Values:
    """The spectrum of a Gaussian that is averaged over a width of `pixel`, then sampled."""
    least = lib.lower_bound(sigma)
    copies = math.ceil(2 / least) if least < _UNALIASED else 0

    def sum_of_copies(frequency: Values) -> Values:
        aliases = [frequency + 2 * math.pi * copy for copy in range(-copies, copies + 1)]
        return sum(lib.exp(-((sigma * alias) ** 2) / 2) * lib.sinc(pixel * alias / (2 * math.pi)) for alias in aliases)

    return sum_of_copies(omega) / sum_of_copies(0 * omega[:1])


def _integrated_spectrum(omega: Values, sigma: Sigma, lib: Library = NUMPY) -> Values:
    return _aliased_spectrum(omega, sigma, lib, pixel=1)


class Method(NamedTuple):
    """One row of the table of methods."""

    name: str
    model: str  # how the model images that go with it are discretised
    #: (n, sigma, order, lib=NUMPY) -> the kernel at n = 0, 1, ... The order is 0 if the method takes differences.
    values: Callable[..., Values]
    #: For a method whose derivatives are central differences: the smoothing kernel's Fourier transform.
    #: Its arguments are (omega, sigma, lib=NUMPY).
    spectrum: Callable[..., Values] | None = None
    unit_sum: bool = True  # the smoothing kernel sums to 1, and so has a limit at sigma 0
    semigroup: bool = False  # smoothing twice is exactly smoothing once, with the variances added

    @property
    def differences(self) -> bool:
        return self.spectrum is not None

    def has_limit(self, order: int) -> bool:
        """Whether the kernel of this order has a useful limit at sigma 0."""
        return self.differences or (self.unit_sum and order == 0)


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
