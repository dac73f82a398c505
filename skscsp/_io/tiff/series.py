"""Which of a TIFF's pages make the image, and what its axes are."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import tifffile

from ..errors import RefusalError
from ..stored import SEPARATE, UNNAMED, Source, Stored, describe
from .colours import in_colours
from .pages import series_pixels, stacked
from .sizes import sizes_of

_UNNAMED_LETTERS = "IQ"  # tifffile's "sequence" and "other"
_SIGNS_OF_DAMAGE = "invalid page offset", "corrupted", "failed to re", "missing", "no pages"


@contextmanager
def _strictly() -> Iterator[None]:
    """tifffile logs a broken chain of pages, and goes on with the pages that it has. Make that an error."""
    problems: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if any(sign in record.getMessage() for sign in _SIGNS_OF_DAMAGE):
            problems.append(record.getMessage())
        return False

    loggers = [logging.getLogger(name) for name in ("tifffile", "tifffile.tifffile")]  # the name varies by version
    for logger in loggers:
        logger.addFilter(note)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(note)
    if any("OME series" in problem for problem in problems):
        raise RefusalError(f"a file or a plane of its OME set is missing ({problems[0]})")
    if problems:
        raise EOFError(problems[0])


def _chain_is_whole(tiff: Any) -> bool:
    """Whether the last page that could be read says that it is the last."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    return bool(tiff.filehandle.read(tiff.tiff.offsetsize) == bytes(tiff.tiff.offsetsize))


def _alike(every: list[Any]) -> bool:
    return len({(series.shape, series.dtype, series.keyframe.photometric) for series in every}) == 1


def _choose(tiff: Any, source: Source) -> list[Any]:
    """The series that was asked for, or else the only one that is no preview, or else all if they could be stacked."""
    every = tiff.series
    if source.series is None:
        full = [series for series in every if not series.keyframe.is_reduced]
        if len(full) == 1 or (_alike(full) and not tiff.is_ome):
            return full
    return [every[source.choose([f"{series.name} {describe(series.shape)}".strip() for series in every])]]


def _notes(series: Any) -> tuple[str, ...]:
    files = {page.parent.filehandle.path for page in series.pages} if series.is_multifile else ()
    return (f"an OME set of {len(files)} files",) if len(files) > 1 else ()


def _require_one_palette(chosen: list[Any]) -> None:
    if len({page.aspage().colormap.tobytes() for series in chosen for page in series.pages}) > 1:
        raise NotImplementedError("its pages have different palettes")


def read(source: Source) -> Stored:
    with _strictly():
        tiff = source.files.enter_context(tifffile.TiffFile(source.path))
        if not tiff.series or not _chain_is_whole(tiff):
            raise EOFError("pages are missing")
    chosen = _choose(tiff, source)
    first = chosen[0]
    pixels = [series_pixels(series, source) for series in chosen]

    axes = "".join(UNNAMED if letter in _UNNAMED_LETTERS else letter for letter in first.axes.upper())
    meanings = tuple(tifffile.TIFF.AXES_NAMES.items())
    if len(chosen) == 1:
        stored = Stored(pixels[0], axes, meanings=meanings, notes=_notes(first))
    else:
        meaning = "separately written images, of which --series N picks one"
        stored = Stored(stacked(pixels), SEPARATE + axes, meanings=(*meanings, (SEPARATE, meaning)))
    # tifffile calls every boolean array that it writes MINISWHITE.
    is_boolean_array = first.dtype == bool and (tiff.is_shaped or "tifffile" in first.keyframe.software)
    only_for_display = tiff.is_imagej or tiff.is_ome or is_boolean_array
    if first.keyframe.photometric == tifffile.PHOTOMETRIC.PALETTE and not only_for_display:
        _require_one_palette(chosen)
    stored = in_colours(stored, first.keyframe, only_for_display)
    return stored._replace(sizes=sizes_of(tiff, first, stored.axes))
