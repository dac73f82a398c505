"""Dropping the curve points that the image's border or a mask made."""

import numpy as np

from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import Array
from .._masking import clear_of_mask
from .._select.profiles import normals
from .points import CurvePoints

#: A curve leaves the image, rather than follows its rim, if its tangent's part across the rim is over this.
_CROSSING = 0.9
_MASK_PROBES = 0, 1, 2  # sigmas to each side, and two pixels more, at which the image must be valid


def _clear_of_mask(points: CurvePoints, valid: Array, origin: Array, options: Options) -> Array:
    probes = []
    for normal in normals(points.tangent):
        step = normal / options.spacing
        pixel = step / np.abs(step).max(axis=1, keepdims=True)
        probes += [sigmas * points.sigma[:, None] * step + 2 * pixel for sigmas in _MASK_PROBES]
    return clear_of_mask(valid, points.coords - origin, probes, options.mode)


def clear_of_rims(points: CurvePoints, tile: Tile, options: Options) -> Array:
    """A mask of the other points. Those on the outermost pixels are moved onto the image."""
    keep = np.ones(len(points.sigma), bool)
    if tile.valid is not None:
        keep = _clear_of_mask(points, tile.valid, np.array(tile.origin), options)
    for axis, (place, size) in enumerate(zip(points.coords.T, options.shape)):
        # Across the outermost pixels, a maximum is only what the mode made up.
        rim = np.flatnonzero((place < 0.5) | (place > size - 1.5))
        heading = points.tangent[rim] / options.pitch
        is_depth = options.ndim == 3 and axis == 0  # a stack is thin, and its first and last planes hold real tubes
        keep[rim] &= is_depth | (np.abs(heading[:, axis]) > _CROSSING * np.linalg.norm(heading, axis=1))
        place[rim] = np.clip(place[rim], 0, size - 1)
    return keep
