"""Refining a maximum between pixels and levels, and judging whether it has the shape of a blob."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.options import Options
from ..._core.threads import run
from ..._core.tiling import Tile
from ..._core.types import Array, Floats
from ...filters._jet import Jet, orders_of
from ...filters._methods import METHODS
from .._scale.hessian import eigenvalues, matrices
from .._scale.measures import Measure
from .search import Maxima

_FEW = 500  # maxima; on fewer, threads lose more in waiting for the interpreter than they gain


class Peaks(NamedTuple):
    """Maxima between pixels."""

    offset: Array  # (n, ndim), from the pixel
    heights: Array  # (n, 3): the strength there at the level below, its own and the one above
    elongation: Array  # of the strength's contours around the peak; inf if it is no peak


def _round_curvature(variance: Array, spacing: Floats) -> Array:
    """Per axis, the second difference of a round Gaussian of height 1. It saturates on thick slices."""
    return -2 * np.expm1(-np.square(spacing)[:, None] / (2 * variance))


def _roomy(variance: Array, options: Options) -> Array:
    """Per axis, whether the image is long enough to show a blob's shape. A thin stack is not, across its planes."""
    extent = np.multiply(options.shape, options.spacing)[:, None]
    return np.asarray(extent > np.minimum(3 * np.sqrt(variance), extent.max() / 2))


def _curvatures(upper: list[Array], variance: Array, options: Options) -> list[Array]:
    """The eigenvalues of second differences, relative to a round blob's. A thin axis counts as the others' mean."""
    unit, roomy = _round_curvature(variance, options.spacing), _roomy(variance, options)
    pairs = list(zip(*np.triu_indices(options.ndim)))
    scaled = [x / np.sqrt(unit[i] * unit[j]) * (roomy[i] & roomy[j]) for x, (i, j) in zip(upper, pairs)]
    mean = sum(x for x, (i, j) in zip(scaled, pairs) if i == j) / roomy.sum(axis=0)
    return eigenvalues([np.where(roomy[i], x, mean) if i == j else x for x, (i, j) in zip(scaled, pairs)])


def _elongation(ascending: list[Array]) -> Array:
    """The axis ratio of the contours around a maximum with these curvatures."""
    steep, flat = ascending[0], ascending[-1]
    return np.sqrt(np.divide(steep, flat, out=np.full(flat.shape, np.inf), where=flat < 1e-12 * steep.clip(max=0)))


def _fit(cube: Array, degree: int, lift: float, ndim: int) -> tuple[Array, list[Array]]:
    """The gradient and Hessian of the log of (n, 3**ndim) strengths, which is nearly a paraboloid."""
    centre, strides = 3**ndim // 2, 3 ** np.arange(ndim)[::-1]
    rows, scale = np.arange(len(cube)), np.maximum(cube[:, centre], 1e-300)

    def sample(steps: Array) -> Array:
        ratio = np.clip(cube[rows, centre + steps], -scale, 4 * scale) / scale
        return np.log(np.maximum(np.copysign(np.abs(ratio) ** degree, ratio) + lift, lift / 10) / (1 + lift))

    before, after = (np.array([sample(sign * stride) for stride in strides]) for sign in (-1, 1))
    # Mixed terms come from the quadrant that holds the peak, where the quadratic fits best.
    side, near = np.where(after < before, -1, 1), np.maximum(before, after)
    # They are left out where the peak is so narrow that the corner lies in the negative lobe.
    resolved = near > math.log((0.15 + lift) / (1 + lift))

    def mixed(i: np.integer, j: np.integer) -> Array:
        corner = sample(side[i] * strides[i] + side[j] * strides[j])
        return (corner - near[i] - near[j]) * side[i] * side[j] * (resolved[i] | resolved[j])

    upper = [before[i] + after[i] if i == j else mixed(i, j) for i, j in zip(*np.triu_indices(ndim))]
    return (after - before).T / 2, upper


def refine(maxima: Maxima, measure: Measure, levels: Array, options: Options) -> Peaks:
    """Find each maximum's place between pixels, and the strength there at its three levels."""
    count, ndim = maxima.pixel.shape
    cube, degree = maxima.cube.reshape(count, 3, 3**ndim), measure.degree(ndim)
    lift = 0.45 / ndim  # above the negative lobe around a Gaussian blob, which is shallower in more dimensions
    gradient, upper = _fit(cube[:, 1], degree, lift, ndim)
    variance = ndim / 2 * levels[maxima.level, None] ** 2 + levels[maxima.level[:, None] + [-1, 0, 1]] ** 2
    elongation = _elongation(_curvatures(upper, variance[:, 1], options))
    hessian = matrices(upper)
    diagonal = np.minimum(np.diagonal(hessian, 0, 1, 2), 0) - 1e-12
    flat = ~(_elongation(eigenvalues(upper)) < 100)
    hessian[flat] = -1e-12 * np.eye(ndim)
    offset = -np.linalg.solve(hessian, gradient[..., None])[..., 0]
    # Where the fit has no peak near the pixel, each axis is taken alone.
    poor = flat | (np.abs(offset).max(axis=1) > 0.75)
    offset[poor] = np.clip(-gradient[poor] / diagonal[poor], -0.5, 0.5)

    # A fine peak is narrower than the pixels can show. So its curvature is taken from the coarsest of the
    # three levels, and scaled by the variance of a Gaussian blob smoothed to each.
    coarse = matrices(_fit(cube[:, 2], degree, lift, ndim)[1])
    rise = -np.einsum("ni,nij,nj->n", offset, coarse, offset)[:, None] / 2 * variance[:, 2:] / variance
    growth = ((1 + lift) * np.exp(np.clip(rise, 0, 2)) - lift) ** (1 / degree)
    return Peaks(offset, maxima.signature() * growth, elongation)


def is_blob(
    tile: Tile, maxima: Maxima, peaks: Peaks, measure: Measure, levels: Array, max_elongation: float, options: Options
) -> Array:
    """Which maxima are blobs, by the gradient and Hessian of the smoothed image there."""
    ndim = options.ndim
    orders = orders_of(1, ndim) + orders_of(2, ndim)
    values = np.empty((len(orders), len(maxima.level)))
    in_pixels = options._replace(spacing=(1.0,) * ndim, tol=1e-2)

    def evaluate(level: int) -> None:
        jet = Jet(tuple(levels[level] / options.spacing), orders, 0, METHODS["discrete"], in_pixels)
        mine = maxima.level == level
        values[:, mine] = jet.at(tile.data, maxima.pixel[mine])

    run(evaluate, np.unique(maxima.level).tolist(), tile.workers if len(maxima.level) > _FEW else 1)
    values *= maxima.sign / np.maximum(np.abs(values).max(axis=0), 1e-300)
    upper = list(values[ndim:])
    variance = (1 + ndim / 2) * levels[maxima.level] ** 2
    curvatures = _curvatures(upper, variance, options)
    # Smoothing at a blob's own scale halves its excess elongation. A saddle's is infinite.
    elongation = 2 * _elongation(curvatures) - 1

    # On the shoulder of a step, the top that the curvature points to is a sigma or more away. So it is for a
    # spot on a steep background, but that is round, as a shoulder's Laplacian (unlike its determinant) never is.
    gradient = values[:ndim] + np.einsum("nij,nj->in", matrices(upper), peaks.offset)
    slope = np.linalg.norm(gradient / np.sqrt(_round_curvature(variance, options.spacing)), axis=0) * math.sqrt(
        1 + ndim / 2
    )
    upright = slope < -0.9 * curvatures[0]
    if measure.linear and ndim > 1:
        upright |= np.maximum(elongation, peaks.elongation) < 1.3

    # At the coarsest level, shading and its mirror image make a maximum on the border.
    place = maxima.pixel + tile.origin
    on_border = (((place == 0) | (place == np.subtract(options.shape, 1))) & _roomy(variance, options).T).any(axis=1)
    growing = maxima.signature()[:, 2] > maxima.signature()[:, 1]
    return (elongation <= max_elongation) & upright & ~(on_border & growing & (options.mode != "wrap"))
