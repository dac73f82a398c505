"""An array whose pixels are read only when they are asked for, a box at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from .types import AnyArray, Array, Ints

Slices = tuple[slice, ...]
PIECE_PIXELS = 2**22  # large enough to hide the cost of a read, and small beside a detector's tile


def _without(values: Sequence[Any], axis: int) -> tuple[Any, ...]:
    return (*values[:axis], *values[axis + 1 :])


def _with(values: Sequence[Any], axis: int, value: Any) -> tuple[Any, ...]:
    return (*values[:axis], value, *values[axis:])


def extent(box: Slices) -> Ints:
    return tuple(part.stop - part.start for part in box)


@dataclass(frozen=True)
class Deferred:
    """Slicing and transposing give views, and read nothing. The detectors read such an array tile by tile."""

    shape: Ints
    dtype: np.dtype
    read: Callable[[Slices], Array]  # takes a start and a stop for every axis; may give a masked array
    block: Ints  # a box of this shape costs as little to read as any part of it
    packed: bool = False  # whether blocks must be decoded, which is costly to repeat

    @classmethod
    def of(cls, array: Array) -> "Deferred":
        return cls(array.shape, array.dtype, array.__getitem__, (1,) * array.ndim)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def load(self) -> Array:
        return self.read(tuple(slice(0, size) for size in self.shape))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.load(), dtype) if copy else np.asarray(self.load(), dtype)

    def __getitem__(self, index: Any) -> "Deferred":
        """Per axis an integer, a slice without a step, or an array from `numpy.ix_`."""
        view = self
        for axis, entry in reversed(list(enumerate(index if isinstance(index, tuple) else (index,)))):
            if isinstance(entry, slice):
                view = view.cut(axis, entry)
            elif isinstance(entry, np.ndarray):
                view = view.take(axis, entry.ravel())
            else:
                view = view.pick(axis, entry)
        return view

    def _resized(self, axis: int, size: int, read: Callable[[Slices], Array]) -> "Deferred":
        shape = _with(_without(self.shape, axis), axis, size)
        return replace(self, shape=shape, read=read, block=tuple(map(min, self.block, shape)))

    def _read_range(self, box: Slices, axis: int, start: int, stop: int) -> Array:
        return self.read(_with(_without(box, axis), axis, slice(start, stop)))

    def cut(self, axis: int, part: slice) -> "Deferred":
        start, stop, step = part.indices(self.shape[axis])
        if step != 1:
            raise IndexError("a deferred array takes no step")

        def read(box: Slices) -> Array:
            return self._read_range(box, axis, start + box[axis].start, start + box[axis].stop)

        return self._resized(axis, max(stop - start, 0), read)

    def take(self, axis: int, entries: Array) -> "Deferred":
        """The given entries of an axis. Those that follow each other are read together."""

        def read(box: Slices) -> Array:
            wanted = entries[box[axis]]
            runs = np.split(wanted, np.flatnonzero(np.diff(wanted) != 1) + 1)
            parts = [self._read_range(box, axis, int(run[0]), int(run[-1]) + 1) for run in runs]
            return (np.ma.concatenate if any(map(np.ma.isMaskedArray, parts)) else np.concatenate)(parts, axis)

        return self._resized(axis, len(entries), read)

    def pick(self, axis: int, entry: int) -> "Deferred":
        """One entry of an axis, which is then gone."""
        entry = range(self.shape[axis])[entry]

        def read(box: Slices) -> Array:
            return self.read(_with(box, axis, slice(entry, entry + 1))).squeeze(axis)

        return replace(self, shape=_without(self.shape, axis), read=read, block=_without(self.block, axis))

    def transpose(self, order: Sequence[int]) -> "Deferred":
        def read(box: Slices) -> Array:
            return self.read(tuple(box[axis] for axis in np.argsort(order))).transpose(order)

        shape, block = (tuple(sizes[axis] for axis in order) for sizes in (self.shape, self.block))
        return replace(self, shape=shape, read=read, block=block)

    def map(self, function: Callable[[Array], Array], *, across_last: bool = False) -> "Deferred":
        """Apply a function to each pixel, or to the whole last axis at each pixel. It may add a last axis."""
        kept = self.ndim - across_last
        whole = tuple(slice(0, size) for size in self.shape[kept:])
        sample = function(np.zeros((1,) * kept + self.shape[kept:], self.dtype))
        added = sample.shape[kept:]

        def read(box: Slices) -> Array:
            return function(self.read(box[:kept] + whole))[(slice(None),) * kept + box[kept:]]

        return Deferred(self.shape[:kept] + added, sample.dtype, read, self.block[:kept] + added, self.packed)

    def kept(self) -> "Deferred":
        """The same array, loaded whole at the first read."""
        load = cache(self.load)
        return replace(self, read=lambda box: load()[box])

    def pieces(self) -> Iterator[tuple[Slices, Array]]:
        """All pixels, in boxes of whole blocks."""
        steps = list(self.block)
        for axis in reversed(range(self.ndim)):
            steps[axis] = min(steps[axis] * max(PIECE_PIXELS // math.prod(steps), 1), self.shape[axis])
        cuts = [
            [slice(start, min(start + step, size)) for start in range(0, size, step)]
            for size, step in zip(self.shape, steps)
        ]
        for box in product(*cuts):
            yield box, self.read(box)


def repeated(array: AnyArray, axis: int, count: int) -> AnyArray:
    """An array of any kind with a new axis, along which it repeats without a copy."""
    shape = _with(array.shape, axis, count)
    if not isinstance(array, Deferred):
        return np.broadcast_to(np.expand_dims(array, axis), shape)

    def read(box: Slices) -> Array:
        return np.broadcast_to(np.expand_dims(array.read(_without(box, axis)), axis), extent(box))

    return replace(array, shape=shape, read=read, block=_with(array.block, axis, 1))
