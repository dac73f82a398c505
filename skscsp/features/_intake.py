"""Checks that the detectors share: grey images and their masks."""

from typing import Any

import numpy as np

from .._core.arrays import as_array, is_lazy, is_masked
from .._core.options import Given, check_options
from .._core.types import AnyArray

_VOLUME = "pass spacing, such as spacing=(1, 1, 1), if it is a volume"


def refuse_colour(image: AnyArray, spacing: Any, way_out: str = _VOLUME) -> None:
    if image.ndim == 3 and image.shape[-1] in (3, 4) and spacing is None:
        raise ValueError(
            f"image of shape {image.shape} looks like a colour image, and must be grey: convert it with "
            f"skimage.color.rgb2gray or pick a channel, or {way_out}"
        )


def image_and_mask(image: Any, mask: Any, channel_axis: Any = None) -> tuple[AnyArray, AnyArray | None]:
    """The plain image, and where it is valid according to `mask` and to its own mask.

    That has no channel axis: a pixel is valid if all its channels are.
    """
    array, valid = as_array(image, allow_masked=True), None
    layout = check_options(array, Given(channel_axis=channel_axis))
    if mask is not None:
        valid = as_array(mask, "mask")
        if valid.dtype != bool:
            raise TypeError(f"mask must be boolean (True is valid), got dtype {valid.dtype}; try mask > 0")
        if valid.shape != layout.shape:
            raise ValueError(f"mask must have the image's shape {layout.shape}, got {valid.shape}")
        if is_lazy(valid) and not is_lazy(array):
            valid = valid.compute()
    if is_masked(array):
        if is_lazy(array):
            hidden = array.map_blocks(np.ma.getmaskarray, meta=np.empty((0,) * array.ndim, bool))
            array = array.map_blocks(np.ma.getdata, meta=np.empty((0,) * array.ndim, array.dtype))
        else:
            hidden, array = np.ma.getmaskarray(array), np.asarray(np.ma.getdata(array))
        if layout.channel_axis is not None:
            hidden = hidden.any(axis=layout.channel_axis)
        valid = ~hidden if valid is None else ~hidden & valid
    return array, valid
