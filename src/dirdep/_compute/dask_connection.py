"""Reach a Dask scheduler, and never wait for it without end."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

import dask.config
from dask.utils import parse_timedelta
from distributed import Client

from dirdep._base.errors import InputError
from dirdep._base.message import argument

SECONDS_BETWEEN_CHECKS = 0.25


def patience() -> float:
    """Seconds to wait for a scheduler, or for a first worker. It is Dask's own setting."""
    return float(parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))


class _TidyClient(Client):
    """One that fails to start closes at once. Left to the collector, it can block the next one's start."""

    def start(self, **options: Any) -> None:
        try:
            super().start(**options)
        except Exception:
            with suppress(Exception):
                self.close()
            raise


@contextmanager
def connected(client: Any) -> Iterator[Client]:
    if isinstance(client, Client) and not client.asynchronous:
        if client.status != "running":
            raise InputError(
                argument("client") + f": this Dask client is {client.status}. Pass one that is connected."
            )
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise InputError(
            argument("client")
            + " must be a synchronous dask.distributed.Client, or a scheduler's address such as "
            f"'tcp://127.0.0.1:8786', not {client!r:.60}."
        )
    try:
        connection = _TidyClient(client, timeout=patience(), set_as_default=False)
    except OSError:
        raise InputError(
            argument("client") + f": no Dask scheduler answered at {client!r} within {patience():g} s. "
            "Check the address and the port, and that the scheduler is running."
        ) from None
    except (ValueError, TypeError, OverflowError, RuntimeError) as error:
        raise InputError(
            argument("client")
            + f": cannot connect to {client!r} ({error}). An address looks like 'tcp://127.0.0.1:8786'."
        ) from None
    with connection:
        yield connection


def in_background(function: Callable[..., Any], *arguments: Any) -> Future:
    """Dask's calls can wait for ever on what is gone, so they run where they can be abandoned."""
    answer: Future = Future()

    def run() -> None:
        try:
            answer.set_result(function(*arguments))
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return answer


def settles(answer: Future, seconds: float) -> bool:
    with suppress(TimeoutError):
        answer.exception(seconds)
    return answer.done()
