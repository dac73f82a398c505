"""The continuous affine Gaussian and its directional derivatives, on a grid of pixels."""

import math
from typing import NamedTuple

import numpy as np

from .._core.types import Array, Floats, Ints
from ..filters._methods import continuous


class Ellipse(NamedTuple):
    """An affine Gaussian. Its sigmas and its angle are in the units of the spacing."""

    sigma: float
    sigma_perp: float
    theta: float
    spacing: Floats = (1.0, 1.0)

    @property
    def directions(self) -> Array:
        """The unit vectors along theta and across it, as the rows of a matrix, in array order."""
        sin, cos = math.sin(self.theta), math.cos(self.theta)
        return np.array([[sin, cos], [cos, -sin]])

    @property
    def covariance(self) -> Array:
        """In pixels and array order."""
        along = self.directions[0]
        matrix = self.sigma_perp**2 * np.eye(2) + (self.sigma**2 - self.sigma_perp**2) * np.outer(along, along)
        return np.asarray(matrix / np.outer(self.spacing, self.spacing))

    def derivative(self, rows: Array, cols: Array, order: Ints) -> Array:
        """The derivative along theta and across it, at offsets in pixels, times the area of a pixel."""
        height, width = self.spacing
        along, across = (row * height * rows + col * width * cols for row, col in self.directions)
        first = height * continuous(along, self.sigma, order[0])
        second = width * continuous(across, self.sigma_perp, order[1])
        return np.asarray(first * second)
