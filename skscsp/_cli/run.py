"""The command's entry point."""

import sys
from concurrent.futures import BrokenExecutor

from .console import complain
from .parser import parse

_INTERRUPTED = 130  # the shell's status for Ctrl-C


def main(argv: list[str] | None = None) -> int:
    """Exit with 0 if all went well, 1 if an image failed, 2 if the run itself could not be made."""
    args = parse(argv)
    if hasattr(sys.stdout, "reconfigure"):  # a file name must not fail on a narrow console encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from .batch import run_batch  # late, so that --help is quick and Ctrl-C during the import is caught

        return 0 if run_batch(args) else 1
    except (ValueError, OSError) as error:
        complain(error)
        return 2
    except BrokenExecutor:
        complain("a worker process was ended, perhaps for lack of memory; --workers 1 needs least")
        return 2
    except KeyboardInterrupt:
        complain("interrupted")
        return _INTERRUPTED
