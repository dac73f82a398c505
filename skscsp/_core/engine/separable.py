"""Separable correlation of one box of an image."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..borders import MODES, Border
from ..tiling import Tile
from ..types import Array, Box
from .separable_cy import Correlation
from .taps import IDENTITY, Taps

_SHORT_LINE = 16  # pixels; along a shorter last axis the vector loop spends its time in starting
_CACHE_BYTES = 2**18  # the rows under a kernel should fit in this, so that each is fetched only once
_PIECE_WIDTH = 1024  # pixels; narrower pieces lose more at their ends than they gain
_WIDTH_PER_REACH = 8  # of a piece, which repeats the first pass within reach of its ends


def _needed(bounds: tuple[int, int], reach: int, size: int, mode: str) -> slice:
    """The part of an axis that some outputs depend on. Within their reach, it extends just as the whole does."""
    low, high = bounds[0] - reach, bounds[1] + reach
    if mode == "wrap" and (low < 0 or high > size):
        return slice(0, size)
    return slice(max(low, 0), high)


def _pieces(kernels: Sequence[Taps], out: Array) -> int:
    """Into how many pieces to cut the lines, for the sake of the cache."""
    width = out.shape[-1]
    wanted = (2 * kernels[0].reach + 1) * width * out.itemsize // _CACHE_BYTES + 1
    return max(min(wanted, width // max(_PIECE_WIDTH, _WIDTH_PER_REACH * kernels[-1].reach)), 1)


def correlate(tile: Tile, kernels: Sequence[Taps], box: Box, border: Border, out: Array) -> None:
    """Fill `out` with one box of the tile, extended without end and correlated with one kernel per axis.

    The arithmetic is in float64 if the tile or `out` is. A result that is not finite raises FloatingPointError.
    """
    if out.shape[-1] < 2 * _PIECE_WIDTH or border.mode == "wrap":  # there, each end needs the whole row anyway
        _correlate(tile, kernels, box, border, out)
        return
    first, last = box[-1]
    count = _pieces(kernels, out)
    for start, stop in pairwise((last - first) * cut // count for cut in range(count + 1)):
        _correlate(tile, kernels, (*box[:-1], (first + start, first + stop)), border, out[..., start:stop])


def _correlate(tile: Tile, kernels: Sequence[Taps], box: Box, border: Border, out: Array) -> None:
    part = [_needed(bounds, taps.reach, size, border.mode) for bounds, taps, size in zip(box, kernels, tile.data.shape)]
    source = tile.data[tuple(part)]
    if source.dtype == bool:
        source = source.astype(out.dtype, order="C")
    axes = [
        (taps, start - held.start, origin + held.start)
        for taps, (start, _), origin, held in zip(kernels, box, tile.origin, part)
    ]
    if source.ndim == 1:  # the pass along the first axis is what makes a padded copy of each line
        source, out, axes = source[None], out[None], [(IDENTITY, 0, 0), *axes]
    mode = MODES.index(border.mode)
    if out.shape[-1] < _SHORT_LINE < out.shape[-2]:
        source = np.ascontiguousarray(source.swapaxes(-1, -2))
        swapped = np.empty(out.swapaxes(-1, -2).shape, out.dtype)
        Correlation(source, [*axes[:-2], axes[-1], axes[-2]], mode, border.cval, swapped).run()
        out[...] = swapped.swapaxes(-1, -2)
    else:
        Correlation(source, axes, mode, border.cval, out).run()
