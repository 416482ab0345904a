"""Tables that stay on disk, so that each worker reads only its own columns."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dirdep._base.errors import InputError
from dirdep._data.columns import Column
from dirdep._data.frames import read_columns

_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


class Source(ABC):
    """It is sent to the workers, so it holds little more than a path."""

    @abstractmethod
    def header(self) -> tuple[list[str], int]:
        """The names of the columns, and the number of rows. A target listed twice is a feature too."""

    @abstractmethod
    def read(self, names: Sequence[str]) -> tuple[list[Column], list[str]]:
        """Those of the columns that hold data, and what the user should know about them."""


class Parquet(Source):
    def __init__(self, path: Path) -> None:
        self._path = path

    def header(self) -> tuple[list[str], int]:
        import polars as pl

        with self._scan() as table:
            names = [name for name in table.collect_schema().names() if not _PANDAS_INDEX.fullmatch(name)]
            return names, table.select(pl.len()).collect().item()

    def read(self, names: Sequence[str]) -> tuple[list[Column], list[str]]:
        import polars as pl

        with self._scan() as table:
            # By position, because Polars takes a name such as "*" for a pattern.
            position = {name: at for at, name in enumerate(table.collect_schema().names())}
            frame = table.select(pl.nth([position[name] for name in names])).collect()
        return read_columns(frame, "X"), []

    @contextmanager
    def _scan(self) -> Iterator[Any]:
        import polars as pl

        try:
            yield pl.scan_parquet(self._path, glob=False, hive_partitioning=False)
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise InputError(
                f"Cannot read {str(self._path)!r} as Parquet ({str(error).strip().splitlines()[0]}). Read "
                "other formats with dirdep.read_table. On a cluster, every worker must see this same path."
            ) from None


def as_source(data: Any, argument: str) -> Source | None:
    """The source that `data` stands for, or None if it is the data itself."""
    if not isinstance(data, str | os.PathLike):
        return data if isinstance(data, Source) else None
    if not os.path.exists(path := os.path.expanduser(data)):
        raise InputError(
            f"{argument} must be the data itself or the path of a Parquet file, "
            f"but there is no file {path!r:.200}."
        )
    return Parquet(Path(path).absolute())
