"""Separable correlation as batched matrix products.

A block of outputs along an axis is a small banded matrix times the inputs under it. Written so,
a convolution runs on BLAS's vector code. The zeros of the band would spread a NaN over a whole
block, which is one reason why images must be finite.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .borders import along, extend, source_index
from .types import Array, Box

BLOCK = 16  # outputs per product
SHORT_AXIS = 64  # up to this length, one full matrix is quicker than padding and a band
#: OpenBLAS starts threads of its own for more multiplications than this, and they would fight ours.
MAX_PRODUCT = 2**18


class Taps:
    """Correlation weights of odd length. Hashed by identity, so that their matrices can be cached."""

    def __init__(self, weights: Array) -> None:
        self.weights = weights
        self.radius = len(weights) // 2
        self.total = float(weights.sum())


@lru_cache(maxsize=128)
def _band(taps: Taps, dtype: np.dtype, layout: str) -> Array:
    matrix = np.zeros((BLOCK, BLOCK + 2 * taps.radius), dtype, order="F" if layout == "F" else "C")
    for row in range(BLOCK):
        matrix[row, row : row + len(taps.weights)] = taps.weights
    return matrix


@lru_cache(maxsize=256)
def _full(taps: Taps, start: int, stop: int, size: int, mode: str, dtype: np.dtype, layout: str) -> Array:
    """The matrix from a whole axis to outputs start:stop, with the border folded in (cval taken as 0)."""
    rows = np.arange(stop - start)[:, None]
    index = start + rows + np.arange(-taps.radius, taps.radius + 1)
    source = source_index(index, size, mode)
    weights = np.broadcast_to(taps.weights, index.shape) * ((source == index) | (mode != "constant"))
    matrix = np.bincount((rows * size + source).ravel(), weights.ravel(), len(rows) * size)
    return np.asarray(matrix.reshape(-1, size), dtype, order="F" if layout == "F" else "C")


def _multiply(matrix: Array, source: Array, out: Array, axis: int) -> None:
    """Fill `out` along `axis` in blocks of len(matrix), each the matrix times a window of `source`."""
    block, window = matrix.shape
    last = source.ndim - 1
    lane = last if axis < last else last - 1  # the other axis of each product
    lanes = source.shape[lane]
    width = min(lanes, max(BLOCK, MAX_PRODUCT // matrix.size // BLOCK * BLOCK))
    if source.ndim == 2 and width == lanes and block == out.shape[axis]:
        batches = [(source, out)]
    else:
        others = [other for other in range(last) if other not in (axis, lane)]

        def batch(array: Array, length: int, first: int, count: int, width: int) -> Array:
            dims = [(array.shape[other], array.strides[other]) for other in others]
            outer = [(out.shape[axis] // block, block * array.strides[axis]), (count, width * array.strides[lane])]
            inner = [(length, array.strides[axis]), (width, array.strides[lane])]
            shape, strides = zip(*dims, *outer[::-1], *(inner if axis < last else inner[::-1]))
            return as_strided(array[along(lane, first, None)], shape, strides)

        count, rest = divmod(lanes, width)
        parts = [(0, count, width), (lanes - rest, 1, rest)][: 1 + bool(rest)]
        batches = [(batch(source, window, *part), batch(out, block, *part)) for part in parts]
    for windows, blocks in batches:
        if axis < last:
            np.matmul(matrix, windows, out=blocks)
        else:
            np.matmul(windows, matrix.T, out=blocks)


def correlate_valid(source: Array, taps: Taps, axis: int, out: Array) -> None:
    """Correlate along one axis, on which `source` is longer than `out` by twice the radius."""
    if source.ndim == 1:
        out[:] = np.correlate(source, taps.weights.astype(source.dtype))
        return
    band = _band(taps, source.dtype, "F" if axis == source.ndim - 1 else "C")
    rest = out.shape[axis] % BLOCK
    whole = out.shape[axis] - rest
    if whole:
        _multiply(band, source[along(axis, 0, whole + 2 * taps.radius)], out[along(axis, 0, whole)], axis)
    if rest:
        tail = along(axis, whole, None)
        _multiply(band[:rest, : rest + 2 * taps.radius], source[tail], out[tail], axis)


def correlate(
    source: Array,
    kernels: Sequence[Taps],
    box: Box,
    mode: str,
    cval: float,
    dtype: np.dtype,
    out: Array | None = None,
) -> Array:
    """One box of `source`, extended without end and correlated with one kernel per axis.

    The arithmetic is in `dtype`. `source` must have a contiguous last axis; `out` need not.
    """
    # Drop what the box does not depend on, so that the early passes skip it.
    crop, ranges = [], []
    for (start, stop), taps, size in zip(box, kernels, source.shape):
        low, high = start - taps.radius, stop + taps.radius
        if mode == "wrap" and (low < 0 or high > size):
            low, high = 0, size
        low = max(low, 0)
        crop.append(slice(low, high))
        ranges.append((start - low, stop - low))
    data = source[tuple(crop)]
    last = data.ndim - 1
    direct = out is not None and out.dtype == dtype and out.strides[-1] == dtype.itemsize
    for axis, ((start, stop), taps) in enumerate(zip(ranges, kernels)):
        shape = (*data.shape[:axis], stop - start, *data.shape[axis + 1 :])
        result = out if out is not None and direct and axis == last else np.empty(shape, dtype)
        size = data.shape[axis]
        if last and size <= SHORT_AXIS and (mode != "constant" or cval == 0):
            matrix = _full(taps, start, stop, size, mode, dtype, "F" if axis == last else "C")
            _multiply(matrix, data.astype(dtype, copy=False), result, axis)
        else:
            needed = [(0, length) for length in data.shape]
            needed[axis] = (start - taps.radius, stop + taps.radius)
            correlate_valid(extend(data, tuple(needed), mode, cval, dtype), taps, axis, result)
        data = result
        cval *= taps.total  # what this pass made of the constant outside
    if out is None or direct:
        return data
    out[...] = data
    return out
