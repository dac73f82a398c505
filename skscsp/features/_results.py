"""What the detectors return."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .._core.types import Array


def _axis_names(ndim: int) -> list[str]:
    return {1: ["index"], 2: ["row", "col"], 3: ["plane", "row", "col"]}.get(ndim) or [f"axis{n}" for n in range(ndim)]


@dataclass(frozen=True, repr=False, eq=False)
class _Features:
    coords: Array
    sigma: Array
    response: Array
    contrast: Array
    at_limit: Array
    threshold: float

    def __len__(self) -> int:
        return len(self.coords)

    def __array__(self, *args: object, **options: object) -> Array:
        raise TypeError(f"{type(self).__name__} is no array; use its fields, such as coords, or to_dict()")

    def _columns(self) -> dict[str, Array]:
        columns = dict(zip(_axis_names(self.coords.shape[1]), self.coords.T))
        return columns | {name: getattr(self, name) for name in ("sigma", "response", "contrast", "at_limit")}

    def _summary(self) -> str:
        sizes = f"sigma {self.sigma.min():.3g} to {self.sigma.max():.3g}, " if len(self) else ""
        return f"{sizes}threshold {self.threshold:.3g}"


@dataclass(frozen=True, repr=False, eq=False)
class Blobs(_Features):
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

    Examples
    --------
    >>> from skimage import data
    >>> from skscsp.features import detect_blobs
    >>> blobs = detect_blobs(data.coins(), 10, 25, threshold=0.25)
    >>> list(blobs[~blobs.at_limit].to_dict())
    ['row', 'col', 'sigma', 'response', 'contrast', 'at_limit', 'radius']
    """

    spacing: tuple[float, ...]

    @property
    def radius(self) -> Array:
        """The radius of the disc or ball that would give this response: ``sqrt(2) * sigma``."""
        return math.sqrt(2) * self.sigma

    def to_dict(self) -> dict[str, Array]:
        """Return one 1-D array per column, for `pandas.DataFrame`."""
        return self._columns() | {"radius": self.radius}

    def __getitem__(self, index: Any) -> "Blobs":
        rows = np.atleast_1d(np.arange(len(self))[index])
        if rows.ndim > 1:
            raise IndexError(f"Blobs takes an integer, a slice, a mask or 1-D indices, got {index!r}")
        arrays = [field.name for field in fields(self) if field.name not in ("threshold", "spacing")]
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def __repr__(self) -> str:
        return f"<Blobs: {len(self)} in {self.coords.shape[1]}-D, {self._summary()}>"


@dataclass(frozen=True, repr=False, eq=False)
class Curves(_Features):
    """Curves as `detect_edges` and `detect_ridges` return them: one row per point, in order along each.

    ``len(curves)`` counts the points, and ``len(curves.lengths)`` the curves. Points lie about a pixel
    apart. Those that close a short gap or lead into a junction are interpolated. Curves that meet
    at a junction each hold its point.

    Attributes
    ----------
    coords : ndarray of shape (n, 2)
        Sub-pixel (row, col).
    sigma : ndarray of shape (n,)
        The blur of the model edge, or the sigma of the Gaussian ridge, that would give this response.
    response : ndarray of shape (n,)
        The scale-normalised measure. The curvature across a bright ridge is negative.
    contrast : ndarray of shape (n,)
        The height of that step or ridge in the image's intensity units; negative for a dark ridge.
    at_limit : ndarray of bool, of shape (n,)
        Whether the size lay at or past an end of the range, to which sigma was clamped.
    threshold : float
        The absolute contrast that each curve had to reach.
    label : ndarray of int, of shape (n,)
        The number of each point's curve, from 0, ascending.
    normal : ndarray of shape (n, 2)
        The unit vector across the curve, as (row, col) in the units of the spacing. For an edge it
        points to the bright side.
    lengths : ndarray of shape (curves,)
        The length of each curve, in the units of the spacing.
    closed : ndarray of bool, of shape (curves,)
        Whether a curve's last point leads on to its first.
    shape : tuple of int
        The shape of the image.

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.features import detect_edges
    >>> curves = detect_edges(np.hypot(*np.mgrid[-40:41, -40:41]) < 20)
    >>> (path,) = curves.paths()
    >>> bool((path[0] == path[-1]).all()), curves.to_mask().shape
    (True, (81, 81))
    """

    label: Array
    normal: Array
    lengths: Array
    closed: Array
    shape: tuple[int, ...]

    def paths(self) -> list[Array]:
        """Return an (m, 2) array per curve, like `skimage.measure.find_contours`.

        A closed curve ends on its first point.
        """
        parts = np.split(self.coords, np.flatnonzero(np.diff(self.label)) + 1)
        return [np.vstack([part, part[: int(closed)]]) for part, closed in zip(parts, self.closed)]

    def to_mask(self) -> Array:
        """Return a boolean image with the curves drawn one pixel wide, like `skimage.feature.canny`."""
        mask = np.zeros(self.shape, bool)
        mask[tuple(np.rint(self.coords).astype(int).T)] = True
        return mask

    def to_dict(self) -> dict[str, Array]:
        """Return one 1-D array per column, for `pandas.DataFrame`."""
        normal = {"normal_row": self.normal[:, 0], "normal_col": self.normal[:, 1]}
        return {"label": self.label} | self._columns() | normal

    def __repr__(self) -> str:
        return f"<Curves: {len(self.lengths)} with {len(self)} points, {self._summary()}>"
