"""Painting blobs into a label image."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.arrays import require_memory
from ..._core.types import Array, Ints
from .ellipses import check_ellipses, pixel_covariance
from .labels_cy import paint

if TYPE_CHECKING:
    from .result import Blobs

_LEAST_VARIANCE = 1e-12  # pixels squared, added so that a blob fitted in a single plane has an inverse covariance


def label_image(blobs: "Blobs", shape: Ints) -> Array:
    """See `Blobs.to_labels`."""
    check_ellipses(blobs)
    dtype = np.dtype(np.int32)
    require_memory(shape, dtype, "label a part of the image")
    labels = np.zeros(shape, dtype)
    covariance = pixel_covariance(blobs) + _LEAST_VARIANCE * np.eye(len(shape))
    spacing = np.divide(blobs.spacing, blobs.aspect)
    centres = np.ascontiguousarray(blobs.coords, float)
    paint(labels.reshape(-1), shape, centres, np.ascontiguousarray(covariance), spacing / spacing.max())
    return labels
