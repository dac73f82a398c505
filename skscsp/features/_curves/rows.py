"""Finding the way along curves that are stored one after another in a table of points."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.types import Array
from .runs import Runs

if TYPE_CHECKING:
    from .result import Curves

#: The fields that hold one row per point, apart from the label.
POINT_FIELDS = (
    "coords",
    "sigma",
    "response",
    "contrast",
    "at_limit",
    "normal",
    "width",
    "tangent",
    "interpolated",
    "snr",
    "score",
)
_LEAST_SINE = 1e-6  # of the angle between a step and the normal; below it, rounding would set the tangent


def runs_of(curves: "Curves") -> Runs:
    return Runs(np.bincount(curves.label, minlength=len(curves.lengths)))


def perpendicular_part(vectors: Array, normal: Array) -> Array:
    return vectors - np.sum(vectors * normal, axis=1, keepdims=True) * normal


def tangents_from_order(curves: "Curves") -> Array:
    """Unit vectors that are perpendicular to the normals, and lead from the point before to the point after."""
    before, after = runs_of(curves).neighbours(curves.closed)
    step = curves.coords[after] - curves.coords[before]
    step = step * np.divide(curves.spacing, max(curves.spacing))
    tangent = perpendicular_part(step, curves.normal)

    # A lone point has no step. It takes the axis that is furthest from its normal.
    undecided = np.linalg.norm(tangent, axis=1) <= _LEAST_SINE * np.linalg.norm(step, axis=1)
    normal = curves.normal[undecided]
    axis = np.eye(len(curves.spacing))[np.abs(normal).argmin(axis=1)]
    tangent[undecided] = perpendicular_part(axis, normal)
    return tangent / np.linalg.norm(tangent, axis=1, keepdims=True)
