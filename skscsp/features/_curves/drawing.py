"""Drawing curves into a boolean image."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.arrays import require_memory
from ..._core.types import Array
from .drawing_cy import fill_segments
from .rows import runs_of
from .runs import Runs

if TYPE_CHECKING:
    from .result import Curves

_VOLUME_AXES = 3


def _draw_centre_lines(mask: Array, curves: "Curves", after: Array) -> None:
    """Set each point's pixel, and a straight run of pixels to the next point if that is no neighbour."""
    start, end = curves.coords, curves.coords[after]
    gaps = end - start
    are_neighbours = (np.abs(np.rint(end) - np.rint(start)) <= 1).all(axis=1)
    # Steps of less than a pixel along every axis skip none.
    steps = np.where(are_neighbours, 1, np.abs(gaps).max(axis=1).astype(np.intp) + 1)
    runs = Runs(steps)
    point, share = runs.label, runs.rank / runs.spread(steps)
    drawn = np.rint(start[point] + share[:, None] * gaps[point]).astype(np.intp)
    inside = ((drawn >= 0) & (drawn < mask.shape)).all(axis=1)
    mask[tuple(drawn[inside].T)] = True


def _draw_widths(mask: Array, curves: "Curves", after: Array) -> None:
    if not (np.isfinite(curves.width) & (curves.width >= 0)).all():
        raise ValueError("curves must have a finite width of at least 0 to be filled")
    # An image is drawn as a volume of one plane.
    missing = _VOLUME_AXES - mask.ndim
    volume = mask.reshape((1,) * missing + mask.shape).view(np.uint8)
    coords = np.zeros((len(curves), _VOLUME_AXES))
    coords[:, missing:] = curves.coords
    pixel = np.divide(curves.spacing, curves.aspect)  # in these units a tube is round
    # In units of the longest side of a pixel, squared distances neither overflow nor vanish.
    unit = pixel.max()
    spacing = np.concatenate([np.ones(missing), pixel / unit])
    radii = np.ascontiguousarray(curves.width / (2 * unit), float)
    fill_segments(volume, coords, radii, after, spacing)


def draw(curves: "Curves", filled: bool) -> Array:
    """See `Curves.to_mask`."""
    if not np.isfinite(curves.coords).all():
        raise ValueError("curves must have finite coords")
    require_memory(curves.shape, np.dtype(bool), "use coords or paths() instead")
    mask = np.zeros(curves.shape, bool)
    after = runs_of(curves).neighbours(curves.closed)[1]
    _draw_centre_lines(mask, curves, after)
    if filled:
        _draw_widths(mask, curves, after)
    return mask
