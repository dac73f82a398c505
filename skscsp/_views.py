"""What a plot shows in its plane: projections of volumes, colours in range, and the sides of curves."""

from typing import Any

import numpy as np

from ._core import checks
from ._core.arrays import TINY
from ._core.types import Array
from .features import Curves

_RGB, _RGBA = 3, 4  # samples per pixel
_WHITE = 255  # to matplotlib, in a colour image of integers; in one of floats it is 1


def shown_axes(curves: Curves, axis: Any) -> list[int]:
    """The axes that run down and right when the curves are seen along `axis`."""
    ndim = len(curves.shape)
    if ndim == 2:
        if checks.integer("axis", axis, -ndim - 1) != 0:
            raise ValueError(f"axis is for curves in a volume, and these are 2-D; got {axis!r}")
        return [0, 1]
    hidden = checks.integer("axis", axis, -ndim, ndim - 1) % ndim
    return [other for other in range(ndim) if other != hidden]


def projection(image: Any, curves: Curves, axis: int) -> Any:
    """The volume in which the curves lie, seen along an axis. An image that is flat already is kept."""
    shape, ndim = np.shape(image), len(curves.shape)
    if shape[:ndim] == tuple(curves.shape):
        all_dark = len(curves) > 0 and (curves.contrast < 0).all()
        return (np.min if all_dark else np.max)(image, axis=axis % ndim)
    flat = tuple(curves.shape[other] for other in shown_axes(curves, axis))
    if shape[:2] != flat:
        raise ValueError(f"image must have the volume's shape {curves.shape} or its projection's {flat}, got {shape}")
    return image


def showable(image: Any) -> Any:
    """The image, with any colours that matplotlib would clip stretched to its range, as it stretches greys.

    Masked pixels of a colour image become transparent. If it is masked or stretched, any alpha of its own is dropped.
    """
    shape = np.shape(image)
    if len(shape) != 3 or shape[-1] not in (_RGB, _RGBA):
        return image
    pixels = np.ma.masked_invalid(np.asanyarray(image))
    white = _WHITE if pixels.dtype.kind in "iu" else 1
    known = pixels.filled(0)
    in_range = known.min() >= 0 and known.max() <= white
    hidden = np.ma.getmaskarray(pixels).any(axis=-1)
    if in_range and not hidden.any():
        return known
    colours: Array = np.ma.asarray(pixels[..., :_RGB], float)
    low, high = (0, white) if in_range else (colours.min(), colours.max())
    stretched = np.ma.filled(colours - low, 0) / max(high - low, TINY)
    return np.dstack([stretched, ~hidden])


def sides(curves: Curves, shown: list[int]) -> tuple[Array, Array]:
    """The points that lie half a width to either side of each point, as seen in the plane of the shown axes."""
    aspect = np.take(curves.aspect, shown)  # lengths are divided by it, which makes a tube round
    down, right = (curves.tangent[:, shown] / aspect).T
    angle = np.arctan2(down, right)  # defined also where a tube is seen end on
    across = np.stack([np.cos(angle), -np.sin(angle)], axis=1)
    offset = across * curves.width[:, None] / 2 * aspect / np.take(curves.spacing, shown)
    centres = curves.coords[:, shown]
    return centres - offset, centres + offset
