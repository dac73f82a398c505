"""Affine Gaussian kernels from their covariance, in pixels and array order."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy import special

from .._core.types import Array, Floats
from ..filters._kernels import make_kernel
from ..filters._methods import METHODS

MAX_KERNEL = 2**25  # elements
_MAX_OFFSET = 256  # pixels; Selling's offsets are about as long as the kernel is eccentric
_ROUNDING = 1e-14  # of the covariance's trace: a smaller variance is 0
_SINGULAR = 1e-12  # a smaller variance, in pixels or as a share of the trace, cannot be inverted
_TAILS = 4  # two on each axis share the tolerance

#: A discrete Gaussian along an integer offset: (offset, variance in steps of that offset).
Factor = tuple[tuple[int, int], float]


def covariance(sigma: float, sigma_perp: float, theta: float, spacing: Floats) -> Array:
    along = np.array([math.sin(theta), math.cos(theta)])
    matrix = sigma_perp**2 * np.eye(2) + (sigma**2 - sigma_perp**2) * np.outer(along, along)
    return np.asarray(matrix / np.outer(spacing, spacing))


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


def factor_kernels(matrix: Array, tol: float) -> list[tuple[tuple[int, int], Array]]:
    """Selling's offsets, each with its 1-D kernel."""
    return [(offset, make_kernel(math.sqrt(value), 0, METHODS["discrete"], tol)) for offset, value in selling(matrix)]


def _require_small(shape: Array | tuple[int, ...]) -> None:
    if math.prod(map(int, shape)) > MAX_KERNEL:
        raise ValueError(
            f"sigma and sigma_perp give a kernel of {shape[0]} x {shape[1]} pixels; the limit is {MAX_KERNEL} "
            "in all, which a sigma of 400 pixels keeps to"
        )


def _discrete(matrix: Array, tol: float) -> Array:
    """Convolve the three factors: any two offsets span the grid, and the third is a diagonal in their terms."""
    factors = sorted(factor_kernels(matrix, tol), key=lambda factor: -len(factor[1]))
    factors += [((0, 0), np.ones(1))] * (3 - len(factors))
    (e1, k1), (e2, k2), (e3, k3) = ((np.array(offset), kernel) for offset, kernel in factors)
    radius = np.sum([np.abs(offset) * (len(kernel) // 2) for offset, kernel in factors], axis=0)
    _require_small(2 * radius + 1)
    if len(k3) > 1:  # signs such that e3 = e1 + e2
        e1, e2 = next((a * e1, b * e2) for a in (1, -1) for b in (1, -1) if (a * e1 + b * e2 == e3).all())
    first, second = (np.lib.stride_tricks.sliding_window_view(np.pad(k, len(k3) - 1), len(k3)) for k in (k1, k2))
    weights = (first * k3) @ np.ascontiguousarray(second.T)
    i, j = np.nonzero(weights)
    place = radius + np.outer(i - len(first) // 2, e1) + np.outer(j - len(second) // 2, e2)
    kernel = np.zeros(2 * radius + 1)
    kernel[tuple(place.T)] = weights[i, j]
    return kernel


def _grid(matrix: Array, tol: float) -> tuple[Array, Array]:
    if np.linalg.eigvalsh(matrix)[0] < _SINGULAR * max(1, np.trace(matrix)):
        raise ValueError("sigma and sigma_perp must be above 0 for this method; method='discrete' takes 0")
    radius = np.ceil(-special.ndtri(tol / _TAILS) * np.sqrt(np.diag(matrix))).astype(int)
    _require_small(2 * radius + 1)
    return np.arange(-radius[0], radius[0] + 1.0)[:, None], np.arange(-radius[1], radius[1] + 1.0)


def _sampled(matrix: Array, tol: float) -> Array:
    rows, cols = _grid(matrix, tol)
    (a, b), (_, c) = np.linalg.inv(matrix)
    exponent = a * rows**2 + 2 * b * rows * cols + c * cols**2
    return np.asarray(np.exp(-exponent / 2) / (2 * np.pi * math.sqrt(np.linalg.det(matrix))))


def _normalized(matrix: Array, tol: float) -> Array:
    kernel = _sampled(matrix, tol)
    return np.asarray(kernel / kernel.sum())


def _integrated(matrix: Array, tol: float) -> Array:
    """Differences of the bivariate normal distribution at the pixel corners, by Owen's T function."""
    rows, cols = _grid(matrix, tol)
    row_sigma, col_sigma = np.sqrt(np.diag(matrix))
    h = np.append(rows - 0.5, rows[-1] + 0.5)[:, None] / row_sigma
    k = np.append(cols - 0.5, cols[-1] + 0.5) / col_sigma
    rho = matrix[0, 1] / (row_sigma * col_sigma)
    root = math.sqrt(1 - rho**2)
    # The terms that depend on one coordinate alone cancel in the differences.
    corners = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root) + 0.5 * (h * k < 0)
    kernel = np.maximum(-np.diff(np.diff(corners, axis=0), axis=1), 0)
    return np.asarray(kernel / kernel.sum())


#: The methods that have an affine form: (covariance, tol) -> smoothing kernel.
AFFINE_KERNELS: dict[str, Callable[[Array, float], Array]] = {
    "discrete": _discrete,
    "sampled": _sampled,
    "normalized": _normalized,
    "integrated": _integrated,
}


def periodic_discrete(matrix: Array, periods: tuple[int, int]) -> Array:
    """The discrete kernel folded onto one period, from its transfer function: the cost is free of sigma."""
    rows, cols = 2 * np.pi * np.fft.fftfreq(periods[0])[:, None], 2 * np.pi * np.fft.rfftfreq(periods[1])
    exponent = sum(2 * value * np.sin((row * rows + col * cols) / 2) ** 2 for (row, col), value in selling(matrix))
    kernel = np.fft.fftshift(np.fft.irfft2(np.exp(-exponent), periods))
    return np.pad(kernel, [(0, 1 - size % 2) for size in periods])
