"""One axis's filter, in the tables that the vector loop reads."""

import numpy as np

from ..arrays import FLOAT32, FLOAT64
from ..types import Array
from .vector import BAND_ROWS


def _weights_at(kernel: Array, offsets: Array) -> Array:
    """A centred kernel's weights at some offsets; 0 beyond its ends."""
    radius = len(kernel) // 2
    return np.where(np.abs(offsets) <= radius, kernel.take(offsets + radius, mode="clip"), 0)


def _spread(kernel: Array, step: int, behind: int) -> Array:
    """The weights, by (phase, line, row), that interpolate a few successive pixels.

    The first pixel lies `phase` past the base, a coarse line that has `behind` others before it.
    The lines to weigh are the rises from each coarse line to the next, and last the base itself.
    Where the signal is constant the rises are 0, so every phase gives the very same value.
    """
    rows = np.arange(BAND_ROWS)
    ahead = (step - 1 + rows[-1] + len(kernel) // 2) // step
    pixels = np.arange(step)[:, None, None] + rows
    weights = _weights_at(kernel, pixels - step * np.arange(-behind, ahead + 1)[:, None])
    weights /= weights.sum(axis=1, keepdims=True)
    # A rise counts for all the lines that lie beyond it, seen from the base.
    before = -np.cumsum(weights[:, :behind], axis=1)
    after = np.cumsum(weights[:, :behind:-1], axis=1)[:, ::-1]
    return np.concatenate([before, after, np.ones((step, 1, BAND_ROWS))], axis=1)


class Taps:
    """Correlation weights of odd length, applied at every `step`-th pixel.

    With a step above 1, the `interpolation` kernel fills in the pixels between.
    The coarse grid always holds pixel 0 of the image, so every tile uses the same one.
    """

    def __init__(self, weights: Array, step: int = 1, interpolation: Array | None = None) -> None:
        self.weights = weights
        self.step = step
        self.total = float(weights.sum())
        self.radius = len(weights) // 2
        rows = np.arange(BAND_ROWS)

        # band[line, row]: the weight of an input line in each of a few successive outputs.
        lines = np.arange(len(weights) + rows[-1] * step)
        band = _weights_at(weights, lines[:, None] - rows * step - self.radius)

        interpolation = np.ones(1) if interpolation is None else interpolation
        extent = len(interpolation) // 2
        self.behind = extent // step
        spread = _spread(interpolation, step, self.behind)

        #: How far from a pixel the coarse lines that affect it lie, and how far the inputs.
        self.overlap = extent
        self.reach = self.radius + extent
        #: By the itemsize of the arithmetic.
        self.tables = {
            dtype.itemsize: (band.astype(dtype), spread.astype(dtype, order="C")) for dtype in (FLOAT32, FLOAT64)
        }


IDENTITY = Taps(np.ones(1))
