"""Which workers of a Dask cluster can take tasks."""

import itertools
import pkgutil
import threading
import time
import uuid
from functools import partial
from typing import Any

from distributed import Client

from dirdep import __version__
from dirdep._base.errors import InputError
from dirdep._base.message import argument
from dirdep._compute.dask_connection import SECONDS_BETWEEN_CHECKS, in_background, patience, settles

LONGEST_PAUSE = 3.0  # seconds; a worker that only spills to disk is back before its blocks are moved


class Workers:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._lock = threading.Lock()
        self._turns = itertools.count()
        self._admitted: set[str] = set()
        self._paused_since: dict[str, float] = {}
        self._demand: Any = None
        self.alive: frozenset[str] = frozenset()  # running, or paused for a moment
        self.seats: list[str] = []  # one for each running thread, with the workers taking turns

    def next_seat(self) -> str:
        seats = self.seats
        return seats[next(self._turns) % len(seats)]

    def release(self) -> None:
        if self._demand is not None:
            self._demand.release()

    def count(self) -> None:
        """Look again, and wait until at least one worker runs."""
        deadline = time.monotonic() + patience()
        with self._lock:
            while True:
                present = self._ask("ncores")
                if running := self._running():
                    break
                if time.monotonic() > deadline:
                    raise ConnectionError(_why_none(len(present)))
                self._ask_for_one()
                time.sleep(SECONDS_BETWEEN_CHECKS)
            now = time.monotonic()
            paused = self._admitted.intersection(present).difference(running)
            self._paused_since = {worker: self._paused_since.get(worker, now) for worker in paused}
            briefly = [worker for worker, since in self._paused_since.items() if now - since < LONGEST_PAUSE]
            self.alive = frozenset([*running, *briefly])
            seats = sorted((seat, worker) for worker, threads in running.items() for seat in range(threads))
            self.seats = [worker for _, worker in seats]

    def _running(self) -> dict[str, int]:
        threads = self._ask("ncores_running")
        if new := [worker for worker in threads if worker not in self._admitted]:
            self._admit(new)
        return {worker: count for worker, count in threads.items() if worker in self._admitted}

    def _ask(self, question: str) -> dict[str, int]:
        answer = in_background(lambda: self._client.sync(getattr(self._client.scheduler, question)))
        if not settles(answer, patience()) or answer.exception() is not None:
            raise ConnectionError("The connection to the Dask scheduler was lost. Check that it is running.")
        return answer.result()

    def _ask_for_one(self) -> None:
        """An adaptive cluster starts a worker only for a task that waits, and keeps it for the result."""
        if self._demand is None:
            self._demand = self._client.submit(int, key=f"dirdep_start-{uuid.uuid4().hex}")

    def _admit(self, workers: list[str]) -> None:
        # A function of the standard library, so that a worker without dirdep can answer too.
        ask = partial(self._client.run, workers=workers, on_error="return")
        answer = in_background(ask, pkgutil.resolve_name, "dirdep:__version__")
        if not settles(answer, patience()):
            raise ConnectionError(f"A Dask worker has not answered for {patience():g} s. Restart it.")
        for worker, version in ({} if answer.exception() else answer.result()).items():
            if version == __version__:
                self._admitted.add(worker)
            elif isinstance(version, str | ImportError):  # any other error is of a worker that has just left
                has = f"runs dirdep {version}" if isinstance(version, str) else "cannot import dirdep"
                raise InputError(
                    argument("client")
                    + f": the Dask worker at {worker} {has}, but this is dirdep {__version__}. "
                    "Install the same version on every machine, and restart the workers."
                )


def _why_none(present: int) -> str:
    if present:
        return (
            f"Every Dask worker has been paused or out of reach for {patience():g} s. Workers pause when "
            "they are short of memory: give them more, or add workers."
        )
    return (
        f"The Dask cluster has had no worker for {patience():g} s. Start one, and run again. If they start "
        "slowly, raise Dask's setting distributed.comm.timeouts.connect."
    )
