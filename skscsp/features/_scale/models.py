"""What a method's kernels make of a sampled model blob, edge or ridge.

A model is a product of 1-D Gaussian profiles (for an edge, the integral of one), each along its own
direction. A derivative at its centre is then a product of 1-D integrals over frequency: of the
profile's spectrum times the kernels' transfer functions along that direction.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..._core.types import Array, Floats
from ...filters._kernels import make_kernel
from ...filters._methods import Method
from .measures import Measure
from .measures_cy import evaluate

#: At this angle to the axes, the bias of an edge or ridge is its mean over all angles.
MEAN_ANGLE = math.pi / 8
_CONTINUOUS = 32  # pixels; from here on every method's transfer function is the Gaussian's, to 0.02%
_NARROWEST = 0.15  # pixels; a narrower profile is a single pixel too
_KERNEL_TOL = 1e-9  # far below the error of the integrals
# The frequencies of the integrals, in radians per sigma.
_LOWEST = 1e-2  # below this, the integrand is as good as constant
_HIGHEST = 7  # above this, a Gaussian's spectrum is under 1e-10
_PER_E_FOLD = 40  # samples; enough to follow the kernels' periodic transfer functions


def _profiles(measure: Measure, spacing: Floats, angle: float) -> list[dict[int, float]]:
    """The direction of each profile as {axis: component}, on the axes with the smallest pixels."""
    finest = sorted(range(len(spacing)), key=spacing.__getitem__)
    if measure.across == 1 and len(spacing) > 1:
        row, col = sorted(finest[:2])
        return [{row: math.sin(angle), col: math.cos(angle)}]
    return [{axis: 1.0} for axis in finest[: measure.across]]


@lru_cache(maxsize=256)
def _half_kernel(sigma: float, order: int, method: Method) -> Array:
    kernel = make_kernel(sigma, order, method, _KERNEL_TOL)
    return kernel[len(kernel) // 2 :]


def _transfer(omega: Array, sigmas: Array, order: int, method: Method) -> Array:
    """The transfer functions, of shape (sigmas, omega) and without the factor i of an odd order."""
    result = (-1) ** (order // 2) * omega**order * np.exp(-((sigmas[:, None] * omega) ** 2) / 2)
    narrow = sigmas < _CONTINUOUS
    halves = [_half_kernel(sigma, order, method) for sigma in sigmas[narrow]]
    if halves:
        phase = np.arange(max(map(len, halves)))[:, None] * omega
        waves = -2 * np.sin(phase) if order % 2 else 2 * np.cos(phase) - (np.arange(len(phase)) == 0)[:, None]
        result[narrow] = [half @ waves[: len(half)] for half in halves]
    return result


class Response(NamedTuple):
    """A scale-normalised measure, as one method computes it on one grid."""

    measure: Measure
    method: Method
    gamma: float
    spacing: Floats


def model_strength(response: Response, sizes: Array, levels: Array, angle: float = MEAN_ANGLE, bar: float = 0) -> Array:
    """The strength, of shape (levels, sizes), at the centre of bright models of amplitude 1.

    With `bar`, each profile is averaged over so long a stretch. That makes a line a blurred, fainter bar.
    """
    measure, method, gamma, spacing = response
    sizes = np.maximum(sizes, _NARROWEST * min(spacing))
    low, high = _LOWEST / max(sizes.max(), levels.max()), _HIGHEST / sizes.min()
    omega = np.geomspace(low, high, round(_PER_E_FOLD * math.log(high / low)))
    steps = omega * math.log(omega[1] / omega[0])
    steps[0] = steps[0] / 2 + low

    @cache
    def transfer(axis: int, component: float, order: int) -> Array:
        pixel = spacing[axis]
        return _transfer(omega * component * pixel, levels / pixel, order, method) / pixel**order

    with np.errstate(under="ignore"):
        spectra = np.exp(-((omega[:, None] * sizes) ** 2) / 2) * steps[:, None]
        spectra *= 1 / (math.pi * omega[:, None]) if measure.order == 1 else sizes * math.sqrt(2 / math.pi)
        spectra *= np.sinc(omega[:, None] * bar / (2 * math.pi))
        profiles = _profiles(measure, spacing, angle)
        derivatives = []
        for order in measure.orders(len(spacing)):
            value = levels[:, None] ** (gamma * measure.order) * np.ones(len(sizes))
            for axis in set(range(len(spacing))).difference(*profiles):
                value *= transfer(axis, 0, order[axis])[:, :1]
            for profile in profiles:
                odd = sum(order[axis] % 2 for axis in profile)
                gain = np.prod([transfer(axis, part, order[axis]) for axis, part in profile.items()], axis=0)
                # einsum keeps BLAS from waking its threads. Symmetry cancels an odd order on a Gaussian profile.
                value *= np.einsum("lw,ws->ls", gain, spectra) * (1, measure.order == 1, -1)[odd]
            derivatives.append(value)
        return evaluate(measure, derivatives, len(spacing), 1)
