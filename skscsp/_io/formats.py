"""Decoding image files into arrays with named axes."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import tifffile
from PIL import Image, ImageSequence, UnidentifiedImageError

from .._core.types import Array


class _Refusal(ValueError):
    """A file that is whole, but cannot be read as asked."""


class Stored(NamedTuple):
    """A file's pixels. Axes are Z, Y, X, T (time), C (channel), S (grey or RGB, then alpha), or ? if unknown."""

    pixels: Array
    axes: str


def _redecode(path: str, rawmode: str) -> Array:
    with Image.open(path) as image:
        tile: Any = image.tile[0]
        tile = tile._replace(args=rawmode) if hasattr(tile, "_replace") else (*tile[:3], rawmode)
        image.tile = [tile]
        return np.asarray(image)


def _deep_png(path: str, rawmode: str) -> Array:
    """A 16-bit PNG with several samples per pixel, of which Pillow would give only the high bytes."""
    if rawmode.startswith("LA"):
        return _redecode(path, "RGBA").view(">u2")
    return _redecode(path, rawmode).astype(np.uint16) * 256 + _redecode(path, rawmode.replace("16B", "16L"))


def _frame(image: Image.Image) -> Array:
    if image.mode == "I" and image.format != "TIFF":  # how Pillow holds some 16-bit formats
        return np.asarray(image).astype(np.uint16)
    if image.mode in ("1", "L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I"):
        return np.asarray(image)
    return np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))


def _read_with_pillow(path: str) -> Stored:
    try:
        image = Image.open(path)
    except UnidentifiedImageError:
        raise _Refusal("not an image in a known format (PNG, JPEG, TIFF, .npy, ...)") from None
    with image:
        rawmode = image.tile[0][3] if image.format == "PNG" else None
        if rawmode in ("RGB;16B", "RGBA;16B", "LA;16B") and not getattr(image, "is_animated", False):
            return Stored(_deep_png(path, rawmode), "YXS")
        # The further frames of a camera's JPEG are previews.
        frames = [_frame(frame) for frame in ([image] if image.format == "MPO" else ImageSequence.Iterator(image))]
    axes = "YXS"[: frames[0].ndim]
    return Stored(frames[0], axes) if len(frames) == 1 else Stored(np.stack(frames), "T" + axes)


@contextmanager
def _tiff_damage() -> Iterator[list[str]]:
    """tifffile logs a broken chain of pages, and goes on with the pages that it has. Make that an error."""
    problems: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if any(sign in text for sign in ("invalid page offset", "corrupted", "failed to re", "missing", "no pages")):
            problems.append(text)
        return False

    loggers = [logging.getLogger(name) for name in ("tifffile", "tifffile.tifffile")]  # the name varies by version
    for logger in loggers:
        logger.addFilter(note)
    try:
        yield problems
    finally:
        for logger in loggers:
            logger.removeFilter(note)
    if problems:
        raise OSError(problems[0])


def _chain_is_whole(tiff: Any) -> bool:
    """Whether the last page that could be read says that it is the last."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    return bool(tiff.filehandle.read(tiff.tiff.offsetsize) == bytes(tiff.tiff.offsetsize))


def _tiff_pixels(path: str, series: Any) -> Array:
    page = series.keyframe
    try:
        return np.asarray(series.asarray())
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
    # Pillow decodes LZW and JPEG, which tifffile leaves to an optional package.
    if page.samplesperpixel > 1 and page.bitspersample > 8:
        raise _Refusal("this compression of deep colour needs the imagecodecs package; install it")
    end = max(offset + size for each in series.pages for offset, size in zip(each.dataoffsets, each.databytecounts))
    if end > os.path.getsize(path):
        raise OSError("pixel data is missing")
    with Image.open(path) as image:
        frames = []
        for each in series.pages:
            image.seek(each.index)
            frames.append(np.asarray(image))
    pixels = np.stack(frames).astype(series.dtype)
    if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and page.bitspersample <= 8:
        pixels = np.invert(pixels)  # back to the stored values
    return (np.moveaxis(pixels, -1, 1) if page.axes.startswith("S") else pixels).reshape(series.shape)


def _read_tiff(path: str, number: int | None) -> Stored:
    with _tiff_damage() as problems, tifffile.TiffFile(path) as tiff:
        every = tiff.series
        if problems or not every or not _chain_is_whole(tiff):
            raise OSError([*problems, "pages are missing"][0])
        loose_pages = all(len(s) == 1 and (s.shape, s.dtype) == (every[0].shape, every[0].dtype) for s in every)
        if number is None and len(every) > 1 and (tiff.is_ome or not loose_pages):
            raise _Refusal(f"it holds {len(every)} separate images; choose one with --series N")
        if number is not None and not 0 <= number < len(every):
            raise _Refusal(f"--series must be from 0 to {len(every) - 1}, got {number}")
        chosen = every if number is None else [every[number]]
        parts = [_tiff_pixels(path, series) for series in chosen]
        pixels, axes = (parts[0], chosen[0].axes) if len(parts) == 1 else (np.stack(parts), "I" + chosen[0].axes)
        page = chosen[0].keyframe
        kind, kinds = page.photometric, tifffile.PHOTOMETRIC
        if kind == kinds.PALETTE and not tiff.is_imagej:  # ImageJ's palette is for display only
            table = page.colormap.T
            pixels, axes = (table.astype(np.uint8) if table.max() < 256 else table)[pixels], axes + "S"
        elif kind == kinds.MINISWHITE:
            pixels = -pixels if pixels.dtype.kind == "f" else np.invert(pixels)
        elif kind not in (kinds.MINISBLACK, kinds.PALETTE, kinds.RGB, kinds.CFA):
            return _read_with_pillow(path)  # CMYK, YCbCr, Lab
        if kind != kinds.RGB and page.samplesperpixel > 1 and tuple(page.extrasamples) not in ((1,), (2,)):
            axes = axes.replace("S", "C")
    axes = "".join(letter if letter in "ZYXTCS" else "?" for letter in axes)
    return Stored(pixels, axes.replace("?", "Z") if axes.count("?") == 1 and "Z" not in axes else axes)


def _read_npy(path: str) -> Stored:
    pixels = np.load(path, mmap_mode="r", allow_pickle=False)
    known = pixels.ndim < 3 or (pixels.ndim == 3 and pixels.shape[-1] > 4)
    return Stored(pixels, "ZYX"[3 - pixels.ndim :] if known else "?" * pixels.ndim)


def decode(path: str, series: int | None = None) -> Stored:
    """Read a file by its content, whatever its name. Raises ValueError with the cause."""
    try:
        with open(path, "rb") as file:
            magic = file.read(6)
    except OSError as error:
        raise ValueError(error.strerror) from None
    if not magic:
        raise ValueError("the file is empty")
    try:
        with warnings.catch_warnings(action="ignore"):  # about metadata and size; damage to pixels raises
            if magic[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
                return _read_tiff(path, series)
            return _read_npy(path) if magic == b"\x93NUMPY" else _read_with_pillow(path)
    except (MemoryError, Image.DecompressionBombError):
        raise ValueError("the image is too large to read; as .npy it would be worked in tiles") from None
    except _Refusal:
        raise
    except Exception as error:  # decoders raise all sorts on damaged files
        raise ValueError(f"the file is truncated, damaged or unsupported ({error})") from None
