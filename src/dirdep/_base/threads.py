"""Threads for kernels that release the GIL.

Each map starts its own threads and leaves none behind. With no shared pool, calls from several
Python threads cannot block each other, and a forked child inherits no dead workers.
"""

import itertools
import numbers
import os
import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from dirdep._base.errors import InputError
from dirdep._base.message import argument

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def thread_count(n_jobs: int | None) -> int:
    """Resolve `n_jobs` as scikit-learn does: -1 is every core, -2 all but one, None one."""
    if n_jobs is None:
        return 1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise InputError(
            argument("n_jobs") + f" must be a number of threads, or -1 for every core, not {n_jobs!r}."
        )
    if n_jobs > 0:
        return int(n_jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, cores + 1 + int(n_jobs))


def spans(length: int, size: int) -> list[tuple[int, int]]:
    """Cut a range into pieces. Cuts never depend on the thread count, so neither do sums over them."""
    return [(start, min(start + size, length)) for start in range(0, length, size)]


def thread_map(function: Callable[[Item], Answer], items: Iterable[Item], threads: int) -> list[Answer]:
    """Apply `function` to each item, keeping the order. An error or Ctrl-C stops the remaining items."""
    items = list(items)
    if threads <= 1 or len(items) <= 1:
        return [function(item) for item in items]
    answers: list[Any] = [None] * len(items)
    errors: list[BaseException] = []
    tickets, lock = itertools.count(), threading.Lock()

    def work() -> None:
        try:
            while not errors:
                with lock:
                    index = next(tickets)
                if index >= len(items):
                    return
                answers[index] = function(items[index])
        except BaseException as error:
            errors.append(error)

    others = [threading.Thread(target=work, daemon=True) for _ in range(min(threads, len(items)) - 1)]
    for thread in others:
        thread.start()
    work()
    for thread in others:
        thread.join()
    if errors:
        raise next((error for error in errors if isinstance(error, KeyboardInterrupt)), errors[0])
    return answers
