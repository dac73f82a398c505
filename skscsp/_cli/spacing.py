"""The pixel size to search with: the user's, the file's, or the file's proportions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .parser import FROM_FILE

_SAME_SIZE = 1e-3  # relative; files round their sizes, so smaller differences mean nothing


class Spacing(NamedTuple):
    steps: Any  # one number, or one per axis
    pixel: float | None = None  # the size of the last axis's pixel, if the sizes are the file's
    note: str = ""


def _joined(values: Sequence[float]) -> str:
    return ",".join(f"{value:.4g}" for value in values)


def choose_spacing(given: Any, sizes: Sequence[float | None], unit: str) -> Spacing:
    """`sizes` are those that the file gives for the spatial axes."""
    known = [size for size in sizes if size is not None]
    if given == FROM_FILE:
        if len(known) < len(sizes):
            lacking = "no pixel size for one of its axes" if known else "no pixel size"
            raise ValueError(f"--spacing file: the file gives {lacking}; pass the numbers, as in --spacing [Z,]Y,X")
        return Spacing(tuple(known), known[-1], f"spacing {_joined(known)} {unit}".strip() + " from the file")
    if given is not None:
        return Spacing(given)
    if len(known) < len(sizes):
        lacking = "z step" if len(sizes) == 3 and sizes[0] is None else "size for one axis"
        return Spacing(1, note=f"the file gives no {lacking}, so spacing is 1; see --spacing" if known else "")
    ratios = tuple(1.0 if abs(size / known[-1] - 1) < _SAME_SIZE else size / known[-1] for size in known)
    if set(ratios) == {1}:
        return Spacing(1)
    note = f"spacing {_joined(ratios)} from the file, with sigmas in pixels of the last axis; --spacing 1 ignores it"
    return Spacing(ratios, 1, note)
