"""The tables of --csv, --summary and --statistics."""

import csv
import os
import pickle
import tempfile
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import numpy as np

from .._core.types import Array
from .._io.writing import replacing
from ..features._table import LATER_COLUMNS
from .console import printable

_ROWS_AT_ONCE = 10_000  # as Python objects, which take many times the memory of their arrays


class Table:
    """The tables of many frames as one. They wait in a temporary file, since a later one may add a column."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._waiting = tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent)  # noqa: SIM115
        self._count = 0
        self._layouts: dict[tuple[str, ...], None] = {}
        self._is_ascii = True

    def close(self) -> None:
        self._waiting.close()

    def add(self, name: str, time: int, channel: int, table: dict[str, Array]) -> None:
        # A spreadsheet runs a cell that starts like a formula.
        name = ("'" if name.lstrip()[:1] in tuple("=+-@") else "") + printable(name)
        pickle.dump((name, time, channel, table), self._waiting)
        self._count += 1
        self._layouts[tuple(table)] = None
        self._is_ascii &= name.isascii()

    def _rows(self, columns: list[str]) -> Iterator[tuple]:
        self._waiting.seek(0)
        for _ in range(self._count):
            name, time, channel, table = pickle.load(self._waiting)
            count = len(next(iter(table.values())))
            table |= {"time": np.full(count, time), "channel": np.full(count, channel)}
            for start in range(0, count, _ROWS_AT_ONCE):
                part = slice(start, start + _ROWS_AT_ONCE)
                cells = (table[key][part].tolist() if key in table else repeat("") for key in columns)
                yield from zip(repeat(name), *cells)

    def write(self) -> None:
        columns = list(dict.fromkeys(key for layout in sorted(self._layouts, key=len, reverse=True) for key in layout))
        columns = sorted([*columns, "time", "channel"], key=LATER_COLUMNS.__contains__)
        encoding = "utf-8" if self._is_ascii else "utf-8-sig"  # a spreadsheet needs the mark to see UTF-8
        with replacing(self.path) as temporary, open(temporary, "w", newline="", encoding=encoding) as file:
            writer = csv.writer(file)
            writer.writerow(["file", *columns])
            writer.writerows(self._rows(columns))
