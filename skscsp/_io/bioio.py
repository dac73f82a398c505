"""CZI, ND2 and LIF, through bioio's plugins. Users install them, since their licences differ from this package's."""

import importlib
import os
from string import ascii_lowercase
from typing import Any

import numpy as np

from .._core.deferred import Deferred, Slices
from .._core.types import Array
from .stored import KNOWN_AXES, Source, Stored, pixel_sizes

_MOSAIC = "M"


def _lazy_pixels(image: Any) -> Deferred:
    def read_box(box: Slices) -> Array:
        return np.asarray(image.data[box].compute(scheduler="synchronous"))

    return Deferred(image.shape, image.dtype, read_box, image.data.chunksize, packed=True)


def _czi_pixels(reader: Any, dims: tuple[str, ...]) -> Deferred:
    """The plugin's Dask array repeats the first colour in place of the others, so planes are asked for directly."""

    def read_box(box: Slices) -> Array:
        return np.asarray(reader.get_image_data("".join(dims), **dict(zip(dims, box))))

    block = tuple(size if name in "YXS" else 1 for name, size in zip(dims, reader.shape))
    return Deferred(tuple(reader.shape), np.dtype(reader.dtype), read_box, block, packed=True)


def read(source: Source) -> Stored:
    reader = importlib.import_module(str(source.format.library)).Reader(os.path.abspath(source.path))
    reader.set_scene(source.choose(reader.scenes))
    is_czi, dims = source.format.name == "CZI", tuple(reader.dims.order)
    is_mosaic = dict(zip(dims, reader.shape)).get(_MOSAIC, 1) > 1
    if is_czi and not is_mosaic:
        pixels = _czi_pixels(reader, dims)
    else:
        image = reader.mosaic_xarray_dask_data if is_mosaic else reader.xarray_dask_data  # a mosaic is stitched
        pixels, dims = _lazy_pixels(image), image.dims
    letters = [name if name in tuple(KNOWN_AXES) else spare for name, spare in zip(dims, ascii_lowercase)]
    axes = "".join(letters)
    if is_czi and "S" in axes:  # it stores blue first
        pixels = pixels.take(axes.index("S"), np.array([2, 1, 0]))
    sizes = {letter: (size, "um") for letter, size in reader.physical_pixel_sizes._asdict().items()}
    return Stored(pixels, axes, pixel_sizes(axes, sizes), meanings=tuple(zip(letters, dims)))
