"""Finding the way along curves that are stored one after another in a table of points."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.types import Array

if TYPE_CHECKING:
    from .result import Curves

_LEAST_SINE = 1e-6  # of the angle between a step and the normal; below it, rounding would set the tangent


def first_and_last(curves: "Curves") -> tuple[Array, Array]:
    """The rows of each curve's first point and of its last."""
    bounds = np.searchsorted(curves.label, np.arange(len(curves.lengths) + 1))
    return bounds[:-1], bounds[1:] - 1


def following(curves: "Curves") -> Array:
    """The row of the point after each. An open curve's last point is followed by itself."""
    first, last = first_and_last(curves)
    rows = np.arange(len(curves)) + 1
    rows[last] = np.where(curves.closed, first, last)
    return rows


def preceding(curves: "Curves") -> Array:
    """The row of the point before each. An open curve's first point is preceded by itself."""
    first, last = first_and_last(curves)
    rows = np.arange(len(curves)) - 1
    rows[first] = np.where(curves.closed, last, first)
    return rows


def enumerate_runs(sizes: Array) -> tuple[Array, Array]:
    """For runs of these sizes, laid end to end: the run that each item is in, and its place in that run."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    starts = np.cumsum(sizes) - sizes
    return run, np.arange(len(run)) - starts[run]


def _perpendicular_part(vectors: Array, normal: Array) -> Array:
    return vectors - np.sum(vectors * normal, axis=1, keepdims=True) * normal


def tangents_from_order(curves: "Curves") -> Array:
    """Unit vectors that are perpendicular to the normals, and lead from the point before to the point after."""
    step = curves.coords[following(curves)] - curves.coords[preceding(curves)]
    step = step * np.divide(curves.spacing, max(curves.spacing))
    tangent = _perpendicular_part(step, curves.normal)

    # A lone point has no step. It takes the axis that is furthest from its normal.
    undecided = np.linalg.norm(tangent, axis=1) <= _LEAST_SINE * np.linalg.norm(step, axis=1)
    normal = curves.normal[undecided]
    axis = np.eye(len(curves.spacing))[np.abs(normal).argmin(axis=1)]
    tangent[undecided] = _perpendicular_part(axis, normal)
    return tangent / np.linalg.norm(tangent, axis=1, keepdims=True)
