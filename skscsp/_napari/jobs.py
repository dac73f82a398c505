"""Work on a thread of its own. The interface polls it, so nothing here calls into Qt."""

import csv
import re
import threading
from collections.abc import Callable
from typing import Any

from .._core.threads import Cancelled, Watch, checkpoint
from .._io.writing import replacing
from .outcome import Outcome, Table
from .request import Request, detect, with_sizes

_ROWS_AT_ONCE = 5000  # of a table; writing them takes under a tenth of a second
#: The library's advice, and the same in the words of the widgets.
_REWORDED = {
    r"Replace them, or pass mask=np\.isfinite.*": 'Tick "Skip NaN pixels" to leave them out.',
    r"^min_sigma must not exceed max_sigma.*": "The smallest sigma must not exceed the largest.",
    r"^min_score must.*": "The least score must lie between 0 and 1.",
}


def explain(error: BaseException) -> str:
    """An error as a message for the user."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Try a smaller largest sigma, or a part of the image."
    if not isinstance(error, ValueError | TypeError | OSError):
        return f"{type(error).__name__}: {error}"
    message = str(error)
    for pattern, words in _REWORDED.items():
        message = re.sub(pattern, words, message)
    return message


class Job:
    """Runs ``work(job)``. Once it is no longer `running`, it has a `result` or an `error`, or it was cancelled."""

    def __init__(self, work: Callable[["Job"], Any]) -> None:
        self.result: Any = None
        self.error: Exception | None = None
        self.watch = Watch()
        #: The share of the work that is done. The work replaces this as it goes.
        self.progress: Callable[[], float] = lambda: 0.0
        # A daemon, so that closing napari does not wait for it.
        self.thread = threading.Thread(target=self._run, args=(work,), name="skscsp", daemon=True)
        self.thread.start()

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            with self.watch.active():
                self.result = work(self)
        except Cancelled:
            pass
        except Exception as error:
            self.error = error.with_traceback(None)  # its frames would keep large arrays alive

    @property
    def running(self) -> bool:
        return self.thread.is_alive()

    def cancel(self) -> None:
        self.watch.cancelled = True


def run_detection(request: Request, job: Job) -> Outcome:
    count = len(request.frames())
    # Two more colours have their noise measured, and the stages that read no pixels count as one pass.
    passes = request.detector.passes + 2 * request.keeps_colours + 1

    def start_frame(done: int) -> None:
        before = job.watch.passes
        job.progress = lambda: min((done + min((job.watch.passes - before) / passes, 1)) / count, 1)

    request, results = with_sizes(request), []
    start_frame(0)
    for result in detect(request):
        results.append(result)
        start_frame(len(results))
    return Outcome(request, results)


def write_table(path: str, table: Table, job: Job) -> str:
    """Write a CSV file, whole or not at all, and say so."""
    count, start = len(next(iter(table.values()))), 0
    job.progress = lambda: start / max(count, 1)
    try:
        with replacing(path) as temporary, open(temporary, "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(table)
            for start in range(0, count, _ROWS_AT_ONCE):
                checkpoint()
                writer.writerows(zip(*(column[start : start + _ROWS_AT_ONCE].tolist() for column in table.values())))
    except OSError as error:  # it names the temporary file
        raise OSError(f"Cannot write {path}: {error.strerror}.") from None
    return f"Wrote {count:,} rows to {path}."
