"""The executor of a Dask cluster.

Each block of columns is pinned to one worker, because Dask would otherwise move blocks about to even
out the load. Dask cannot recover pinned or scattered data, so a handle keeps its recipe, and is made
again on another worker when its own is lost, or stays paused for lack of memory.
"""

import threading
import time
import uuid
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from distributed import Client, KilledWorker

from dirdep._base.errors import InputError
from dirdep._base.progress import SILENT, Progress
from dirdep._compute.dask_connection import SECONDS_BETWEEN_CHECKS, in_background, settles
from dirdep._compute.dask_workers import LONGEST_PAUSE, Workers

_CELLS_PER_BLOCK = 1 << 26
_MOST_LOSSES = 3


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
        self._futures: weakref.WeakSet[Any] = weakref.WeakSet()
        self._workers = Workers(client)

    def __enter__(self) -> Self:
        try:
            self._workers.count()
        except BaseException:
            self.__exit__()
            raise
        self.slots = len(self._workers.seats)
        return self

    def __exit__(self, *_: object) -> None:
        # A traceback may keep futures alive, and with them the workers' memory.
        for future in list(self._futures):
            future.release()
        self._workers.release()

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
            time.sleep(SECONDS_BETWEEN_CHECKS)  # the scheduler may not know of a loss yet
            self._workers.count()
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
                before = self._workers.alive
                futures = [self._start(held).future for held in handles]
        except Exception as error:
            if type(error) in (ConnectionError, InputError):  # what counting the workers found
                raise
            # Sending fails in many ways when the other end is gone. Anything else is a real error.
            time.sleep(SECONDS_BETWEEN_CHECKS)
            self._workers.count()
            if before <= self._workers.alive and not isinstance(error, TimeoutError):
                raise
            return None
        answers = in_background(self._client.gather, futures)
        while not settles(answers, SECONDS_BETWEEN_CHECKS):
            done = {held for held in waiting if held.future.done()}
            waiting -= done
            progress.advance(len(done) / len(handles))
            self._workers.count()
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
            held.future = self._send(held.recipe, beside)
            self._futures.add(held.future)
            return held
        anchored = held.inputs and held.inputs[0].inputs is not None
        home = self._start(held.inputs[0]).home if anchored else self._workers.next_seat()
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

    def _send(self, value: Any, worker: str) -> Any:
        scatter = partial(self._client.scatter, workers=[worker], hash=False, timeout=2 * LONGEST_PAUSE)
        sent = in_background(scatter, [value])
        while not settles(sent, SECONDS_BETWEEN_CHECKS):
            self._workers.count()
            if worker not in self._workers.alive:
                raise ConnectionResetError(f"The Dask worker at {worker} stopped answering.")
        return sent.result()[0]

    def _is_lost(self, held: _Held) -> bool:
        future = held.future
        if future is None or held.home not in self._workers.alive or future.status in ("cancelled", "lost"):
            return True
        if future.status == "error":
            return isinstance(future.exception(), KilledWorker)
        return future.status != "finished" and not held.needs <= self._workers.alive
