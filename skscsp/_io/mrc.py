"""MRC, through mrcfile. The axes are sections, rows and columns, as stored."""

from typing import Any

import mrcfile
import numpy as np
from mrcfile import utils

from .raw import raw_pixels
from .stored import Source, Stored, pixel_sizes

_IMOD_STAMP = 1146047817
_IMOD_OFFSET = 152  # bytes from the start to IMOD's stamp, which its flags follow
_SIGNED_BYTES = 1  # one of those flags
_OTHER_MODES = {3: "complex integers", 16: "RGB", 101: "4-bit integers"}
_STACK_NOTE = "its header says that it is a stack of images; if it is a volume, pass --axes ZYX"


def _dtype(header: Any) -> np.dtype:
    """Bytes are signed by the standard, but IMOD's are unsigned unless it says otherwise."""
    if int(header.mode) in _OTHER_MODES:
        raise NotImplementedError(f"mode {header.mode}, {_OTHER_MODES[int(header.mode)]}")
    dtype = np.dtype(utils.data_dtype_from_header(header))
    stamp, flags = np.frombuffer(header.tobytes(), header.mode.dtype, 2, _IMOD_OFFSET)
    return np.dtype(np.uint8) if dtype == np.int8 and stamp == _IMOD_STAMP and not flags & _SIGNED_BYTES else dtype


def read(source: Source) -> Stored:
    source.choose(["map"])
    # Old programs leave out the signature and the byte order. The size of the file is checked below.
    with mrcfile.open(source.path, permissive=True, header_only=True) as file:
        header, voxel = file.header, file.voxel_size.item()
    shape = utils.data_shape_from_header(header)
    pixels = raw_pixels(source, header.nbytes + int(header.nsymbt), shape, _dtype(header))

    is_stack = len(shape) == 3 and header.ispg == 0
    axes = "TYX" if is_stack else "TZYX"[-len(shape) :]
    order = [int(header.mapc), int(header.mapr), int(header.maps)]  # which of x, y and z runs along each
    order = order if sorted(order) == [1, 2, 3] else [1, 2, 3]
    sizes = {letter: (voxel[number - 1], "angstrom") for letter, number in zip("XYZ", order)}
    return Stored(pixels, axes, pixel_sizes("TZYX"[-len(shape) :], sizes), guesses=(_STACK_NOTE,) * bool(is_stack))
