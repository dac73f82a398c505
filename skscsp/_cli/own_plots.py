"""Telling the command's own plots, which it may replace, from all other pictures.

A plot carries a mark in its metadata. Those of version 0.1 have none. They are known by their title, which is a
summary line such as "a.png: 2 blobs, sigma 2 to 3, threshold 0.1".
"""

import re
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage, signal

from .._core.types import Array
from .._io.signatures import unpacker

DPI = 150
_MARK = "skscsp --plot"
_SOFTWARE_TAG = 305  # of TIFF and Exif
_DRAWINGS = "pdf", "svg", "svgz", "ps", "eps"
_WITH_EXIF = "jpg", "jpeg", "tif", "tiff", "webp", "avif"
_MARKS_IN_DRAWINGS = f"/Creator ({_MARK})", f"%%Creator: {_MARK}\n", f"<dc:title>{_MARK}<"
_MOST_BYTES = 2**28  # no plot is larger

_TITLE = re.compile(rb": \d+ (blob|edge|ridge)s?, [^\n]{0,100}threshold [\d.]")
#: What comes before the threshold in a title.
_OPENINGS = (
    *(f"{noun}, sigma" for noun in ("blob", "blobs")),
    *(f"{noun}, total" for noun in ("edge", "edges", "ridge", "ridges")),
    *(f": 0 {noun}, t" for noun in ("blobs", "edges", "ridges")),
)
_DIGITS = b"zero", b"one", b"two", b"three", b"four", b"five", b"six", b"seven", b"eight", b"nine"
_GLYPHS = {b"space": b" ", b"colon": b":", b"comma": b",", b"period": b"."} | {
    name: b"%d" % digit for digit, name in enumerate(_DIGITS)
}

_MOST_SIDE = 32 * DPI  # pixels; six panels of five inches, and a margin
_MARGIN = 5  # pixels without ink on every side; a plot has three times this, less JPEG's ringing
_FAINT = 0.03  # ink that counts as none
_BLUR = 1.0  # pixels; it hides where the letters fall between pixels
_LETTER = 12  # pixels, about the width of one
_MOST_MISMATCH = 0.42  # of a letter's squared ink; a shift or other hinting gives up to 0.3, a wrong letter over 0.5
#: How matplotlib fits letters to pixels: as it is set now, and by default before and since its version 3.11.
_HINTINGS: tuple[Any, ...] = (
    {},
    {"text.hinting": "force_autohint", "text.hinting_factor": 8},
    {"text.hinting": "default", "text.hinting_factor": 1},
)


def marking(format: str) -> dict[str, Any]:
    """The arguments with which `savefig` marks a plot."""
    if format in _DRAWINGS:
        return {"metadata": {"Creator": _MARK}}
    if format == "png":
        return {"metadata": {"Software": _MARK}}
    if format == "gif":
        return {"pil_kwargs": {"comment": _MARK}}
    exif = Image.Exif()
    exif[_SOFTWARE_TAG] = _MARK
    return {"pil_kwargs": {"exif": exif}} if format in _WITH_EXIF else {}


def _text_of_pdf(data: bytes) -> bytes:
    """The strings that its pages show, joined."""
    strings = []
    for stream in re.findall(rb"stream\r?\n(.*?)endstream", data, re.DOTALL):
        with suppress(zlib.error):
            content = zlib.decompressobj().decompress(stream, _MOST_BYTES)
            for shown in re.findall(rb"\bBT\b.*?\bET\b", content, re.DOTALL):
                strings += re.findall(rb"\(((?:\\.|[^\\)])*)\)", shown)
    return b"".join(strings)


def _is_own_drawing(data: bytes) -> bool:
    """matplotlib's SVG has its text in comments, and its PostScript names each glyph."""
    if any(mark.encode() in data for mark in _MARKS_IN_DRAWINGS):
        return True
    text = _text_of_pdf(data) if data.startswith(b"%PDF") else data
    if data.startswith(b"%!PS"):
        text = b"".join(_GLYPHS.get(name, name) for name in re.findall(rb"/(\w+) glyphshow", data))
    return b"matplotlib" in data.lower() and bool(_TITLE.search(text))


def _ink(grey: Any) -> Array:
    return np.asarray(ndimage.gaussian_filter(1 - np.asarray(grey, np.float32) / 255, _BLUR))


def _rendered(words: str) -> Array:
    """The ink of words as they stand in a title."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    canvas = FigureCanvasAgg(Figure((2, 0.5), dpi=DPI))
    canvas.figure.text(0.1, 0.4, words, fontsize="medium")
    canvas.draw()
    ink = _ink(np.asarray(canvas.buffer_rgba())[..., 0])
    rows, cols = np.nonzero(ink > _FAINT)
    return ink[rows.min() : rows.max() + 1, cols.min() : cols.max() + 1]


def _find(ink: Array, words: str) -> int | None:
    """The row in which the words are written, if they are: that of the least sum of squared differences."""
    wanted = _rendered(words)
    energy = signal.correlate(ink**2, np.ones_like(wanted), "valid", "fft")
    mismatch = 1 + (energy - 2 * signal.correlate(ink, wanted, "valid", "fft")) / np.sum(wanted**2)
    row, col = np.unravel_index(mismatch.argmin(), mismatch.shape)
    by_column = np.sum((ink[row : row + len(wanted), col : col + wanted.shape[1]] - wanted) ** 2, axis=0)
    worst_letter = ndimage.uniform_filter1d(by_column, _LETTER).max()
    return int(row) if worst_letter < _MOST_MISMATCH * np.sum(wanted**2, axis=0).mean() else None


def _shows_title(ink: Array, hinting: Any) -> bool:
    from matplotlib import rc_context

    with rc_context(hinting):
        if (row := _find(ink, "threshold")) is None:
            return False
        line = ink[max(row - _MARGIN, 0) : row + DPI // 4]  # a quarter of an inch holds a line of text
        return any(_find(line, opening) is not None for opening in _OPENINGS)


def _is_own_picture(image: Image.Image) -> bool:
    """The mark must be the whole of its field: an image's notes may well quote a command."""
    if max(image.size) > _MOST_SIDE or getattr(image, "n_frames", 1) > 1:
        return False
    fields = image.info.get("Software"), image.info.get("comment"), image.getexif().get(_SOFTWARE_TAG)
    if _MARK in fields or _MARK.encode() in fields:
        return True
    ink = _ink(image.convert("L"))
    if max(rim.max() for rim in (ink[:_MARGIN], ink[-_MARGIN:], ink[:, :_MARGIN], ink[:, -_MARGIN:])) > _FAINT:
        return False
    return any(_shows_title(ink, hinting) for hinting in _HINTINGS)


def is_own_plot(path: str) -> bool:
    """False if in doubt."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if Path(path).stat().st_size > _MOST_BYTES:
            return False
        with (unpacker(path) or open)(path, "rb") as file:
            data = file.read(_MOST_BYTES)
        if data.startswith((b"%", b"<?xml")):
            return _is_own_drawing(data)
        with Image.open(path) as image:
            return _is_own_picture(image)
    return False
