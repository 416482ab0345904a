"""An Arrow file or stream, or a file of Feather's first version."""

import sys
import threading
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa

from dirdep._files.columnar.part import Part, dictionary_of
from dirdep._files.limits import check_cells

_REGISTRY = threading.Lock()


class ArrowPart(Part):
    def __init__(self, data: bytes | Path, kind: str) -> None:
        super().__init__(data)
        self._opener = pa.ipc.open_file if kind == "Arrow" else pa.ipc.open_stream
        self._whole = None
        self._intervals: pa.DataType | None = None
        with self._open() as file:
            if kind == "Feather":
                from pyarrow import feather

                self._whole = feather.read_table(file)
            reader = self._first_reader(file) if self._whole is None else self._whole
            self.names = reader.schema.names
            self._describe(reader.schema, (reader.schema.metadata or {}).get(b"pandas"))
            self._intervals = self._intervals or _binned_intervals(reader.schema, self.ordered)
            self._can_skip = not any(_throws_off_skipping(field.type) for field in reader.schema)
            self.rows = reader.count_rows() if hasattr(reader, "count_rows") else self._count_rows()

    def _first_reader(self, file: pa.NativeFile) -> Any:
        try:
            return self._reader(file)
        except TypeError:  # newer pandas refuses the schema of its own bins, where older ones misread it
            if (types := sys.modules.get("pandas.core.arrays.arrow.extension_types")) is None:
                raise
            self._intervals = types.ArrowIntervalType(pa.int64(), "left")
            file.seek(0)
            return self._reader(file)

    def _reader(self, file: pa.NativeFile, positions: list[int] | None = None) -> Any:
        options = pa.ipc.IpcReadOptions(included_fields=positions)
        if self._intervals is None:
            return self._opener(file, options=options)
        # With pandas' type registered, PyArrow loses the dictionary of the bins that `cut` makes.
        with _REGISTRY:
            pa.unregister_extension_type(self._intervals.extension_name)
            try:
                return self._opener(file, options=options)
            finally:
                pa.register_extension_type(self._intervals)

    def _count_rows(self) -> int:
        """By reading one column, which stops as soon as that is too much."""
        rows, usable = 0, (at for at in range(len(self.names)) if at not in self.unusable)
        for batch in self._batches([next(usable, 0)]) if self.names else ():
            rows += batch.num_rows
            check_cells(rows, 1)
        return rows

    def _batches(self, positions: list[int]) -> Iterator[pa.RecordBatch]:
        if self._whole is not None:
            yield from self._whole.select(positions).to_batches()
            return
        with self._open() as file:
            reader = self._reader(file, positions if self._can_skip else None)
            is_file = isinstance(reader, pa.ipc.RecordBatchFileReader)
            for batch in map(reader.get_batch, range(reader.num_record_batches)) if is_file else reader:
                yield batch if self._can_skip else batch.select(positions)

    def _table(self, names: Sequence[str]) -> pa.Table:
        wanted = set(names)
        batches = list(self._batches([at for at, name in enumerate(self.names) if name in wanted]))
        for batch in batches:
            batch.validate()
        return pa.Table.from_batches(batches)

    def columns(self, names: Sequence[str], groups: range | None = None) -> list[pl.Series]:
        table = self._table(names)
        return [self._converted(name, table[name], self.rows) for name in names]

    def levels(self, name: str) -> Iterator[pl.Series]:
        if pa.types.is_dictionary((column := self._table([name])[0]).type):
            yield dictionary_of(column)


def _binned_intervals(schema: pa.Schema, categories: Container[str]) -> pa.DataType | None:
    kinds = (field.type for field in schema if field.name in categories)
    return next((kind for kind in kinds if getattr(kind, "extension_name", "") == "pandas.interval"), None)


def _throws_off_skipping(kind: pa.DataType) -> bool:
    """When PyArrow skips these in format 4, it gives wrong values for the later columns, in silence."""
    kind = getattr(kind, "storage_type", kind)
    if pa.types.is_union(kind) or pa.types.is_run_end_encoded(kind):
        return True
    return any(_throws_off_skipping(kind.field(at).type) for at in range(kind.num_fields))
