"""Writing outputs, each whole or not at all."""

import csv
import os
import pickle
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import repeat
from pathlib import Path

from .._core.types import Array
from .console import printable

_ROWS_AT_ONCE = 10_000  # as Python objects, which take many times the memory of their arrays


def _create_like(temporary: Path, target: Path) -> None:
    """Create an empty file that at no time lets anyone read it who may not read the target."""
    temporary.unlink(missing_ok=True)
    if not target.exists():
        temporary.touch(exist_ok=False)
        return
    temporary.touch(0o600, exist_ok=False)
    status = target.stat()
    if hasattr(os, "chown"):
        for owner in (-1, status.st_gid), (status.st_uid, -1):
            with suppress(OSError):  # not everyone may give a file away
                os.chown(temporary, *owner)
    with suppress(OSError):  # some file systems have no modes
        shutil.copystat(target, temporary)  # with any access control list
        if temporary.stat().st_gid != status.st_gid:
            temporary.chmod(status.st_mode & ~stat.S_IRWXG)


@contextmanager
def replacing(path: str) -> Iterator[Path]:
    """A temporary file that becomes `path` if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".skscsp-{os.getpid()}{target.suffix}")
    try:
        _create_like(temporary, target)
        yield temporary
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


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
            for start in range(0, len(next(iter(table.values()))), _ROWS_AT_ONCE):
                part = slice(start, start + _ROWS_AT_ONCE)
                cells = (table[key][part].tolist() if key in table else repeat("") for key in columns)
                yield from zip(repeat(name), *cells, repeat(time), repeat(channel))

    def write(self) -> None:
        columns = list(dict.fromkeys(key for layout in sorted(self._layouts, key=len, reverse=True) for key in layout))
        encoding = "utf-8" if self._is_ascii else "utf-8-sig"  # a spreadsheet needs the mark to see UTF-8
        with replacing(self.path) as temporary, open(temporary, "w", newline="", encoding=encoding) as file:
            writer = csv.writer(file)
            writer.writerow(["file", *columns, "time", "channel"])
            writer.writerows(self._rows(columns))
