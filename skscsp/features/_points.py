"""Tables of points: named tuples of arrays with one row per point."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from .._core.types import Array

T = TypeVar("T", bound=tuple)


def select(table: T, index: Array) -> T:
    """The rows at some indices, or where a mask is true."""
    rows = np.flatnonzero(index) if index.dtype == bool else index
    return type(table)(*(column.take(rows, axis=0) for column in table))


def concatenate(tables: Sequence[T]) -> T:
    return type(tables[0])(*map(np.concatenate, zip(*tables)))
