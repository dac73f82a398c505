"""Pixels that lie in a file in C order, as in memory.

They are read and not mapped, since a map of the whole file would count against a limit on memory.
"""

import errno
import math
import tempfile
from contextlib import ExitStack
from typing import IO, Any

import numpy as np

from .._core.boxes import TILE_PIXELS
from .._core.deferred import Deferred, Slices, extent
from .._core.types import Array, Ints
from .errors import RefusalError, require_bytes
from .stored import Source

_SHORT_READ = 2**15  # bytes; to read this many costs little more than to skip them


def _strides(shape: Ints, dtype: np.dtype) -> list[int]:
    return [dtype.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


def _in_file(file: IO[bytes], offset: int, shape: Ints, dtype: np.dtype) -> Deferred:
    strides = _strides(shape, dtype)
    # One read spans a range of this axis, and the whole of all later ones.
    axis = next(axis for axis, stride in enumerate(strides) if stride <= _SHORT_READ)

    def read(box: Slices) -> Array:
        out = np.empty(extent(box), dtype.newbyteorder("="))
        run = np.empty((out.shape[axis], *shape[axis + 1 :]), dtype)
        corner = offset + sum(part.start * stride for part, stride in zip(box[: axis + 1], strides))
        for index in np.ndindex(out.shape[:axis]):
            file.seek(corner + sum(step * stride for step, stride in zip(index, strides)))
            if file.readinto(run.reshape(-1).view(np.uint8)) != run.nbytes:  # type: ignore[attr-defined]
                raise EOFError("it ends within the pixels")
            out[index] = run[(slice(None), *box[axis + 1 :])]
        return out

    return Deferred(shape, dtype.newbyteorder("="), read, (1,) * (axis + 1) + shape[axis + 1 :])


def raw_pixels(source: Source, offset: int, shape: Any, dtype: np.dtype) -> Deferred:
    """The array that starts at this offset in a file."""
    shape = tuple(map(int, shape))
    if dtype.kind not in "biuf":
        raise RefusalError(f"its pixels must be real numbers, and are of type {dtype}")
    if not shape or min(shape) < 1:
        raise RefusalError(f"it holds no image: its shape is {shape}")
    require_bytes(source.path, offset + math.prod(shape) * dtype.itemsize)
    return _in_file(source.open(), offset, shape, dtype)


def no_room(error: OSError) -> RefusalError:
    return RefusalError(f"cannot unpack it in {tempfile.gettempdir()}: {error.strerror}; set TMPDIR to another folder")


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def for_tiles(pixels: Deferred, files: ExitStack) -> Deferred:
    """The same plain pixels, cheap to read in a detector's tiles.

    A packed block that is longer than a tile would be decoded for every tile that it meets, in each of several
    passes. Such pixels are unpacked once, into a temporary file.
    """
    if not pixels.packed or max(pixels.block) ** pixels.ndim <= TILE_PIXELS:
        return pixels
    strides = _strides(pixels.shape, pixels.dtype)
    try:
        file = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for box, piece in pixels.pieces():
            axis = max((axis for axis, size in enumerate(piece.shape) if size < pixels.shape[axis]), default=0)
            corner = sum(part.start * stride for part, stride in zip(box, strides))
            for index in np.ndindex(piece.shape[:axis]):
                file.seek(corner + sum(step * stride for step, stride in zip(index, strides)))
                file.write(np.asarray(piece[index], pixels.dtype).tobytes())
        file.flush()
    except OSError as error:
        raise no_room(error) from None
    return _in_file(file, 0, pixels.shape, pixels.dtype)
