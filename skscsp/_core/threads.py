"""A parallel map whose threads live for one call, so that it is safe across threads and forks."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")
#: NumPy copies rows shorter than its buffer before it works on them, which halves its speed on slices.
_BUFFER = 512


def run(task: Callable[[T], R], items: Sequence[T], workers: int) -> list[R]:
    """``[task(item) for item in items]`` on up to `workers` threads, the caller's among them.

    An error or Ctrl-C stops every thread after its current item. Overflow is an error.
    """
    results: dict[int, R] = {}
    errors: list[BaseException] = []
    pending = list(enumerate(items))[::-1]

    def work() -> None:
        buffer = np.setbufsize(_BUFFER)  # this thread's own setting
        try:
            with np.errstate(over="raise", under="ignore", invalid="ignore"):  # callers refuse NaN and inf
                while not errors:
                    try:
                        position, item = pending.pop()
                    except IndexError:
                        return
                    results[position] = task(item)
        except BaseException as error:
            errors.append(error)
        finally:
            np.setbufsize(buffer)

    threads = [threading.Thread(target=work) for _ in range(min(workers, len(items)) - 1)]
    try:
        for thread in threads:
            thread.start()
        work()
        for thread in threads:
            thread.join()
    finally:
        pending.clear()
    if errors and isinstance(errors[0], FloatingPointError):
        raise ValueError("the result overflows its dtype; scale the image down or pass it as float64") from None
    if errors:
        raise errors[0]
    return [results[position] for position in range(len(items))]
