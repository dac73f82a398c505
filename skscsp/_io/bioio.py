"""CZI, ND2 and LIF, through bioio's plugins. Users install them, since their licences differ from this package's."""

import importlib
import os
from string import ascii_lowercase

import numpy as np

from .._core.deferred import Deferred, Slices
from .._core.types import Array
from .stored import KNOWN_AXES, Source, Stored, pixel_sizes

_MOSAIC = "M"
_BGR_FORMAT = "CZI"  # its plugin gives the samples as they are stored: blue first


def read(source: Source) -> Stored:
    reader = importlib.import_module(str(source.format.library)).Reader(os.path.abspath(source.path))
    reader.set_scene(source.choose(reader.scenes))
    image = reader.xarray_dask_data
    if image.sizes.get(_MOSAIC, 1) > 1:
        image = reader.mosaic_xarray_dask_data  # the tiles, stitched

    def read_box(box: Slices) -> Array:
        return np.asarray(image.data[box].compute(scheduler="synchronous"))

    pixels = Deferred(image.shape, image.dtype, read_box, image.data.chunksize, packed=True)
    letters = [name if name in tuple(KNOWN_AXES) else spare for name, spare in zip(image.dims, ascii_lowercase)]
    axes = "".join(letters)
    if source.format.name == _BGR_FORMAT and "S" in axes:
        pixels = pixels.take(axes.index("S"), np.array([2, 1, 0]))
    sizes = {letter: (size, "um") for letter, size in reader.physical_pixel_sizes._asdict().items()}
    return Stored(pixels, axes, pixel_sizes(axes, sizes), meanings=tuple(zip(letters, image.dims)))
