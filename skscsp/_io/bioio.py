"""CZI, ND2 and LIF, through bioio's plugins. Users install them, since their licences differ from this package's."""

import importlib
import os
from string import ascii_lowercase
from typing import Any

import numpy as np

from .._core.deferred import Deferred, Slices
from .._core.types import Array
from .errors import RefusalError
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


def _check_czi_scenes(source: Source, named: int) -> None:
    """The plugin knows only the scenes that the metadata names, and some programs name none."""
    file = importlib.import_module("aicspylibczi").CziFile(source.open())  # the library under the plugin
    scene_ranges = [shape.get("S", (0, 1)) for shape in file.get_dims_shape()]
    held = sum(stop - start for start, stop in scene_ranges)
    if held > named and source.series not in range(named):
        raise RefusalError(
            f"it holds {held} scenes, but bioio-czi reads only those that its metadata names, or else the first; "
            "pass --series 0 for that one, or save each as TIFF"
        )


def _blue_last(stored: Stored) -> Stored:
    """CZI and ND2 store blue first, and their plugins leave it there."""
    if "S" not in stored.axes:
        return stored
    return stored._replace(pixels=stored.pixels.take(stored.axes.index("S"), np.array([2, 1, 0])))


def _corrected_nd2(stored: Stored, path: str) -> Stored:
    """The plugin gives 1 µm for a size that the file lacks, and black for the planes of a run that was cut short."""
    with importlib.import_module("nd2").ND2File(path) as file:  # the library under the plugin
        is_known = dict(zip("XYZ", file.metadata.channels[0].volume.axesCalibrated))
        recorded, planned = file.attributes.sequenceCount, len(file.loop_indices)
        is_jpeg_2000 = file.is_legacy

    steps = tuple(step if is_known.get(letter) else None for letter, step in zip(stored.axes, stored.sizes.steps))
    stored = stored._replace(sizes=stored.sizes._replace(steps=steps))
    if recorded < planned:
        note = f"only {recorded} of its {planned} planes were recorded, and the rest count as black"
        stored = stored._replace(notes=(note,))
    return stored if is_jpeg_2000 else _blue_last(stored)


def read(source: Source) -> Stored:
    reader = importlib.import_module(str(source.format.library)).Reader(os.path.abspath(source.path))
    is_czi = source.format.name == "CZI"
    if is_czi:
        _check_czi_scenes(source, len(reader.scenes))
    reader.set_scene(source.choose(reader.scenes))
    dims = tuple(reader.dims.order)
    is_mosaic = dict(zip(dims, reader.shape)).get(_MOSAIC, 1) > 1
    if is_czi and not is_mosaic:
        pixels = _czi_pixels(reader, dims)
    else:
        image = reader.mosaic_xarray_dask_data if is_mosaic else reader.xarray_dask_data  # a mosaic is stitched
        pixels, dims = _lazy_pixels(image), image.dims
    letters = [name if name in tuple(KNOWN_AXES) else spare for name, spare in zip(dims, ascii_lowercase)]
    axes = "".join(letters)
    sizes = {letter: (size, "um") for letter, size in reader.physical_pixel_sizes._asdict().items()}
    stored = Stored(pixels, axes, pixel_sizes(axes, sizes), meanings=tuple(zip(letters, dims)))
    if source.format.name == "ND2":
        return _corrected_nd2(stored, source.path)
    return _blue_last(stored) if is_czi else stored
