"""One table from one or more parts, with its categories as they were in the writer's memory."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pyarrow as pa

from dirdep._base.errors import InputError, listing
from dirdep._base.message import advice
from dirdep._base.text import counted
from dirdep._files.column import as_text
from dirdep._files.columnar.arrow import ArrowPart
from dirdep._files.columnar.folder import find_parts, partition_values
from dirdep._files.columnar.from_polars import PolarsPart
from dirdep._files.columnar.parquet import ParquetPart
from dirdep._files.columnar.part import Part
from dirdep._files.limits import check_cells, check_width
from dirdep._files.raw import UNNAMED_INDEX, RawTable, damage_as_input_error

_DAMAGE = (pa.ArrowException, ValueError, LookupError, TypeError, OverflowError, RecursionError)


@contextmanager
def _guard(kind: str, label: str) -> Iterator[None]:
    what = f"{kind} file {label!r}" if label else f"{kind} file"
    with damage_as_input_error(what, *_DAMAGE):
        try:
            yield
        except pa.ArrowNotImplementedError as error:
            raise InputError(f"The {what} is damaged, or uses what PyArrow cannot read ({error}).") from None
        except MemoryError:
            raise InputError(f"The {what} needs more memory than is available, or is damaged.") from None


class Placed:
    """A part, and its place in a folder."""

    def __init__(self, kind: str, data: bytes | Path, label: str = "") -> None:
        self.kind, self.data, self.label = kind, data, label
        with _guard(kind, label):
            try:
                self.part: Part = ParquetPart(data) if kind == "Parquet" else ArrowPart(data, kind)
            except pa.ArrowNotImplementedError as error:
                if "more than 64 bits" not in str(error):
                    raise
                self.part = PolarsPart(data, kind)
        self.positions = {name: at for at, name in enumerate(self.part.names)}
        if len(self.positions) < len(self.part.names):
            twice = [name for at, name in enumerate(self.part.names) if self.positions[name] != at]
            raise InputError(f"The file has several columns named {listing(twice)}. Rename them.")
        self.partition = partition_values(Path(label))

    def read(self, names: Sequence[str], groups: range | None = None) -> list[pl.Series]:
        stored, part = [name for name in names if name in self.positions], self.part
        with _guard(self.kind, self.label):
            found = dict(zip(stored, part.columns(stored, groups), strict=True)) if stored else {}
        rows = part.rows if groups is None else sum(part.group_rows()[at] for at in groups)
        return [
            found[name] if name in found else pl.repeat(self.partition.get(name), rows, eager=True).alias("")
            for name in names
        ]

    def levels(self, name: str) -> Iterator[pl.Series]:
        with _guard(self.kind, self.label):
            enum = self.part.enums.get(name)
            yield from self.part.levels(name) if enum is None else [pl.Series(enum, dtype=pl.String)]


class Columnar(RawTable):
    def __init__(self, kind: str, data: bytes | Path, notices: list[str]) -> None:
        self._notices, self.facts = notices, {"format": kind}
        self.columnar = isinstance(data, Path)
        if isinstance(data, Path) and data.is_dir():
            parts = [Placed(kind, path, str(path.relative_to(data))) for path in find_parts(data, notices)]
            self.facts["parts"] = f"{len(parts):,}"
        else:
            parts = [Placed(kind, data)]
        self.parts = [placed for placed in parts if placed.part.rows] or parts[:1]
        self.names = self._all_names()
        check_width(len(self.names))
        self.index = {at for at, name in enumerate(self.names) if name in self.parts[0].part.index}
        held = {one.part.names[at]: what for one in self.parts for at, what in one.part.unusable.items()}
        self.unusable = {at: held[name] for at, name in enumerate(self.names) if name in held}

    def _all_names(self) -> list[str]:
        names = {name: None for placed in self.parts for name in placed.positions}
        names |= {name: None for placed in self.parts for name in placed.partition}
        for placed in self.parts if len(self.parts) > 1 else []:
            absent = names.keys() - placed.positions.keys() - placed.partition.keys()
            lacking = sorted(name for name in absent if not UNNAMED_INDEX.fullmatch(name))
            if 2 * len(lacking) >= len(names):
                raise InputError(
                    f"The folder's files are not parts of one table: {placed.label!r} lacks "
                    f"{listing(lacking)}. Name one file, or give each table a folder of its own."
                )
            if lacking:
                self._note(f"Some parts lack {listing(lacking)}. Those cells are missing.")
        return list(names)

    def _note(self, notice: str) -> None:
        if notice not in self._notices:
            self._notices.append(notice)

    def row_count(self) -> int:
        return sum(placed.part.rows for placed in self.parts)

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        if self.row_count() <= 0:
            raise InputError("The file has no rows.")
        check_cells(self.row_count(), len(positions))
        names = [self.names[at] for at in positions]
        by_part = [placed.read(names) for placed in self.parts]
        columns = [stacked(name, pieces) for name, *pieces in zip(names, *by_part, strict=True)]
        self.note_endless(names)
        return [
            cells if at in as_text else self.as_written(self.names[at], cells)
            for at, cells in zip(positions, columns, strict=True)
        ]

    def note_endless(self, names: Sequence[str]) -> None:
        for name in names:
            if any(name in placed.part.endless for placed in self.parts):
                self._note(f"Column {name!r} has infinite dates. They were read as 9999-12-31 or 0001-01-01.")

    def as_written(self, name: str, cells: pl.Series) -> pl.Series:
        """As a category, if it was one."""
        holders = [placed for placed in self.parts if name in placed.positions]
        ordered = holders[0].part.ordered.get(name) if holders else None
        if ordered is None or cells.dtype in (pl.Boolean, pl.Null):
            return cells
        labels = as_text(cells)
        if not ordered:
            return labels.cast(pl.Categorical)
        has_own_order = cells.dtype.is_numeric() or cells.dtype.is_temporal()
        for levels in (levels for placed in holders for levels in placed.levels(name)):
            levels = levels.drop_nulls().unique(maintain_order=True)
            if has_own_order and levels.is_sorted():
                return cells
            ranked = labels.cast(pl.Enum(as_text(levels)), strict=False)
            if ranked.null_count() == labels.null_count():
                return ranked
        self._note(
            f"The file has not kept the order of the categories in {name!r}"
            f"{', so they go by size' if has_own_order else ''}. "
            + advice("To give it, use {ordered:{COLUMN: [LABELS]}}.")
        )
        return cells if has_own_order else labels.cast(pl.Categorical)


def stacked(name: str, pieces: list[pl.Series]) -> pl.Series:
    if len(pieces) == 1:
        return pieces[0]
    types = {piece.dtype for piece in pieces}
    if len(types) == 1:
        return pl.concat(pieces)
    # A part without values has no telling type.
    pieces = [piece if piece.count() else pl.repeat(None, len(piece), eager=True) for piece in pieces]
    if len({piece.dtype for piece in pieces} - {pl.Null()}) > 1:
        pieces = [one.cast(pl.String) if one.dtype in (pl.Enum, pl.Categorical) else one for one in pieces]
    try:
        return pl.concat([piece.to_frame("cells") for piece in pieces], how="vertical_relaxed").to_series()
    except pl.exceptions.PolarsError:
        raise InputError(
            f"Column {name!r} has {counted(len(types), 'type')} in the folder's parts "
            f"({', '.join(sorted(map(str, types)))}). Write them with one, or leave it out."
        ) from None
