"""A Parquet file or folder as runs of rows that can be read apart, in any process.

    file = TableFile(path, ReadOptions())
    if file.columnar and has_pieces(file):  # this module imports PyArrow, so import it only then
        pieces, notices = read_pieces(file, file.names, required=["y"], targets=["y"])
        pieces[0].schema                    # the usable columns and their types, the same in every piece
        for piece in pieces:                # in the order of the rows; each pickles, and knows its `rows`
            frame = piece.read(["x", "y"])  # a Polars frame

Stacked, the frames are the columns that `read_some` gives. A row group is never split, so where one is
too large, read a few columns at a time.

The type of a column can depend on all of its cells. So `read_pieces` first goes through every column that
is not plainly numbers or truth values, a piece at a time, and keeps some distinct cells as examples.
A piece is typed together with those, which leads it to the same decisions.
"""

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import polars as pl

from dirdep._base.errors import InputError
from dirdep._files.column import Column, as_text
from dirdep._files.column_reader import ColumnReader, Readings
from dirdep._files.columnar.parquet import ParquetPart
from dirdep._files.columnar.table import Columnar, Placed, stacked
from dirdep._files.options import ReadOptions
from dirdep._files.raw import RawTable
from dirdep._files.table import TableFile
from dirdep._files.table_source import read_usable

_MOST_EXAMPLES = 10_000


@dataclass(frozen=True)
class _Recipe:
    """How one column's stored cells become its values."""

    name: str
    stored_name: str
    examples: pl.Series
    category: pl.DataType | None  # as the writer had it
    options: ReadOptions
    is_target: bool
    dtype: pl.DataType
    unit: str | None

    def values(self, cells: pl.Series, first_row: int) -> pl.Series:
        cells = stacked(self.name, [self.examples, cells]) if len(self.examples) else cells
        if self.category is not None:
            cells = as_text(cells).cast(self.category)
        rows = _Run(first_row - len(self.examples))
        column = ColumnReader(self.name, 0, rows, self.options, Readings()).read(cells)
        if column.question:
            raise InputError(column.question)
        if column.unit != self.unit:
            raise InputError(f"Column {self.name!r} has a few amounts in another unit. Write them in one.")
        return column.used_as(self.is_target).slice(len(self.examples))


@dataclass(frozen=True)
class Piece:
    """Some row groups of one file."""

    path: Path
    label: str  # its path within the folder
    size: int  # of the file
    groups: range
    first_row: int  # in the whole table
    rows: int
    recipes: Mapping[str, _Recipe]

    @property
    def schema(self) -> dict[str, pl.DataType]:
        return {name: recipe.dtype for name, recipe in self.recipes.items()}

    def read(self, names: Sequence[str] | None = None) -> pl.DataFrame:
        """These columns of `schema`, or all."""
        recipes = [self.recipes[name] for name in (self.recipes if names is None else names)]
        stored = self._stored([recipe.stored_name for recipe in recipes])
        return pl.DataFrame(
            [
                recipe.values(cells, self.first_row).alias("").cast(recipe.dtype).alias(recipe.name)
                for recipe, cells in zip(recipes, stored, strict=True)
            ]
        )

    def _stored(self, names: Sequence[str]) -> list[pl.Series]:
        status = _status(self.path)
        if status.st_size != self.size:
            raise InputError(f"The file {str(self.path)!r} changed while it was read.")
        return _opened(self.path, self.label, status.st_mtime_ns).read(names, self.groups)


def has_pieces(file: TableFile) -> bool:
    """Whether it is Parquet on disk, from a writer whose row groups can be read apart."""
    parts = file.raw.parts if isinstance(file.raw, Columnar) and file.columnar else []
    return bool(parts) and all(isinstance(placed.part, ParquetPart) for placed in parts)


def read_pieces(
    file: TableFile,
    names: Sequence[str],
    required: Sequence[str] = (),
    targets: Sequence[str] = (),
    rows_each: int = 1 << 18,
) -> tuple[list[Piece], list[str]]:
    """The pieces, for those of the columns that are required or hold data, and the notices.

    Notices that judge a column of numbers, as an ID or for a value such as -999, are not among them.
    """
    table = file.raw
    assert isinstance(table, Columnar)
    recipes: dict[str, _Recipe] = {}
    pieces = list(_cut(table, rows_each, recipes))
    if not pieces:
        raise InputError("The file has no rows.")
    examples = _Examples(table, pieces)
    columns, notices = read_usable(file.reading(examples), names, required)
    positions = {name: at for at, name in enumerate(file.names)}
    for name, column in columns.items():
        recipes[name] = examples.recipe(positions[name], column, file.options, name in targets)
    return pieces, notices


def _cut(table: Columnar, rows_each: int, recipes: Mapping[str, _Recipe]) -> Iterator[Piece]:
    first_row = 0
    for placed in table.parts:
        path = placed.data
        assert isinstance(path, Path)
        lengths, size, first, rows = placed.part.group_rows(), _status(path).st_size, 0, 0
        for end, length in enumerate(lengths, 1):
            rows += length
            if rows and (end == len(lengths) or rows + lengths[end] > rows_each):
                yield Piece(path, placed.label, size, range(first, end), first_row, rows, recipes)
                first_row, first, rows = first_row + rows, end, 0


class _Run(RawTable):
    """Rows from the middle of a table."""

    def __init__(self, first_row: int) -> None:
        self.facts, self._first_row = {}, first_row

    def place(self, row: int) -> str:
        return super().place(max(self._first_row + row, 0))


class _Examples(RawTable):
    """In place of each column, its distinct cells, or a fair sample of them."""

    def __init__(self, table: Columnar, pieces: list[Piece]) -> None:
        self.names, self.facts = table.names, table.facts
        self.index, self.unusable = table.index, table.unusable
        self._table, self._pieces = table, pieces
        self._tallies: dict[int, pl.DataFrame] = {}
        self._types: dict[int, pl.DataType] = {}

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        names = [self.names[at] for at in positions]
        by_part = [placed.read(names, range(0)) for placed in self._table.parts]
        categories = {name for placed in self._table.parts for name in placed.part.ordered}
        for at, name, *no_rows in zip(positions, names, *by_part, strict=True):
            dtype, *others = {cells.dtype for cells in no_rows}
            is_plain = dtype.is_float() or dtype.is_integer() or dtype == pl.Boolean
            self._tallies[at] = _tally(no_rows[0], 0)
            if not is_plain or others or not name.strip() or name in categories or at in as_text:
                for cells, first_row in self._by_piece(at):
                    self._tallies[at] = _merged(name, self._tallies[at], _tally(cells, first_row))
        self._table.note_endless(names)
        found = [self._tallies[at]["cell"].alias("") for at in positions]
        for turn, at in enumerate(positions):
            if at not in as_text:
                found[turn] = self._table.as_written(self.names[at], found[turn])
            self._types[at] = found[turn].dtype
        return found

    def tally(self, position: int) -> pl.DataFrame:
        return self._tallies[position]

    def _by_piece(self, at: int) -> Iterator[tuple[pl.Series, int]]:
        parts = {placed.label: placed for placed in self._table.parts}
        for piece in self._pieces:
            yield parts[piece.label].read([self.names[at]], piece.groups)[0], piece.first_row

    def recipe(self, at: int, column: Column, options: ReadOptions, is_target: bool) -> _Recipe:
        name, examples, stored_type = column.values.name, self._tallies[at]["cell"].alias(""), self._types[at]
        is_labels = column.values.dtype == pl.String
        if is_labels:  # a piece could hold few enough of the words to take them for strays among numbers
            options = dataclasses.replace(options, categorical=[name])
        category = stored_type if stored_type in (pl.Enum, pl.Categorical) else None
        dtype = column.used_as(is_target).dtype
        recipe = _Recipe(name, self.names[at], examples, category, options, is_target, dtype, column.unit)
        if len(examples) < _MOST_EXAMPLES or is_labels or examples.dtype != pl.String:
            return recipe
        # A cell that is no example may be the only one with decimals, or with a time of day.
        types = {recipe.values(*run).dtype for run in self._by_piece(at)}
        widest = pl.concat([pl.DataFrame(schema={"cell": one}) for one in types], how="vertical_relaxed")
        return dataclasses.replace(recipe, dtype=widest.dtypes[0])


def _tally(cells: pl.Series, first_row: int) -> pl.DataFrame:
    rows = cells.to_frame("cell").with_columns(first=pl.int_range(pl.len(), dtype=pl.Int64) + first_row)
    return rows.group_by("cell").agg(pl.col("first").min(), count=pl.len().cast(pl.Int64))


def _merged(name: str, *tallies: pl.DataFrame) -> pl.DataFrame:
    """The cells with the lowest hashes are kept, so the choice does not depend on how the rows are cut."""
    cells = stacked(name, [tally["cell"].alias("") for tally in tallies])
    together = pl.concat([tally.drop("cell") for tally in tallies]).with_columns(cell=cells)
    distinct = together.group_by("cell").agg(pl.col("first").min(), pl.col("count").sum())
    gap_first = [pl.col("cell").is_not_null(), pl.col("cell").hash()]
    return distinct.bottom_k(_MOST_EXAMPLES, by=gap_first).sort("first")


def _status(path: Path) -> os.stat_result:
    try:
        return path.stat()
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None


@lru_cache(maxsize=2)
def _opened(path: Path, label: str, changed: int) -> Placed:
    """A file's pieces share its footer, which is slow to parse when it is wide."""
    return Placed("Parquet", path, label)
