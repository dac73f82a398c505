"""Telling the command's own plots, which it may replace, from all other pictures.

A plot carries a mark in its metadata. Those of version 0.1 have none, and nor can some formats. They are known by
their title, a summary line such as "a.png: 2 blobs, sigma 2 to 3, threshold 0.1".
"""

import re
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from skimage.feature import match_template

from .._core.types import Array
from .._io.signatures import unpacker

DPI = 150
_MARK = "skscsp --plot"
#: For `savefig`, per format.
MARKS: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": _MARK}},
    **dict.fromkeys(["pdf", "svg", "svgz", "ps", "eps"], {"metadata": {"Creator": _MARK}}),  # noqa: RUF024
    **dict.fromkeys(["jpg", "jpeg"], {"pil_kwargs": {"comment": _MARK}}),  # noqa: RUF024
    **dict.fromkeys(["tif", "tiff"], {"pil_kwargs": {"software": _MARK}}),  # noqa: RUF024
}
_SOFTWARE_TAG = 305  # of TIFF
_MOST_BYTES = 2**28  # no plot is larger
_MOST_SIDE = 32 * DPI  # pixels; six panels of five inches, and a margin
_MARGIN = 5  # pixels that are white on every side; the margin is three times this, less JPEG's ringing
_WHITE = 0.97
_NOUNS = " blob", " edge", " ridge"
_LIKENESS = 0.8  # correlation with the rendered words; other words reach about 0.7
_TITLE = re.compile(rb": \d+ (blob|edge|ridge)s?, [^\n]{0,100}threshold [\d.]")
_GLYPHS = {b"space": b" ", b"colon": b":", b"comma": b",", b"period": b"."}
_GLYPHS |= {name: b"%d" % n for n, name in enumerate(b"zero one two three four five six seven eight nine".split())}


def _text_of_pdf(data: bytes) -> bytes:
    """The strings that its pages show, joined."""
    strings = []
    for stream in re.findall(rb"stream\r?\n(.*?)endstream", data, re.DOTALL):
        with suppress(zlib.error):
            for shown in re.findall(
                rb"\bBT\b.*?\bET\b", zlib.decompressobj().decompress(stream, _MOST_BYTES), re.DOTALL
            ):
                strings += re.findall(rb"\(((?:\\.|[^\\)])*)\)", shown)
    return b"".join(strings)


def _text_of_drawing(data: bytes) -> bytes:
    """matplotlib's SVG has its text in comments, and its PostScript names each glyph."""
    if data.startswith(b"%PDF"):
        return _text_of_pdf(data)
    if data.startswith(b"%!PS"):
        return b"".join(_GLYPHS.get(name, name) for name in re.findall(rb"/(\w+) glyphshow", data))
    return data


def _rendered(words: str) -> Array:
    """Words as they look in a title, cut to their ink."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    canvas = FigureCanvasAgg(Figure((2, 0.5), dpi=DPI))
    canvas.figure.text(0.1, 0.4, words, fontsize="medium")
    canvas.draw()
    grey = np.asarray(canvas.buffer_rgba())[..., 0].astype(np.float32) / 255
    rows, cols = np.nonzero(grey < _WHITE)
    return grey[rows.min() : rows.max() + 1, cols.min() : cols.max() + 1]


def _shows_title(path: str) -> bool:
    with Image.open(path) as image:
        if max(image.size) > _MOST_SIDE or image.mode not in ("RGB", "RGBA", "P") or getattr(image, "n_frames", 1) > 1:
            return False
        grey = np.asarray(image.convert("L"), np.float32) / 255
    rims = grey[:_MARGIN], grey[-_MARGIN:], grey[:, :_MARGIN], grey[:, -_MARGIN:]
    if min(rim.min() for rim in rims) < _WHITE:
        return False
    likeness = match_template(grey, words := _rendered(", threshold"))
    top = int(np.unravel_index(likeness.argmax(), likeness.shape)[0])
    line = grey[max(top - len(words), 0) : top + 2 * len(words)]
    return likeness.max() > _LIKENESS and any(
        match_template(line, _rendered(noun)).max() > _LIKENESS for noun in _NOUNS
    )


def is_own_plot(path: str) -> bool:
    """False if in doubt."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if Path(path).stat().st_size > _MOST_BYTES:
            return False
        with (unpacker(path) or open)(path, "rb") as file:
            data = file.read(_MOST_BYTES)
        if _is_marked(path, data):
            return True
        if data.startswith((b"%", b"<?xml")):
            return b"matplotlib" in data.lower() and bool(_TITLE.search(_text_of_drawing(data)))
        return _shows_title(path)
    return False


def _is_marked(path: str, data: bytes) -> bool:
    """The mark must be the whole of its field: an image's notes may well quote a command."""
    if data.startswith((b"%", b"<?xml")):
        return any(form.format(_MARK).encode() in data for form in ("/Creator ({})", "%%Creator: {}\n", "title>{}<"))
    with Image.open(path) as image:
        fields = image.info.get("Software"), image.info.get("comment"), image.getexif().get(_SOFTWARE_TAG)
    return _MARK in fields or _MARK.encode() in fields
