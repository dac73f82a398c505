"""The histogram of the blobs' contrasts, and the slider's stops along it."""

import numpy as np

from .._core.types import Array

STOPS = 1000  # finer than the slider's pixels
_BINS = 50
_DIGITS = 4  # of a stop, so that the number shown is the very one that is applied and copied
_MARGIN = 1.02  # beyond the weakest and the strongest, so that the ends keep all and none


class Histogram:
    """On a logarithmic axis, since the strongest blobs may have a thousand times the contrast of the weakest."""

    def __init__(self, contrasts: Array) -> None:
        contrasts = np.abs(contrasts[contrasts != 0])
        low, high = (contrasts.min(), contrasts.max()) if len(contrasts) else (1, 1)
        self._ends = low / _MARGIN, high * _MARGIN
        self.counts = np.histogram(contrasts, np.geomspace(*self._ends, _BINS + 1))[0]

    def contrast_at(self, stop: int) -> float:
        """The least contrast at a stop from 0 to `STOPS`. The first sets no limit."""
        low, high = self._ends
        return float(f"{low * (high / low) ** (stop / STOPS):.{_DIGITS}g}") if stop else 0.0
