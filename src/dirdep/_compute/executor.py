"""Who does the work: this process on its threads, or the workers of a Dask cluster.

Searches are written once, against `Executor`. They pass handles around and never look inside them.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, TypeAlias

from dirdep._base.errors import import_extra
from dirdep._base.progress import SILENT, Progress

Handle: TypeAlias = Any


class Executor(Protocol):
    threads: int  # that one task may use
    slots: int  # tasks that can run at once

    def block_count(self, columns: int, rows: int) -> int:
        """Into how many blocks to split the columns."""

    def share(self, value: Any, once: bool = False) -> Handle:
        """Make a large value available to tasks. With `once`, only one task needs it."""

    def place(self, function: Callable[..., Any], /, *handles: Handle, **keywords: Any) -> Handle:
        """Keep the function's answer where it was computed, which is beside the first handle."""

    def fetch(self, handles: Sequence[Handle], progress: Progress = SILENT) -> list[Any]:
        """Bring the answers here."""

    def inside(self, progress: Progress) -> Progress | None:
        """What a task reports its progress to. If nothing, `fetch` counts the finished tasks."""


class ThreadExecutor:
    """Everything is one block, and a handle is the value itself."""

    slots = 1

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def block_count(self, columns: int, rows: int) -> int:
        return 1

    def share(self, value: Any, once: bool = False) -> Handle:
        return value

    def place(self, function: Callable[..., Any], /, *handles: Handle, **keywords: Any) -> Handle:
        return function(*handles, **keywords)

    def fetch(self, handles: Sequence[Handle], progress: Progress = SILENT) -> list[Any]:
        return list(handles)

    def inside(self, progress: Progress) -> Progress | None:
        return progress


@contextmanager
def executor_for(client: Any, threads: int) -> Iterator[Executor]:
    """The executor for the `client` argument: None, a Dask client or a scheduler's address."""
    if client is None:
        yield ThreadExecutor(threads)
        return
    import_extra("distributed", "dask")
    from dirdep._compute.dask_connection import connected
    from dirdep._compute.dask_executor import DaskExecutor

    with connected(client) as connection, DaskExecutor(connection) as workers:
        yield workers
