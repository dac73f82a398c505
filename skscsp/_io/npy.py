"""NumPy's .npy."""

from numpy.lib import format as npy

from .raw import raw_pixels
from .stored import UNNAMED, Source, Stored

_MOST_SAMPLES = 4  # a last axis this short may hold colours


def guess_axes(shape: tuple[int, ...]) -> str:
    """The axes of a bare array, as far as its shape tells."""
    if len(shape) > 3 or (len(shape) == 3 and shape[-1] <= _MOST_SAMPLES):
        return UNNAMED * len(shape)
    return f"{UNNAMED}YX"[3 - len(shape) :]


def read(source: Source) -> Stored:
    source.choose(["array"])
    with open(source.path, "rb") as file:
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
        offset = file.tell()
    if is_fortran:
        pixels = raw_pixels(source, offset, shape[::-1], dtype).transpose(range(len(shape))[::-1])
    else:
        pixels = raw_pixels(source, offset, shape, dtype)
    return Stored(pixels, guess_axes(shape))
