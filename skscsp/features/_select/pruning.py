"""Removing blobs that others cover."""

import math

import numpy as np

from ..._core.types import Array
from .pruning_cy import Balls

UNRELATED = 4  # a ratio of radii, from which two balls are structures of their own
_CELLS_PER_BALL = 2  # at most, so that the grid takes no more memory than the balls
_FEW_CELLS = 1024  # so many cost nothing


def _cells(centres: Array, radii: Array) -> tuple[float, Array]:
    """The size of a grid's cells, and their number per axis. A cell is at least as wide as a typical ball."""
    extent = np.array([np.ptp(column) for column in centres.T])
    size = 2 * math.exp(np.log(radii).mean())
    while (counts := extent // size + 1).prod() > max(_CELLS_PER_BALL * len(radii), _FEW_CELLS):
        size *= math.sqrt(2)
    return size, counts.astype(np.intp)


def _balls(centres: Array, radii: Array) -> Balls:
    size, counts = _cells(centres, radii)
    corner = [column.min() for column in centres.T]
    return Balls(np.ascontiguousarray((centres - corner) / size), radii / size, counts)


def prune(
    centres: Array, radii: Array, overlap: float, genuine: Array | bool = True, clear: Array | bool = False
) -> Array:
    """Which balls to keep: one goes if it shares more than `overlap` of the smaller with an earlier one that stays.

    A ball far larger than the earlier one is a structure of its own, and is spared if it is `genuine`.
    So is a far smaller one, if it is `clear`.
    """
    if len(radii) < 2 or overlap >= 1:
        return np.ones(len(radii), bool)
    flags = (np.full(len(radii), flag).view(np.uint8) for flag in (genuine, clear))
    return _balls(centres, radii).prune(overlap, UNRELATED, *flags)


def close_pairs(centres: Array, radii: Array, ratio: float) -> Array:
    """Two rows of indices: each ball, and another centred in it whose radius is at most `ratio` of its own."""
    return _balls(centres, radii).pairs(ratio).T if len(radii) > 1 else np.empty((2, 0), np.intp)
