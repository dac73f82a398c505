"""Affine Gaussian kernels by each method. Covariances here are in pixels and array order."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy import special

from .._core.types import Array, Ints
from ..filters._methods import Method
from ..filters._plane import TAILS, Factor, factor_kernels, reach_of, require_small
from ._ellipse import Ellipse
from ._pixel_integrals import pixel_derivative, pixel_mass

SMOOTHING = (0, 0)  # the order of a kernel that takes no derivative
_MAX_OFFSET = 256  # pixels; Selling's offsets are about as long as the kernel is eccentric
_ROUNDING = 1e-14  # of the covariance's trace: a smaller variance is 0
_SINGULAR = 1e-12  # a smaller variance, in pixels or as a share of the trace, cannot be inverted


def selling(matrix: Array) -> list[Factor]:
    """Write a covariance as a sum of up to three ``variance * outer(offset, offset)``, none negative.

    Selling's algorithm changes three integer vectors that sum to zero until each pair is obtuse under
    the matrix. A pair's product is then minus the variance along the normal of the third vector.
    """
    vectors = np.array([(1, 0), (0, 1), (-1, -1)])
    negligible = _ROUNDING * np.trace(matrix)
    while np.abs(vectors).max() <= _MAX_OFFSET:
        products = {(i, j): vectors[i] @ matrix @ vectors[j] for i, j in combinations(range(3), 2)}
        (i, j), highest = max(products.items(), key=lambda item: item[1])
        if highest <= negligible:
            offsets = [(int(col), int(-row)) for row, col in vectors[[2, 1, 0]]]
            factors = [(max(o, (-o[0], -o[1])), -float(p)) for o, p in zip(offsets, products.values())]
            return [factor for factor in factors if factor[1] > negligible]
        vectors[3 - i - j] = vectors[i] - vectors[j]
        vectors[i] *= -1
    raise ValueError(
        f"sigma and sigma_perp differ too much for a kernel at this angle: keep their ratio under {_MAX_OFFSET}"
    )


def _discrete(ellipse: Ellipse, order: Ints, tol: float) -> Array:
    """Convolve the three factors: any two offsets span the grid, and the third is a diagonal in their terms."""
    factors = sorted(factor_kernels(selling(ellipse.covariance), tol), key=lambda factor: -len(factor[1]))
    factors += [((0, 0), np.ones(1))] * (3 - len(factors))
    (e1, k1), (e2, k2), (e3, k3) = ((np.array(offset), kernel) for offset, kernel in factors)
    radius = np.array(reach_of(factors))
    require_small(2 * radius + 1)
    if len(k3) > 1:  # signs such that e3 = e1 + e2
        e1, e2 = next((a * e1, b * e2) for a in (1, -1) for b in (1, -1) if (a * e1 + b * e2 == e3).all())
    first, second = (np.lib.stride_tricks.sliding_window_view(np.pad(k, len(k3) - 1), len(k3)) for k in (k1, k2))
    weights = (first * k3) @ np.ascontiguousarray(second.T)
    i, j = np.nonzero(weights)
    place = radius + np.outer(i - len(first) // 2, e1) + np.outer(j - len(second) // 2, e2)
    kernel = np.zeros(2 * radius + 1)
    kernel[tuple(place.T)] = weights[i, j]
    return kernel


def _grid(ellipse: Ellipse, order: Ints, tol: float) -> list[Array]:
    """The offsets that a kernel covers along each axis."""
    matrix = ellipse.covariance
    if np.linalg.eigvalsh(matrix)[0] < _SINGULAR * max(1, np.trace(matrix)):
        raise ValueError("sigma and sigma_perp must be above 0 for this method; method='discrete' takes 0")
    sigmas = math.sqrt(sum(order)) - special.ndtri(tol / TAILS)  # a derivative's tails lie further out
    radii = np.ceil(sigmas * np.sqrt(np.diag(matrix))).astype(int)
    require_small(2 * radii + 1)
    return [np.arange(-radius, radius + 1.0) for radius in radii]


def _sampled(ellipse: Ellipse, order: Ints, tol: float) -> Array:
    rows, cols = _grid(ellipse, order, tol)
    return ellipse.derivative(rows[:, None], cols, order)


def _normalized(ellipse: Ellipse, order: Ints, tol: float) -> Array:
    rows, cols = _grid(ellipse, order, tol)
    smoothing = ellipse.derivative(rows[:, None], cols, SMOOTHING)
    kernel = ellipse.derivative(rows[:, None], cols, order) if any(order) else smoothing
    return np.asarray(kernel / smoothing.sum())


def _integrated(ellipse: Ellipse, order: Ints, tol: float) -> Array:
    grid = _grid(ellipse, order, tol)
    if any(order):
        return pixel_derivative(ellipse, order, grid)
    kernel = pixel_mass(ellipse.covariance, grid)
    return np.asarray(kernel / kernel.sum())


#: The affine form of each row of the table of methods: (ellipse, order, tol) -> kernel.
_KERNELS: dict[str, Callable[[Ellipse, Ints, float], Array]] = {
    "discrete": _discrete,
    "sampled": _sampled,
    "normalized": _normalized,
    "integrated": _integrated,
    "hybrid_sampled": _normalized,
    "hybrid_integrated": _integrated,
}


def make_affine_kernel(ellipse: Ellipse, order: Ints, method: Method, tol: float) -> Array:
    """The kernel for convolution. The order is `SMOOTHING` if the method takes differences."""
    if method.unit_sum and not any(order) and ellipse.covariance.max() < _SINGULAR:
        return np.ones((1, 1))
    with np.errstate(under="ignore"):
        return _KERNELS[method.name](ellipse, order, tol)
