"""The shape of each blob in pixels, whether it was fitted or only detected."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.checks import MAX_SIGMA
from ..._core.types import Array

if TYPE_CHECKING:
    from .result import Blobs


def check_ellipses(blobs: "Blobs") -> None:
    """Refuse blobs, as made by hand, that have no place or no size."""
    count = len(blobs)
    if (blobs.coords.shape, blobs.sigma.shape, blobs.contrast.shape) != (
        (count, len(blobs.spacing)),
        (count,),
        (count,),
    ):
        raise ValueError("blobs must have one sigma and one contrast per row, and one spacing per column of coords")
    if not np.isfinite(blobs.coords).all():
        raise ValueError("blobs must have finite coords")
    if not ((blobs.sigma > 0) & (blobs.sigma <= MAX_SIGMA * max(blobs.spacing))).all():
        raise ValueError(f"blobs must have a sigma above 0, and of at most {MAX_SIGMA:g} pixels")
    if blobs.covariance is not None and not np.isfinite(blobs.covariance).all():
        raise ValueError("blobs must have a finite covariance")


def pixel_covariance(blobs: "Blobs") -> Array:
    """The covariance of each blob's Gaussian, in pixels squared."""
    if blobs.covariance is not None:
        return blobs.covariance / np.outer(blobs.spacing, blobs.spacing)
    sigmas = blobs.sigma[:, None] * np.divide(blobs.aspect, blobs.spacing)
    return sigmas[:, :, None] ** 2 * np.eye(len(blobs.spacing))


def principal_sigmas(covariance: Array) -> Array:
    """Longest first."""
    return np.sqrt(np.maximum(np.linalg.eigvalsh(covariance)[:, ::-1], 0))


def long_axis_angle(covariance: Array) -> Array:
    """For covariances over (row, col): the angle from +col towards +row, from 0 up to pi."""
    angle = np.arctan2(2 * covariance[:, 0, 1], covariance[:, 1, 1] - covariance[:, 0, 0]) / 2 % np.pi
    return np.where(angle < np.pi, angle, 0)  # the remainder of a tiny negative angle rounds to pi
