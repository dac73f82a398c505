"""PBM, PGM, PPM, PAM and PFM."""

import numpy as np
from netpbmfile import NetpbmFile

from .._core.deferred import Deferred
from .errors import require_bytes
from .stored import Source, Stored

_BITMAPS = "P1", "P4"  # in which 1 is black
_FLOATS = "PF", "Pf"  # whose rows run upwards


def read(source: Source) -> Stored:
    source.choose(["image"])
    with NetpbmFile(source.path) as file:
        require_bytes(source.path, file.height * file.width // 8)  # even at one bit a pixel
        pixels, kind, white = file.asarray(), file.magicnumber, file.maxval
    pixels = pixels.astype(pixels.dtype.newbyteorder("="))
    axes = "YXS" if file.depth > 1 else "YX"
    if pixels.ndim > len(axes):  # images that follow each other; their headers would be taken for pixels
        pixels = pixels[0]
        notes: tuple[str, ...] = ("the first of its images",)
    else:
        notes = ()
    if kind in _BITMAPS:
        pixels = ~pixels
    elif kind in _FLOATS:
        pixels = pixels[::-1]
    elif white != (full := np.iinfo(pixels.dtype).max):
        pixels = np.rint(np.minimum(pixels, white) * (full / white)).astype(pixels.dtype)
    return Stored(Deferred.of(pixels), axes, notes=notes)
