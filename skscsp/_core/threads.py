"""A parallel map whose threads live for one call, so that it is safe across threads and forks.

Another thread can follow and cancel such work through a `Watch`.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")
#: NumPy copies rows shorter than its buffer before it works on them, which halves its speed on slices.
_BUFFER = 512
#: A tile does not know how many runs it will make. So each counts for this much of the progress that the tile has left.
_RUN_SHARE = 0.5


class NotFiniteError(ValueError):
    """A result holds NaN or inf."""


class Cancelled(BaseException):
    """The work was stopped through its `Watch`. Like Ctrl-C, it passes any ``except Exception``."""


class Watch:
    """Lets another thread follow and cancel the calls that are made inside ``with watch.active()``."""

    def __init__(self) -> None:
        self.cancelled = False  # set it to stop the work, after the items in progress
        self.passes = 0.0  # how often the image has been gone over; it grows during each pass
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple]:
        """A Dask worker in another process gets a watch of its own. Cancelling then waits for the end of the pass."""
        return Watch, ()

    def advance(self, passes: float) -> None:
        with self._lock:
            self.passes += passes

    @contextmanager
    def active(self, share: float = 0) -> Iterator[None]:
        """Watch this thread's work, which counts for `share` of a pass."""
        part = _Part(self, share)
        token = _PART.set(part)
        try:
            checkpoint()
            yield
        finally:
            _PART.reset(token)
        self.advance(part.left)


@dataclass
class _Part:
    """The watched work that a thread is in."""

    watch: Watch
    left: float  # of its share of a pass, what it has not handed on to smaller parts


_PART: ContextVar[_Part | None] = ContextVar("part", default=None)


def checkpoint() -> None:
    """Raise `Cancelled` if this thread's work is watched, and has been cancelled."""
    part = _PART.get()
    if part is not None and part.watch.cancelled:
        raise Cancelled


def _call_watched(watch: Watch, task: Callable[[T], R], share: Callable[[T], float], item: T) -> R:
    with watch.active(share(item)):
        return task(item)


def watched(task: Callable[[T], R], share: Callable[[T], float]) -> Callable[[T], R]:
    """`task`, under this thread's watch, if any, wherever it runs. An item counts for ``share(item)`` of a pass."""
    checkpoint()
    part = _PART.get()
    return task if part is None else partial(_call_watched, part.watch, task, share)


@contextmanager
def _arithmetic() -> Iterator[None]:
    """NumPy's settings for a task. They hold for this thread alone."""
    buffer = np.setbufsize(_BUFFER)
    try:
        with np.errstate(over="raise", under="ignore", invalid="ignore"):  # callers refuse NaN and inf
            yield
    finally:
        np.setbufsize(buffer)


def run(
    task: Callable[[T], R], items: Sequence[T], workers: int, after: Sequence[Sequence[int]] | None = None
) -> list[R]:
    """``[task(item) for item in items]`` on up to `workers` threads, the caller's among them.

    `after` lists, for each item, the positions of the earlier ones that must be finished before it starts.
    An error, Ctrl-C or a cancelled `Watch` stops every thread after its current item. Overflow is an error.
    """
    if (part := _PART.get()) is not None and len(items):
        share = _RUN_SHARE * part.left
        part.left -= share
        task = watched(task, lambda _: share / len(items))
    try:
        if workers == 1 or len(items) <= 1:
            with _arithmetic():
                return [task(item) for item in items]
        return _run_threads(task, items, workers, after)
    except FloatingPointError:
        raise NotFiniteError("the result overflows its dtype; scale the image down or pass it as float64") from None


def _run_threads(
    task: Callable[[T], R], items: Sequence[T], workers: int, after: Sequence[Sequence[int]] | None
) -> list[R]:
    results: dict[int, R] = {}
    errors: list[BaseException] = []
    pending = list(enumerate(items))[::-1]
    progress = threading.Condition()

    def take() -> tuple[int, T] | None:
        """The next item, once it may start; None if there is no more to do."""
        with progress:
            progress.notify_all()  # this thread has just finished an item
            if not pending:
                return None
            position, item = pending.pop()
            needs = after[position] if after else ()
            progress.wait_for(lambda: errors or all(need in results for need in needs))
            return None if errors else (position, item)

    def work() -> None:
        try:
            with _arithmetic():
                while taken := take():
                    results[taken[0]] = task(taken[1])
        except BaseException as error:
            errors.append(error)
            with progress:
                progress.notify_all()

    threads = [threading.Thread(target=work) for _ in range(min(workers, len(items)) - 1)]
    try:
        for thread in threads:
            thread.start()
        work()
        for thread in threads:
            thread.join()
    finally:
        with progress:
            pending.clear()
    if errors:
        raise errors[0]
    return [results[position] for position in range(len(items))]
