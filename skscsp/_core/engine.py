"""Separable correlation as batched matrix products.

A block of outputs along an axis is a small banded matrix times the inputs under it. Written so,
a convolution runs on BLAS's vector code. The zeros of the band would spread a NaN over a whole
block, which is one reason why images must be finite.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .borders import along, extend, fill_border, source_index, source_range
from .boxes import BLOCK, grow, shape_of
from .types import Array, Box, Ints

SHORT_AXIS = 64  # up to this length, one full matrix is quicker than padding and a band
#: OpenBLAS starts threads of its own for more multiplications than this, and they would fight ours.
MAX_PRODUCT = 2**18


class Taps:
    """Correlation weights of odd length. Hashed by identity, so that their matrices can be cached."""

    def __init__(self, weights: Array) -> None:
        self.weights = weights
        self.radius = len(weights) // 2
        self.total = float(weights.sum())


@lru_cache(maxsize=256)
def _band(taps: Taps, dtype: np.dtype, is_last: bool, stride: int) -> Array:
    """The matrix from a window of inputs, `stride` pixels apart, to a block of outputs."""
    # In a half block, a short kernel wastes less on zeros, and a very long one leaves room for wider products.
    halved = stride == 1 and not 12 < taps.radius < 100
    block = BLOCK // 2 if halved and (dtype.itemsize > 4 or not is_last) else BLOCK  # no narrower than a register
    spare = -taps.radius % stride
    matrix = np.zeros((block, block + 2 * (taps.radius + spare)))
    for row in range(block):
        matrix[row, row + spare : row + spare + len(taps.weights)] = taps.weights
    if stride > 1:
        matrix = matrix[:, ::stride] / matrix[:, ::stride].sum(axis=1, keepdims=True)
    return np.asarray(matrix, dtype, order="F" if is_last else "C")


@lru_cache(maxsize=256)
def _full(taps: Taps, start: int, stop: int, size: int, mode: str, dtype: np.dtype, is_last: bool) -> Array:
    """The matrix from a whole axis to outputs start:stop, with the border folded in (cval taken as 0)."""
    rows = np.arange(stop - start)[:, None]
    index = start + rows + np.arange(-taps.radius, taps.radius + 1)
    source = source_index(index, size, mode)
    weights = np.broadcast_to(taps.weights, index.shape) * ((source == index) | (mode != "constant"))
    matrix = np.bincount((rows * size + source).ravel(), weights.ravel(), len(rows) * size)
    return np.asarray(matrix.reshape(-1, size), dtype, order="F" if is_last else "C")


@lru_cache(maxsize=1024)
def _layout(shape: Ints, strides: Ints, axis: int, lane: int, blocks: Ints, chunks: Ints) -> tuple[Ints, Ints]:
    """The shape and strides of a batch of matrices: (count, step, length) along `axis`, (count, width) across."""
    others = [(shape[other], strides[other]) for other in range(len(shape)) if other not in (axis, lane)]
    outer = [(chunks[0], chunks[1] * strides[lane]), (blocks[0], blocks[1] * strides[axis])]
    inner = [(blocks[2], strides[axis]), (chunks[1], strides[lane])]
    dims = [*others, *outer, *(inner if axis < lane else inner[::-1])]
    return tuple(size for size, _ in dims), tuple(stride for _, stride in dims)


def _multiply(matrix: Array, source: Array, out: Array, axis: int, stride: int = 1) -> None:
    """Fill `out` along `axis` in whole blocks of len(matrix), each the matrix times a window of `source`."""
    block, window = matrix.shape
    last = source.ndim - 1
    lane = last if axis < last else last - 1  # the other axis of each product
    lanes, count = source.shape[lane], out.shape[axis] // block
    width = min(lanes, max(BLOCK, MAX_PRODUCT // matrix.size // BLOCK * BLOCK))
    if last == 1 and width == lanes and (window, block) == (source.shape[axis], out.shape[axis]):
        batches = [(source, out)]
    else:
        batches = []
        for first, chunks in (0, (lanes // width, width)), (lanes - lanes % width, (1, lanes % width)):
            if first < lanes:
                windows, blocks = (
                    as_strided(
                        array[along(lane, first, None)], *_layout(array.shape, array.strides, axis, lane, cut, chunks)
                    )
                    for array, cut in ((source, (count, block // stride, window)), (out, (count, block, block)))
                )
                batches.append((windows, blocks))
    for windows, blocks in batches:
        if axis < last:
            np.matmul(matrix, windows, out=blocks)
        else:
            np.matmul(windows, matrix.T, out=blocks)


def combine(weights: Array, stack: Array, out: Array) -> None:
    """Set each image of `out` to a weighted sum of those of `stack`. Both are C-ordered."""
    _multiply(weights, stack.reshape(len(stack), -1), out.reshape(len(out), -1), 0)


def correlate_valid(source: Array, taps: Taps, axis: int, out: Array, stride: int = 1) -> None:
    """Correlate along one axis, on which `source` reaches past `out` by the radius at both ends."""
    if source.ndim == 1:
        out[:] = np.correlate(source, taps.weights.astype(source.dtype))
        return
    band = _band(taps, source.dtype, axis == source.ndim - 1, stride)
    rest = out.shape[axis] % len(band)
    whole = out.shape[axis] - rest
    if whole:
        _multiply(band, source, out, axis, stride)
    if rest:
        tail = source[along(axis, whole // stride, None)]
        _multiply(band[:rest, : tail.shape[axis]], tail, out[along(axis, whole, None)], axis)


def crop(source: Array, box: Box, reach: Sequence[int], mode: str) -> tuple[Array, Box]:
    """The part of `source` that a box depends on, which extends just as the whole does, and the box in it."""
    part, moved = [], []
    for (start, stop), extra, size in zip(box, reach, source.shape):
        low, high = start - extra, stop + extra
        if mode == "wrap" and (low < 0 or high > size):
            low, high = 0, size
        low = max(low, 0)
        part.append(slice(low, high))
        moved.append((start - low, stop - low))
    return source[tuple(part)], tuple(moved)


def _padding(bounds: tuple[int, int], taps: Taps, size: int, mode: str, cval: float) -> tuple[int, int] | None:
    """How far a pass reads past each end of its axis; None if it uses the full matrix instead."""
    if size <= SHORT_AXIS and (mode != "constant" or cval == 0):
        return None
    return max(taps.radius - bounds[0], 0), max(bounds[1] + taps.radius - size, 0)


def correlate(
    source: Array, kernels: Sequence[Taps], box: Box, mode: str, cval: float, dtype: np.dtype, out: Array | None = None
) -> Array:
    """One box of `source`, extended without end and correlated with one kernel per axis.

    The arithmetic is in `dtype`. `source` must have a contiguous last axis; `out` need not.
    """
    data, box = crop(source, box, [taps.radius for taps in kernels], mode)
    if data.ndim == 1:
        padded = extend(data, grow(box, (kernels[0].radius,)), mode, cval, dtype)
        out = np.empty(shape_of(box), dtype) if out is None else out
        correlate_valid(padded, kernels[0], 0, out)
        return out
    sizes, last = data.shape, data.ndim - 1
    pads = [_padding(*entry, mode, cval) for entry in zip(box, kernels, sizes)]

    def allocate(shape: Ints, axis: int) -> tuple[Array, Array]:
        """The input of the pass along `axis`, and the part of it that the pass before fills."""
        before, after = pads[axis] or (0, 0)
        padded = np.empty((*shape[:axis], before + shape[axis] + after, *shape[axis + 1 :]), dtype)
        return padded, padded[along(axis, before, before + shape[axis])]

    if data.dtype != dtype or any(pads[0] or ()):
        padded, inside = allocate(sizes, 0)
        inside[...], data = data, padded
    direct = out is not None and out.dtype == dtype and out.strides[-1] == dtype.itemsize
    for axis, ((start, stop), taps, pad) in enumerate(zip(box, kernels, pads)):
        shape = (*data.shape[:axis], stop - start, *sizes[axis + 1 :])
        if axis < last:
            following, result = allocate(shape, axis + 1)
        else:
            following = result = out if out is not None and direct else np.empty(shape, dtype)
        if pad is None:
            _multiply(_full(taps, start, stop, sizes[axis], mode, dtype, axis == last), data, result, axis)
        else:
            fill_border(data, axis, pad[0], sizes[axis], mode, cval)
            correlate_valid(
                data[along(axis, pad[0] + start - taps.radius, pad[0] + stop + taps.radius)], taps, axis, result
            )
        data = following
        cval *= taps.total  # what this pass made of the constant outside
    if out is None or direct:
        return data
    out[...] = data
    return out


def correlate_smooth(source: Array, kernels: Sequence[Taps], strides: Ints, box: Box, mode: str, out: Array) -> None:
    """`correlate`, for unit-sum kernels and a periodic mode, reading only every few pixels of `source`.

    The caller vouches that `source` and the kernels are so smooth that no aliasing shows. Strides divide BLOCK.
    """
    if max(strides) == 1 or source.ndim == 1:
        correlate(source, kernels, box, mode, 0, out.dtype, out)
        return
    data = source
    for axis, ((start, stop), taps, stride) in enumerate(zip(box, kernels, strides)):
        reach = taps.radius + -taps.radius % stride
        data = data.take(source_range(start - reach, stop + reach, source.shape[axis], mode)[::stride], axis)
    for axis in reversed(range(source.ndim)):  # the first axis last: its products are the quickest
        result = np.empty((*data.shape[:axis], *out.shape[axis:]), out.dtype) if axis else out
        correlate_valid(data, kernels[axis], axis, result, strides[axis])
        data = result
