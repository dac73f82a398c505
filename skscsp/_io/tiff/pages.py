"""The pixels of a TIFF series, read by page, and by strip or tile within a page."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np
from tifffile import TIFF

from ..._core.deferred import Deferred, Slices, extent
from ..._core.types import Array, Ints
from ..errors import require_bytes
from ..raw import raw_pixels
from ..stored import Source

_FULL_SHAPE = 5  # tifffile gives every page the axes: planar samples, depth, rows, columns, interleaved samples


@contextmanager
def _opened(page: Any) -> Iterator[Any]:
    """The page's file. The other files of an OME set stay closed between reads, as there may be thousands."""
    handle = page.parent.filehandle
    was_closed = handle.closed
    handle.open()
    try:
        yield handle
    finally:
        if was_closed:
            handle.close()


def _segment_shape(key: Any) -> Ints:
    """That of a strip or tile, on the five axes."""
    inner = (key.tiledepth, key.tilelength, key.tilewidth) if key.is_tiled else (1, key.rowsperstrip, key.imagewidth)
    return tuple(map(min, (1, *inner, key.shaped[-1]), key.shaped))


def _read_page(page: Any, box: Slices) -> Array:
    """A box of a page on the five axes, from those strips or tiles that it meets."""
    key = page.keyframe
    with _opened(page) as handle:
        if extent(box) == key.shaped:
            return np.asarray(page.asarray(squeeze=False))
        steps = _segment_shape(key)
        counts = [math.ceil(size / step) for size, step in zip(key.shaped, steps)]
        met = [range(part.start // step, math.ceil(part.stop / step)) for part, step in zip(box, steps)]
        out = np.full(extent(box), key.nodata, key.dtype)
        for position in product(*met):
            number = int(np.ravel_multi_index(position, counts))
            if not page.databytecounts[number]:  # left out of a sparse file
                continue
            handle.seek(page.dataoffsets[number])
            data = handle.read(page.databytecounts[number])
            segment = key.decode(data, number, jpegtables=page.jpegtables, jpegheader=key.jpegheader)[0][None]
            corner = np.multiply(position, steps)
            starts = np.maximum(corner, [part.start for part in box])
            stops = np.minimum(corner + steps, [part.stop for part in box])
            place = tuple(slice(start - part.start, stop - part.start) for start, stop, part in zip(starts, stops, box))
            out[place] = segment[tuple(map(slice, starts - corner, stops - corner))]
        return out


def _check_pages(series: Any) -> None:
    """Refuse at once, and not after an hour's work, a series that lacks pixels."""
    key = series.keyframe
    for page in series.pages:
        if page is None:
            raise EOFError("pages are missing")
        if len(page.dataoffsets) < math.prod(key.chunked):
            raise EOFError(f"its header claims a shape of {key.shape}, and it lacks the strips or tiles for that")
        end = max(offset + count for offset, count in zip(page.dataoffsets, page.databytecounts))
        require_bytes(page.parent.filehandle.path, end)


def _gathered(leading: Ints, read_one: Callable[[int, Slices], Array]) -> Callable[[Slices], Array]:
    """Reads boxes of an array whose leading axes number the parts that `read_one` reads."""

    def read(box: Slices) -> Array:
        outer, inner = box[: len(leading)], box[len(leading) :]
        indices = product(*(range(part.start, part.stop) for part in outer))
        parts = [read_one(int(np.ravel_multi_index(index, leading)), inner) for index in indices]
        return (parts[0] if len(parts) == 1 else np.stack(parts)).reshape(extent(box))

    return read


def _by_page(series: Any) -> Deferred:
    """The series with its own shape, if that is one of pages followed by that of a page."""
    key, shape = series.keyframe, series.shape
    own = [axis for axis, size in enumerate(key.shaped) if size > 1]
    long = [axis for axis, size in enumerate(shape) if size > 1]
    inner = long[max(len(long) - len(own), 0) :]
    if [shape[axis] for axis in inner] != [key.shaped[axis] for axis in own] or series.transform is not None:
        return Deferred(shape, series.dtype, lambda box: series.asarray()[box], shape, packed=True).kept()

    leading = tuple(1 if axis in inner else size for axis, size in enumerate(shape))
    read_pages = _gathered(leading, lambda number, box: _read_page(series.pages[number], box))

    def read(box: Slices) -> Array:
        pages = [slice(0, 1) if axis in inner else part for axis, part in enumerate(box)]
        within = [box[inner[own.index(axis)]] if axis in own else slice(0, 1) for axis in range(_FULL_SHAPE)]
        return read_pages((*pages, *within)).reshape(extent(box))

    steps = _segment_shape(key)
    block = tuple(steps[own[inner.index(axis)]] if axis in inner else 1 for axis in range(len(shape)))
    return Deferred(shape, series.dtype, read, block, packed=True)


def series_pixels(series: Any, source: Source) -> Deferred:
    """The stored values, in the series' shape."""
    key = series.keyframe
    if key.dtype is None:
        raise NotImplementedError(f"{key.bitspersample} bits a sample")
    if series.dataoffset is not None and not series.is_multifile and series.transform is None:
        holder = source._replace(path=key.parent.filehandle.path)  # in an OME set it may be another file
        return raw_pixels(holder, series.dataoffset, series.shape, key.dtype.newbyteorder(key.parent.byteorder))
    _check_pages(series)
    if key.compression not in TIFF.DECOMPRESSORS:
        raise NotImplementedError(f"compression {getattr(key.compression, 'name', key.compression)}")
    return _by_page(series)


def stacked(parts: Sequence[Deferred]) -> Deferred:
    """Arrays of one shape, along a new first axis."""
    first = parts[0]
    read = _gathered((len(parts),), lambda number, box: parts[number].read(box))
    return Deferred((len(parts), *first.shape), first.dtype, read, (1, *first.block), first.packed)
