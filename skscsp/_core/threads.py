"""A parallel map whose threads live for one call, so that it is safe across threads and forks."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")
#: NumPy copies rows shorter than its buffer before it works on them, which halves its speed on slices.
_BUFFER = 512


class NotFiniteError(ValueError):
    """A result holds NaN or inf."""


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
    An error or Ctrl-C stops every thread after its current item. Overflow is an error.
    """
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
