"""A Parquet file or folder, cut into runs of rows that can be read apart, in any process."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import polars as pl
import pyarrow as pa

from dirdep._base.errors import InputError
from dirdep._files.column_reader import ColumnReader, Readings
from dirdep._files.columnar.table import Columnar, Placed
from dirdep._files.options import ReadOptions


@dataclass(frozen=True)
class Piece:
    """Some row groups of one file."""

    path: Path
    groups: range
    rows: int
    partition: pa.Table  # one row: what the names of its folders say, typed over the whole table
    label: str  # its path within the folder

    def read(self, names: Sequence[str]) -> pa.Table:
        """By their names in the file. Text stays text, a category gives its values, and gaps nulls."""
        try:
            status = self.path.stat()
        except OSError as error:
            raise InputError(f"Cannot read {str(self.path)!r}: {error.strerror}.") from None
        placed = _opened(self.path, self.label, (status.st_mtime_ns, status.st_size))
        lengths = placed.part.group_rows()
        if self.groups.stop > len(lengths) or sum(lengths[at] for at in self.groups) != self.rows:
            raise InputError(f"The file {str(self.path)!r} changed while it was read.")
        columns = {name: pa.repeat(self.partition[name][0], self.rows) for name in self._shared(names)}
        stored = [name for name in names if name not in columns]
        columns |= zip(stored, map(pl.Series.to_arrow, placed.read(stored, self.groups)), strict=True)
        return pa.table({name: columns[name] for name in names})

    def _shared(self, names: Sequence[str]) -> set[str]:
        return set(names).intersection(self.partition.column_names)


def parquet_pieces(path: Path, rows_each: int = 1 << 18) -> list[Piece]:
    """In the order of the rows. A row group is never split, so a piece may be longer than `rows_each`."""
    table = Columnar("Parquet", path.absolute(), [])
    stored = {name for placed in table.parts for name in placed.positions}
    partitions = pa.table({name: _partition(table, name) for name in table.names if name not in stored})
    return [
        Piece(path.absolute() / placed.label, groups, rows, partitions.slice(at, 1), placed.label)
        for at, placed in enumerate(table.parts)
        for groups, rows in _runs(placed.part.group_rows(), rows_each)
    ]


def _partition(table: Columnar, name: str) -> pa.Array:
    cells = pl.Series([placed.partition.get(name) for placed in table.parts], dtype=pl.String)
    column = ColumnReader(name, 0, table, ReadOptions(), Readings()).read(cells)
    return (cells if column.question else column.values).to_arrow()


def _runs(lengths: list[int], rows_each: int) -> Iterator[tuple[range, int]]:
    first = rows = 0
    for end, length in enumerate(lengths, 1):
        rows += length
        if rows and (end == len(lengths) or rows + lengths[end] > rows_each):
            yield range(first, end), rows
            first, rows = end, 0


@lru_cache(maxsize=2)
def _opened(path: Path, label: str, version: object) -> Placed:
    """A file's pieces share its footer, which is slow to parse when it is wide."""
    return Placed("Parquet", path, label)
