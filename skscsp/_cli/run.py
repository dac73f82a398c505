"""The command's entry point."""

import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from .console import complain
from .parser import parse

_BY_SIGNAL = 128  # the shell's status for a signal is this plus its number


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """Let `kill` unwind as Ctrl-C does, so that no temporary file is left."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(_BY_SIGNAL + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def main(argv: list[str] | None = None) -> int:
    """Exit with 0 if all went well, 1 if an image failed, 2 if the run itself could not be made."""
    args = parse(argv)
    if hasattr(sys.stdout, "reconfigure"):  # a file name must not fail on a narrow console encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from .batch import run_batch  # late, so that --help is quick and Ctrl-C during the import is caught

        with _ending_tidily():
            return 0 if run_batch(args) else 1
    except (ValueError, OSError) as error:
        complain(error)
        return 2
    except BrokenExecutor:
        complain("a worker process was ended, perhaps for lack of memory; --workers 1 needs least")
        return 2
    except KeyboardInterrupt:
        complain("interrupted")
        return _BY_SIGNAL + signal.SIGINT
