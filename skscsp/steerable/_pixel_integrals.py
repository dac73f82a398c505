"""Integrals of an affine Gaussian, or of a derivative of it, over each pixel.

A `grid` holds the offsets of the pixel centres along each axis.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from .._core.types import Array, Ints
from ._ellipse import Ellipse

_SUPPORT = 9  # sigmas; beyond, a Gaussian is below rounding
_LEAST_NODES = 6  # of a quadrature, which is then exact to rounding over a small part of a sigma
_NODES_PER_SIGMA = 3  # more for each sigma that its interval spans
_THIN = 0.5  # pixels; a kernel with a smaller sigma along both rows and columns would need many nodes


def _rims(centres: Array) -> Array:
    return np.append(centres - 0.5, centres[-1] + 0.5)


def _section(matrix: Array, axis: int) -> tuple[float, float]:
    """Where `axis` is held at x, the Gaussian is a 1-D one. Its centre over x, and its sigma."""
    return matrix[0, 1] / matrix[axis, axis], math.sqrt(np.linalg.det(matrix) / matrix[axis, axis])


def _quadrature(sigmas: float, order: int) -> Iterator[tuple[float, float]]:
    """Gauss-Legendre nodes and weights from 0 to 1, for a Gaussian derivative over so many sigmas."""
    count = _LEAST_NODES + math.ceil(sigmas * (_NODES_PER_SIGMA + math.sqrt(order)))
    return zip(*special.roots_sh_legendre(count))


def _mass_by_corners(matrix: Array, grid: Sequence[Array]) -> Array:
    """Differences of the bivariate normal distribution at the pixel corners, by Owen's T function."""
    row_sigma, col_sigma = np.sqrt(np.diag(matrix))
    h, k = _rims(grid[0])[:, None] / row_sigma, _rims(grid[1]) / col_sigma
    rho = matrix[0, 1] / (row_sigma * col_sigma)
    root = math.sqrt(1 - rho**2)
    # The terms that depend on one coordinate alone cancel in the differences.
    corners = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root) + 0.5 * (h * k < 0)
    return np.maximum(-np.diff(np.diff(corners, axis=0), axis=1), 0)


def _mass_by_rows(matrix: Array, grid: Sequence[Array]) -> Array:
    """The closed form along each row, and quadrature from row to row."""
    slope, sigma = _section(matrix, 0)
    mass = np.zeros((len(grid[0]), len(grid[1])))
    for node, weight in _quadrature(1 / _section(matrix, 1)[1], 0):
        rows = grid[0][:, None] - 0.5 + node
        density = np.exp(-(rows**2) / (2 * matrix[0, 0])) / math.sqrt(2 * math.pi * matrix[0, 0])
        offset = -np.abs(grid[1] - slope * rows)  # the low tail, for precision
        mass += weight * density * (special.ndtr((offset + 0.5) / sigma) - special.ndtr((offset - 0.5) / sigma))
    return mass


def pixel_mass(matrix: Array, grid: Sequence[Array]) -> Array:
    """The Gaussian of this covariance, integrated over each pixel.

    The corners serve any kernel, but leave a wide one too few digits for the differences that may follow.
    """
    along_row, along_col = (_section(matrix, axis)[1] for axis in (0, 1))
    if max(along_row, along_col) < _THIN:
        return _mass_by_corners(matrix, grid)
    if along_col >= along_row:
        return _mass_by_rows(matrix, grid)
    return np.ascontiguousarray(_mass_by_rows(matrix[::-1, ::-1], grid[::-1]).T)


def _over_sides(ellipse: Ellipse, order: Ints, grid: Sequence[Array], axis: int) -> Array:
    """A derivative's integral along each side that parts two pixels on `axis`.

    Only the part of a side that lies under the kernel gets nodes, so a kernel may be however thin.
    """
    slope, sigma = _section(ellipse.covariance, axis)
    held = np.expand_dims(_rims(grid[axis]), 1 - axis)
    free = np.expand_dims(grid[1 - axis], axis)
    support = (_SUPPORT + math.sqrt(sum(order))) * sigma
    start, stop = (np.clip(free + end, slope * held - support, slope * held + support) for end in (-0.5, 0.5))
    total = np.zeros(start.shape)
    for node, weight in _quadrature(min(1, 2 * support) / sigma, sum(order)):
        moving = start + node * (stop - start)
        rows, cols = (held, moving) if axis == 0 else (moving, held)
        total += weight * ellipse.derivative(rows, cols, order)
    return np.asarray(total * (stop - start))


def pixel_derivative(ellipse: Ellipse, order: Ints, grid: Sequence[Array]) -> Array:
    """A derivative of order 1 or more, integrated over each pixel.

    By the divergence theorem, that is the flux of the next lower derivative through the pixel's sides.
    """
    direction, lower = (0, (order[0] - 1, order[1])) if order[0] else (1, (0, order[1] - 1))
    weights = ellipse.directions[direction] / ellipse.spacing
    down, right = (np.diff(_over_sides(ellipse, lower, grid, axis), axis=axis) for axis in (0, 1))
    return np.asarray(weights[0] * down + weights[1] * right)
