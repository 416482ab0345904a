"""What is asked of one Parquet or Arrow file."""

import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from dirdep._files.columnar.schema import Schema


class Part:
    names: list[str]
    rows: int
    schema: Schema | None
    unusable: dict[int, str]  # what the columns hold that are never read

    def __init__(self, data: bytes | Path) -> None:
        self._data = data
        self._size = data.stat().st_size if isinstance(data, Path) else len(data)

    def columns(self, positions: Sequence[int]) -> list[pl.Series]:
        """At these rising positions."""
        raise NotImplementedError

    def levels(self, position: int) -> pl.Series | None:
        """A category's labels in the writer's order, if the file has kept it."""
        raise NotImplementedError

    def _pandas_json(self) -> str:
        return self.schema.metadata.get("pandas", "") if self.schema else ""

    def from_pandas(self) -> tuple[set[str], dict[str, bool]]:
        """What pandas noted beside the table: the index's columns, and whether each category is ordered."""
        try:
            noted: Any = json.loads(self._pandas_json())
            categories = [column for column in noted["columns"] if column["pandas_type"] == "categorical"]
            return (
                {name for name in noted["index_columns"] if isinstance(name, str)},
                {column["field_name"]: bool(column["metadata"]["ordered"]) for column in categories},
            )
        except (KeyError, TypeError, ValueError):
            return set(), {}

    def _open(self) -> BinaryIO:
        return self._data.open("rb") if isinstance(self._data, Path) else io.BytesIO(self._data)

    def _bytes(self, file: BinaryIO, start: int, length: int) -> bytes:
        if not 0 <= start <= start + length <= self._size:
            raise ValueError("it ends early")
        file.seek(start)
        return file.read(length)

    def _footer(self, magic: bytes) -> bytes:
        """Both formats end in their description, its length and their name."""
        end = self._size - 4 - len(magic)
        with self._open() as file:
            tail = self._bytes(file, end, 4 + len(magic))
            if not tail.endswith(magic):
                raise ValueError("its end is missing")
            length = int.from_bytes(tail[:4], "little")
            return self._bytes(file, end - length, length)
