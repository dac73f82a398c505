"""Separable correlation of one box of an image."""

from collections.abc import Sequence

import numpy as np

from ..borders import MODES, Border
from ..tiling import Tile
from ..types import Array, Box
from .separable_cy import Correlation
from .taps import IDENTITY, Taps

_SHORT_LINE = 16  # pixels; along a shorter last axis the vector loop spends its time in starting


def _needed(bounds: tuple[int, int], reach: int, size: int, mode: str) -> slice:
    """The part of an axis that some outputs depend on. Within their reach, it extends just as the whole does."""
    low, high = bounds[0] - reach, bounds[1] + reach
    if mode == "wrap" and (low < 0 or high > size):
        return slice(0, size)
    return slice(max(low, 0), high)


def correlate(tile: Tile, kernels: Sequence[Taps], box: Box, border: Border, out: Array) -> None:
    """Fill `out` with one box of the tile, extended without end and correlated with one kernel per axis.

    The arithmetic is in float64 if the tile or `out` is. A result that is not finite raises FloatingPointError.
    """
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
