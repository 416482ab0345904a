"""A forked child inherits Polars' thread pools without their threads, and would wait for them for ever."""

import os
import sys
import threading
from functools import cache
from pathlib import Path

from dirdep._base.errors import InputError

_IMPORTED_BY = os.getpid()
_FORKED_WITHOUT_EXEC = 0x40  # among the flags of a Linux process
_WAITS, _SECONDS_EACH = 30, 0.1  # many short waits, so that a paused process is not taken for a stuck one


def is_forked() -> bool:
    return os.getpid() != _IMPORTED_BY or _was_forked()


def refuse_dead_threads(what: str = "Files cannot be read") -> None:
    if is_forked() and not _polars_works(os.getpid()):
        raise InputError(
            f"{what} in this process, which was forked after its parent had used Polars. "
            'Start it with multiprocessing.get_context("spawn"), or pass it a table that the parent has read.'
        )


@cache
def _polars_works(pid: int) -> bool:
    import polars as pl

    def use_every_pool() -> None:
        pl.scan_csv(b"a,b\n2,x\n1,y\n").collect().sort("a", "b")

    trial = threading.Thread(target=use_every_pool, daemon=True)
    trial.start()
    for _ in range(_WAITS):
        trial.join(_SECONDS_EACH)
    return not trial.is_alive()


@cache
def _was_forked() -> bool:
    """Before this module was imported."""
    try:
        return bool(
            int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]) & _FORKED_WITHOUT_EXEC
        )
    except (OSError, ValueError, IndexError):
        processes = sys.modules.get("multiprocessing")
        return processes is not None and processes.parent_process() is not None
