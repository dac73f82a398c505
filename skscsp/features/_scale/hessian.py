"""Algebra on fields of symmetric matrices, each given by its upper triangle, row by row."""

import math
from collections.abc import Sequence

import numpy as np

from ..._core.types import Array


def size_of(upper: Sequence[Array]) -> int:
    return math.isqrt(2 * len(upper))


def matrices(upper: Sequence[Array]) -> Array:
    """The field as one array of shape (..., size, size)."""
    size = size_of(upper)
    result = np.empty((*upper[0].shape, size, size))
    for row, col, element in zip(*np.triu_indices(size), upper):
        result[..., row, col] = result[..., col, row] = element
    return result


def determinant(upper: Sequence[Array]) -> Array:
    match upper:
        case [a]:
            return a
        case [a, b, c]:
            return a * c - b * b
        case [a, b, c, d, e, f]:
            return a * (d * f - e * e) - b * (b * f - 2 * c * e) - c * c * d
    return np.linalg.det(matrices(upper))


def leading_minors(upper: Sequence[Array]) -> list[Array]:
    """The determinants of the top left 1x1, 2x2, ... blocks."""
    size = size_of(upper)
    cols = np.triu_indices(size)[1]
    return [determinant([x for x, col in zip(upper, cols) if col < block]) for block in range(1, size + 1)]


def eigenvalues(upper: Sequence[Array]) -> list[Array]:
    """In ascending order."""
    match upper:
        case [a]:
            return [a]
        case [a, b, c]:
            mean, half = (a + c) / 2, (a - c) / 2
            spread = np.sqrt(half * half + b * b)
            return [mean - spread, mean + spread]
        case [a, b, c, d, e, f]:  # the trigonometric solution of the cubic
            mean = (a + d + f) / 3
            a, d, f = a - mean, d - mean, f - mean
            spread = np.sqrt((a * a + d * d + f * f) / 6 + (b * b + c * c + e * e) / 3)
            cosine = determinant([a, b, c, d, e, f]) / np.maximum(2 * spread * spread * spread, 1e-300)
            first = np.cos(np.arccos(np.clip(cosine, -1, 1)) / 3)
            top, side = spread * first, spread * np.sqrt(3 - 3 * first * first)
            return [mean - top - side, mean - top + side, mean + 2 * top]
    return list(np.moveaxis(np.linalg.eigvalsh(matrices(upper)), -1, 0))
