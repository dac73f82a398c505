"""Refining maxima between pixels."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .refine_cy import fill_peaks
from .search import BlobSearch, Maxima


class Peaks(NamedTuple):
    """Maxima between pixels."""

    offset: Array  # (n, ndim), from the pixel
    heights: Array  # (n, 3): the strength there at the level below, its own and the one above
    elongation: Array  # of the strength's contours around the peak; inf if it is no peak


def refine(maxima: Maxima, search: BlobSearch) -> Peaks:
    """Find each maximum's place between pixels, and the strength there at its three levels."""
    count, ndim = maxima.pixel.shape
    peaks = Peaks(np.empty((count, ndim)), np.empty((count, 3)), np.empty(count))
    fill_peaks(maxima, search.measure.degree(ndim), search.levels, search.options, peaks)
    return peaks
