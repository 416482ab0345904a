"""How large a table may be. Past a limit the reader refuses, rather than exhaust the machine."""

import sys
from pathlib import Path

import psutil

from dirdep._base.errors import InputError

MAX_CELL = 1 << 20
MAX_COLUMNS = 100_000
# A packed file may grow to any size that fits in memory, unless it grows like no real table does.
MAX_GROWTH = 500
GROWTH_IS_FREE_UP_TO = 1 << 28
BYTES_PER_CELL = 24

_CONTAINER = Path("/sys/fs/cgroup")


def available_memory() -> int:
    """Bytes that this process may still use, under the machine's, the container's and its own limit."""
    room = [psutil.virtual_memory().available]
    used = psutil.Process().memory_info()
    if sys.platform != "win32":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            room.append(cap - used.vms)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            room.append(int((_CONTAINER / name).read_text()) - used.rss)
        except (OSError, ValueError):
            continue
    return max(0, min(room))


def size_text(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


class SizeLimit:
    """The most bytes that a file may hold or unpack to: decoding and parsing need a few copies."""

    def __init__(self, packed: int | None = None) -> None:
        self.by_memory = available_memory() // 3
        self.by_growth = None if packed is None else max(GROWTH_IS_FREE_UP_TO, MAX_GROWTH * packed)

    def check(self, size: int) -> None:
        if self.by_growth is not None and size > self.by_growth:
            raise InputError(
                f"The file unpacks to over {size_text(self.by_growth)}, more than {MAX_GROWTH} times its "
                "size. If it really is a table, unpack it first."
            )
        if size > self.by_memory:
            raise InputError(
                f"The file's content is over {size_text(self.by_memory)}, a third of the available memory. "
                "Use a sample of its rows, or save it as Parquet and name the columns you need."
            )


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Each row should be one observation: is the table transposed?"
        )


def check_cell(length: int, place: str) -> None:
    if length > MAX_CELL:
        raise InputError(f"{place} has a cell of over {MAX_CELL:,} characters, which is the limit.")


def cells_fit(rows: int, columns: int, bytes_per_cell: int) -> bool:
    return rows * columns * bytes_per_cell <= available_memory()


def check_cells(rows: int, columns: int, bytes_per_cell: int = BYTES_PER_CELL) -> None:
    needed, room = rows * columns * bytes_per_cell, available_memory()
    if needed > room:
        raise InputError(
            f"{rows:,} rows × {columns:,} columns need about {size_text(needed)} of memory, and "
            f"{size_text(room)} is available. Use fewer columns, or a sample of the rows."
        )
