"""The histogram of the blobs' scores or contrasts, and the slider's stops along it."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array

COLUMNS = "score", "contrast"
STOPS = 1000  # finer than the slider's pixels
_BINS = 50
_DIGITS = 4  # of a stop, so that the number shown is the very one that is applied and copied
_MARGIN = 1.02  # beyond the weakest and the strongest, so that the ends keep all and none


class Cut(NamedTuple):
    """It keeps the blobs that reach a value, whatever its sign."""

    column: str
    least: float


class Histogram:
    """Contrasts lie on a logarithmic axis, since the strongest blob may have a thousand times that of the weakest."""

    def __init__(self, column: str, values: Array) -> None:
        self.column, values = column, np.abs(values[values != 0])
        if column == "score":
            self._stops = np.linspace(0, 1, STOPS + 1)
        else:
            low, high = (values.min(), values.max()) if len(values) else (1, 1)
            self._stops = np.geomspace(low / _MARGIN, high * _MARGIN, STOPS + 1)
        self.counts = np.histogram(values, self._stops[:: STOPS // _BINS])[0]

    def cut_at(self, stop: int) -> Cut:
        """At a stop from 0 to `STOPS`. The first sets no limit."""
        return Cut(self.column, float(f"{self._stops[stop]:.{_DIGITS}g}") if stop else 0.0)
