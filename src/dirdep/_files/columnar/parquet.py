"""A Parquet file."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import types

from dirdep._files.columnar.part import Part, dictionary_of
from dirdep._files.columnar.values import CALENDAR_SPANS, is_text

_UNUSABLE = {"INTERVAL": CALENDAR_SPANS, "GEOMETRY": "geometries", "GEOGRAPHY": "geometries"}
_LAST_IN_NANOSECONDS = (2**63 - 1) // 1000 - 1  # counted in microseconds


class ParquetPart(Part):
    def __init__(self, data: bytes | Path) -> None:
        super().__init__(data)
        with self._open() as file:
            reader = pq.ParquetFile(file)
            self._about, self._schema = reader.metadata, reader.schema_arrow
        self.names, noted = self._schema.names, self._about.metadata or {}
        self._rows = [self._about.row_group(at).num_rows for at in range(self._about.num_row_groups)]
        self.rows = sum(self._rows)
        self._written = self._written_schema(noted.get(b"ARROW:schema"))
        from_pandas = self._describe(self._written, noted.get(b"pandas"))
        # fastparquet writes durations as times of day.
        self._spans = {name for name, one in from_pandas.items() if "timedelta" in str(one.get("numpy_type"))}
        self._int96: set[str] = set()
        self._words: set[str] = set()
        self._read_annotations()

    def _written_schema(self, stored: bytes | None) -> pa.Schema:
        """PyArrow restores only the categories of text. The schema that the writer stored has them all."""
        written = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(stored))) if stored else self._schema
        if written.names != self.names:
            return self._schema
        pairs = zip(written, self._schema, strict=True)
        return pa.schema([one if types.is_dictionary(one.type) else read for one, read in pairs])

    def _read_annotations(self) -> None:
        """What Parquet's own types say, and Arrow's do not."""
        positions, leaves = {name: at for at, name in enumerate(self.names)}, self._about.schema
        for leaf in map(leaves.column, range(self._about.num_columns)):
            if leaf.path != leaf.name or leaf.name not in positions:
                continue
            if leaf.physical_type == "INT96":
                self._int96.add(leaf.name)
            elif positions[leaf.name] in self.unusable:
                meaning = str(leaf.logical_type).partition("(")[0].upper()
                if meaning == "ENUM":
                    self._words.add(leaf.name)
                    del self.unusable[positions[leaf.name]]
                elif meaning in _UNUSABLE:
                    self.unusable[positions[leaf.name]] = _UNUSABLE[meaning]

    def group_rows(self) -> list[int]:
        return self._rows

    def _read(self, names: Sequence[str], groups: Sequence[int], **options: Any) -> pa.Table:
        with self._open() as file:
            reader = pq.ParquetFile(file, metadata=self._about, pre_buffer=False, **options)
            return reader.read_row_groups(groups, list(names))

    def columns(self, names: Sequence[str], groups: range | None = None) -> list[pl.Series]:
        groups = range(len(self._rows)) if groups is None else groups
        rows = sum(self._rows[at] for at in groups)
        table = self._read(names, groups, coerce_int96_timestamp_unit="us")
        found = {name: self._converted(name, self._retyped(name, table[name]), rows) for name in names}
        # Spark's moments have nanoseconds, but in that unit only the years 1677 to 2262 can be held.
        fine = [name for name in self._int96.intersection(names) if _fits_nanoseconds(found[name])]
        if fine:
            table = self._read(fine, groups)
            found |= {name: self._converted(name, table[name], rows) for name in fine}
        return list(found.values())

    def _retyped(self, name: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
        kind = column.type
        if name in self._words:
            return column.cast(pa.large_string())
        if name in self._spans and types.is_time(kind):
            whole = column.cast(pa.int32() if kind.bit_width == 32 else pa.int64())
            return whole.cast(pa.int64()).cast(pa.duration(kind.unit))
        if name in self.ordered and types.is_dictionary(written := self._written.field(name).type):
            lost = types.is_duration(written.value_type) or types.is_timestamp(written.value_type)
            return column.cast(written.value_type, safe=False) if lost else column
        return column

    def levels(self, name: str) -> Iterator[pl.Series]:
        """Other writers list the labels as they occur, and PyArrow gives no list of numbers."""
        kind, writer = self._schema.field(name).type, self._about.created_by or ""
        if not is_text(getattr(kind, "value_type", kind)):
            return
        if "parquet-cpp" not in writer and "fastparquet" not in writer:
            return
        leaves = self._about.schema
        leaf = next(at for at in range(len(leaves)) if leaves.column(at).path == name)
        for group, rows in enumerate(self._rows):
            if rows and self._about.row_group(group).column(leaf).has_dictionary_page:
                yield dictionary_of(self._read([name], [group], read_dictionary=[name])[name])


def _fits_nanoseconds(moments: pl.Series) -> bool:
    return bool(moments.to_physical().is_between(-_LAST_IN_NANOSECONDS, _LAST_IN_NANOSECONDS).all())
