"""What is asked of one Parquet or Arrow file."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa

from dirdep._files.columnar.values import Converter, unusable_field


class Part:
    names: list[str]
    rows: int
    unusable: dict[int, str]  # what the columns hold that are never read
    ordered: dict[str, bool]  # for each category, whether it has an order
    enums: dict[str, list[str]]  # the labels of those that Polars wrote with an order
    index: set[str]  # the columns that were pandas' index

    def __init__(self, data: bytes | Path) -> None:
        self._data = data
        self.unusable, self.ordered, self.enums, self.index = {}, {}, {}, set()
        self.endless: set[str] = set()  # the columns in which an infinite date was met

    def columns(self, names: Sequence[str], groups: range | None = None) -> list[pl.Series]:
        """Without names, and with a category's values in place of its codes."""
        raise NotImplementedError

    def levels(self, name: str) -> Iterator[pl.Series]:
        """A category's labels in the writer's order, as often as the file has kept them."""
        return iter(())

    def group_rows(self) -> list[int]:
        """The lengths of the runs of rows that can be read apart."""
        return [self.rows]

    def _open(self) -> pa.NativeFile:
        return pa.OSFile(bytes(self._data)) if isinstance(self._data, Path) else pa.BufferReader(self._data)

    def _describe(self, schema: pa.Schema, pandas_json: bytes | None) -> dict[str, dict]:
        """Take in the writer's schema. Gives what pandas noted of each column."""
        noted: dict[str, dict] = {}
        try:
            about: Any = json.loads(pandas_json or "")
            self.index = {name for name in about["index_columns"] if isinstance(name, str)}
            noted = {column.get("field_name", column["name"]): column for column in about["columns"]}
            categories = [name for name, column in noted.items() if column["pandas_type"] == "categorical"]
            self.ordered = {name: bool(noted[name]["metadata"]["ordered"]) for name in categories}
        except (KeyError, TypeError, ValueError, AttributeError):
            pass  # it is only a help
        for at, field in enumerate(schema):
            if what := unusable_field(field):
                self.unusable[at] = what
            elif pa.types.is_dictionary(field.type):
                self.ordered[field.name] = field.type.ordered
                if (labels := _enum_labels(field.metadata or {})) is not None:
                    self.enums[field.name], self.ordered[field.name] = labels, True
        return noted

    def _converted(self, name: str, column: pa.ChunkedArray, rows: int) -> pl.Series:
        if len(column) != rows:
            raise ValueError(f"a column has {len(column):,} of {rows:,} rows")
        converter = Converter()
        cells = converter.column(column)
        if converter.endless:
            self.endless.add(name)
        return cells


def dictionary_of(column: pa.ChunkedArray) -> pl.Series:
    """A stream may add to a dictionary, or replace it, between batches."""
    return pl.concat([Converter().array(chunk.dictionary) for chunk in column.chunks])


def _enum_labels(metadata: dict[bytes, bytes]) -> list[str] | None:
    """Polars notes them as 1;S2;XL: each after its length."""
    rest = metadata.get(b"_PL_ENUM_VALUES2", metadata.get(b"_PL_ENUM_VALUES"))
    if rest is None:
        return None
    labels, at = [], 0
    while at < len(rest):
        start = rest.index(b";", at) + 1
        at = start + abs(int(rest[at : start - 1]))
        labels.append(rest[start:at].decode())
    return labels
