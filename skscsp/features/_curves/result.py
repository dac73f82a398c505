"""What `detect_edges` and `detect_ridges` return."""

from dataclasses import dataclass

import numpy as np

from ..._core.types import Array
from .._table import Features


@dataclass(frozen=True, repr=False, eq=False)
class Curves(Features):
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
