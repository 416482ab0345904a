"""The executor of a Dask cluster.

Each block of columns is pinned to one worker, because Dask would otherwise move blocks about to even
out the load. Dask cannot recover pinned or scattered data, so a handle keeps its recipe, and is made
again on another worker when its own is lost.
"""

import itertools
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import dask.config
from dask.utils import parse_timedelta
from distributed import Client, KilledWorker

from dirdep._base.errors import InputError
from dirdep._base.progress import SILENT, Progress

_CELLS_PER_BLOCK = 1 << 26
_SECONDS_BETWEEN_CHECKS = 0.25
_MOST_LOSSES = 3


def patience() -> float:
    """Seconds to wait for a scheduler, or for a first worker. It is Dask's own setting."""
    return float(parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))


@contextmanager
def connected(client: Any) -> Iterator[Client]:
    if isinstance(client, Client) and not client.asynchronous:
        if client.status != "running":
            raise InputError(f"client: this Dask client is {client.status}. Pass one that is connected.")
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise InputError(
            "client must be a synchronous dask.distributed.Client, or a scheduler's address such as "
            f"'tcp://127.0.0.1:8786', not {client!r:.60}."
        )
    try:
        connection = Client(client, timeout=patience(), set_as_default=False)
    except OSError:
        raise InputError(
            f"client: no Dask scheduler answered at {client!r} within {patience():g} s. "
            "Check the address and the port, and that the scheduler is running."
        ) from None
    except (ValueError, TypeError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"client: cannot connect to {client!r} ({error}). An address looks like 'tcp://127.0.0.1:8786'."
        ) from None
    with connection:
        yield connection


@dataclass(eq=False)
class _Held:
    """A value on a worker. The recipe is a function of the inputs, or if there are none the value itself."""

    recipe: Any
    inputs: tuple["_Held", ...] | None = None
    once: bool = False
    future: Any = None
    home: str = ""
    needs: frozenset[str] = frozenset()  # the workers without which it cannot finish


class DaskExecutor:
    threads = 1  # Dask already runs a task on each thread of a worker

    def __init__(self, client: Client) -> None:
        self._client = client
        self._lock = threading.RLock()
        self._turns = itertools.count()
        self._futures: weakref.WeakSet[Any] = weakref.WeakSet()
        self._seats: list[str] = []
        self._count_workers()
        self.slots = len(self._seats)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # A traceback may keep futures alive, and with them the workers' memory.
        for future in list(self._futures):
            future.release()

    def block_count(self, columns: int, rows: int) -> int:
        rounds = -(-columns * rows // (_CELLS_PER_BLOCK * self.slots))
        return max(1, min(columns, rounds * self.slots))

    def share(self, value: Any, once: bool = False) -> _Held:
        return _Held(value, once=once)

    def place(self, function: Callable[..., Any], /, *handles: _Held, **keywords: Any) -> _Held:
        return _Held(partial(function, **keywords), handles)

    def inside(self, progress: Progress) -> None:
        return None

    def fetch(self, handles: Sequence[_Held], progress: Progress = SILENT) -> list[Any]:
        waiting, losses = set(handles), dict.fromkeys(handles, 0)
        while True:
            answers = self._attempt(handles, waiting, progress)
            if answers is not None and answers.exception() is None:
                return answers.result()
            time.sleep(_SECONDS_BETWEEN_CHECKS)  # the scheduler may not know of a loss yet
            self._count_workers()
            lost = list(filter(self._is_lost, handles))
            if answers is not None and not lost:
                return answers.result()  # raises the task's own error
            for held in lost:
                losses[held] += 1
                if losses[held] > _MOST_LOSSES:
                    raise ConnectionError(
                        f"The same task lost its Dask worker {losses[held]} times. The usual cause is too "
                        "little memory: see the workers' logs, and give them more or add workers."
                    )

    def _attempt(self, handles: Sequence[_Held], waiting: set[_Held], progress: Progress) -> Future | None:
        """Run the tasks until they end, or give None as soon as one of them cannot."""
        try:
            with self._lock:
                before = self._alive
                futures = [self._start(held).future for held in handles]
        except Exception:
            # Sending fails in many ways when the other end is gone. Anything else is a real error.
            time.sleep(_SECONDS_BETWEEN_CHECKS)
            self._count_workers()
            if before <= self._alive:
                raise
            return None
        answers = _in_background(self._client.gather, futures)
        while not _settles(answers, _SECONDS_BETWEEN_CHECKS):
            done = {held for held in waiting if held.future.done()}
            waiting -= done
            progress.advance(len(done) / len(handles))
            self._count_workers()
            if any(map(self._is_lost, handles)):
                return None
        progress.advance(len(waiting) / max(1, len(handles)))
        waiting.clear()
        return answers

    def _start(self, held: _Held, beside: str = "") -> _Held:
        """Send a value or submit a task, with what it needs, unless that has been done and still holds."""
        if not self._is_lost(held):
            return held
        if held.future is not None:
            held.future.cancel()
        if held.inputs is None:
            held.future, held.home, held.needs = None, beside, frozenset([beside])
            (held.future,) = self._client.scatter([held.recipe], workers=[beside], hash=False, timeout=2)
            self._futures.add(held.future)
            return held
        anchored = held.inputs and held.inputs[0].inputs is not None
        home = self._start(held.inputs[0]).home if anchored else self._next_seat()
        futures = [self._start(part, home).future for part in held.inputs]
        key = f"dirdep{held.recipe.func.__name__}-{uuid.uuid4().hex}"
        held.future = self._client.submit(held.recipe, *futures, key=key, workers=[home])
        self._futures.add(held.future)
        needs = [{part.home} if part.future.status == "finished" else part.needs for part in held.inputs]
        held.home, held.needs = home, frozenset([home]).union(*needs)
        for part in held.inputs:
            if part.once:
                part.future = None
        return held

    def _next_seat(self) -> str:
        return self._seats[next(self._turns) % len(self._seats)]

    def _is_lost(self, held: _Held) -> bool:
        future = held.future
        if future is None or held.home not in self._alive or future.status in ("cancelled", "lost"):
            return True
        if future.status == "error":
            return isinstance(future.exception(), KilledWorker)
        return future.status != "finished" and not held.needs <= self._alive

    def _count_workers(self) -> None:
        deadline = time.monotonic() + patience()
        while not (threads := self._threads_by_worker()):
            if time.monotonic() > deadline:
                raise ConnectionError(
                    f"The Dask cluster has had no worker for {patience():g} s. Start one, and run again."
                )
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        with self._lock:
            self._alive = frozenset(threads)
            # A seat for each thread, with the workers taking turns.
            seats = sorted((seat, worker) for worker, count in threads.items() for seat in range(count))
            self._seats = [worker for _, worker in seats]

    def _threads_by_worker(self) -> dict[str, int]:
        answer = _in_background(self._client.nthreads)
        if not _settles(answer, patience()) or answer.exception() is not None:
            raise ConnectionError("The connection to the Dask scheduler was lost. Check that it is running.")
        return answer.result()


def _in_background(function: Callable[..., Any], *arguments: Any) -> Future:
    """Dask's calls can wait for ever on what is gone, so they run where they can be abandoned."""
    answer: Future = Future()

    def run() -> None:
        try:
            answer.set_result(function(*arguments))
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return answer


def _settles(answer: Future, seconds: float) -> bool:
    with suppress(TimeoutError):
        answer.exception(seconds)
    return answer.done()
