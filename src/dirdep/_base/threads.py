"""Threads for kernels that release the GIL.

The caller of a map works through the items itself, and threads from a shared pool join in as they come free.
It waits only for items under way, never for a thread. So maps may nest or overlap without deadlock.
"""

import numbers
import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from dirdep._base.cores import usable_cores
from dirdep._base.errors import InputError
from dirdep._base.message import argument

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_IDLE_SECONDS = 1.0  # then a thread ends: Python warns of a fork while others are alive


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
    return max(1, usable_cores() + 1 + int(n_jobs))


def spans(length: int, size: int) -> list[tuple[int, int]]:
    """Cut a range into pieces. Cuts never depend on the thread count, so neither do sums over them."""
    return [(start, min(start + size, length)) for start in range(0, length, size)]


def thread_map(function: Callable[[Item], Answer], items: Iterable[Item], threads: int) -> list[Answer]:
    """Apply `function` to each item, keeping the order. An error or Ctrl-C stops the remaining items."""
    items = list(items)
    if threads <= 1 or len(items) <= 1:
        return [function(item) for item in items]
    job = _Job(function, items)
    _pool.run(job, min(threads, len(items)) - 1)
    if errors := job.errors:
        raise next((error for error in errors if isinstance(error, KeyboardInterrupt)), errors[0])
    return job.answers


class _Job:
    def __init__(self, function: Callable[[Any], Any], items: list[Any]) -> None:
        self.function = function
        self.waiting = deque(enumerate(items))
        self.answers: list[Any] = [None] * len(items)
        self.errors: list[BaseException] = []
        self._helping: list[threading.Lock] = []

    def work(self) -> None:
        try:
            while True:
                try:
                    index, item = self.waiting.popleft()
                except IndexError:
                    return
                self.answers[index] = self.function(item)
        except BaseException as error:
            self.waiting.clear()
            self.errors.append(error)

    def help(self) -> None:
        with (busy := threading.Lock()):
            self._helping.append(busy)
            self.work()

    def end(self) -> None:
        self.waiting.clear()
        for busy in self._helping:
            with busy:
                pass


class _Pool:
    """It grows to as many threads as the running maps want between them."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._calls: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        self._wanted: dict[_Job, int] = {}
        self._size = 0

    def run(self, job: _Job, helpers: int) -> None:
        try:
            with self._lock, suppress(RuntimeError):  # the system has no more threads to give
                self._wanted[job] = helpers
                while self._size < sum(self._wanted.values()):
                    threading.Thread(target=self._serve, name="dirdep", daemon=True).start()
                    self._size += 1
            for _ in range(min(helpers, self._size)):
                self._calls.put(job)
            job.work()
        finally:
            with self._lock:
                self._wanted.pop(job, None)
            job.end()

    def _serve(self) -> None:
        while True:
            try:
                self._calls.get(timeout=_IDLE_SECONDS).help()
            except queue.Empty:
                with self._lock:
                    if not self._wanted:
                        self._size = max(0, self._size - 1)  # Ctrl-C can leave a thread uncounted
                        return


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.reset)
