"""What `detect_blobs` returns."""

import math
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np

from ..._core.types import Array
from .._table import Features

_UNKNOWN: Any = None


@dataclass(frozen=True, repr=False, eq=False)
class Blobs(Features):
    """Blobs, strongest first, as `detect_blobs` returns them.

    ``len(blobs)`` counts them. Indexing by a slice, a mask or indices gives `Blobs` again.

    Attributes
    ----------
    coords : ndarray of shape (n, ndim)
        Sub-pixel centres, as array indices.
    sigma : ndarray of shape (n,)
        The sigma of the Gaussian blob that would give this response, in the units of the spacing.
    response : ndarray of shape (n,)
        The scale-normalised measure, with its sign: the Laplacian of a bright blob is negative.
    contrast : ndarray of shape (n,)
        That Gaussian's amplitude in the image's intensity units; negative for a dark blob.
    at_limit : ndarray of bool, of shape (n,)
        Whether the blob's size lay at or past an end of the range, to which sigma was clamped.
    threshold : float
        The least absolute contrast that was used.
    spacing : tuple of float
        The pixel size per axis.
    snr : ndarray of shape (n,)
        The blob's response over the deviation of the noise around it, at its own scale.
    elongation : ndarray of shape (n,)
        The ratio of the object's longest axis to its shortest, relative to `aspect`.
    min_snr : float
        The least `snr` that was used.
    shape : tuple of int
        That of the image.
    aspect : tuple of float
        Per axis, the sigma over that of the last axis. All are 1, unless sigmas were given per axis.

    Examples
    --------
    >>> from skimage import data
    >>> from skscsp.features import detect_blobs
    >>> blobs = detect_blobs(data.coins(), 10, 25, threshold=0.25)
    >>> list(blobs[~blobs.at_limit].to_dict())
    ['row', 'col', 'sigma', 'response', 'contrast', 'at_limit', 'radius', 'snr', 'elongation']
    """

    spacing: tuple[float, ...]
    _: KW_ONLY
    snr: Array = _UNKNOWN
    elongation: Array = _UNKNOWN
    min_snr: float = 0
    shape: tuple[int, ...] = _UNKNOWN
    aspect: tuple[float, ...] = _UNKNOWN

    def __post_init__(self) -> None:
        """Fill in what version 0.1 did not measure."""
        unmeasured = np.full(len(self), np.nan)
        for name, value in ("snr", unmeasured), ("elongation", unmeasured), ("aspect", (1.0,) * len(self.spacing)):
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def radius(self) -> Array:
        """The radius of the disc or ball that would give this response: ``sqrt(2) * sigma``."""
        return math.sqrt(2) * self.sigma

    def to_dict(self) -> dict[str, Array]:
        """Return one 1-D array per column, for `pandas.DataFrame`."""
        return self._columns() | {"radius": self.radius, "snr": self.snr, "elongation": self.elongation}

    def __getitem__(self, index: Any) -> "Blobs":
        rows = np.atleast_1d(np.arange(len(self))[index])
        if rows.ndim > 1:
            raise IndexError(f"Blobs takes an integer, a slice, a mask or 1-D indices, got {index!r}")
        arrays = [field.name for field in fields(self) if isinstance(getattr(self, field.name), np.ndarray)]
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def __repr__(self) -> str:
        return f"<Blobs: {len(self)} in {self.coords.shape[1]}-D, {self._summary()}>"
