"""One table from one or more parts, with its categories as they were in the writer's memory."""

import struct
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

import polars as pl

from dirdep._base.errors import InputError, listing
from dirdep._base.message import advice
from dirdep._base.text import counted
from dirdep._files.columnar.arrow import ArrowPart
from dirdep._files.columnar.folder import find_parts, partition_values
from dirdep._files.columnar.parquet import ParquetPart
from dirdep._files.columnar.part import Part
from dirdep._files.limits import check_cells, check_width
from dirdep._files.raw import UNNAMED_INDEX, RawTable, damage_as_input_error

_BAD_DESCRIPTION = (struct.error, ValueError, LookupError, TypeError, AttributeError, RecursionError)


class _Placed(NamedTuple):
    part: Part
    label: str  # within a folder
    positions: dict[str, int]
    partition: dict[str, str | None]


class Columnar(RawTable):
    def __init__(self, kind: str, data: bytes | Path, notices: list[str]) -> None:
        self._kind, self._notices, self.facts = kind, notices, {"format": kind}
        self.columnar = isinstance(data, Path)
        if isinstance(data, Path) and data.is_dir():
            parts = [self._open(path, path.relative_to(data)) for path in find_parts(data, notices)]
            self.facts["parts"] = f"{len(parts):,}"
        else:
            parts = [self._open(data, None)]
        self._parts = [placed for placed in parts if placed.part.rows] or parts[:1]
        self.names = self._all_names()
        check_width(len(self.names))
        with self._guard(self._parts[0].label):
            index, self._pandas_categories = self._parts[0].part.from_pandas()
        self.index = {at for at, name in enumerate(self.names) if name in index}
        held = {part.names[at]: what for part, *_ in self._parts for at, what in part.unusable.items()}
        self.unusable = {at: held[name] for at, name in enumerate(self.names) if name in held}

    def _guard(self, label: str) -> AbstractContextManager[None]:
        what = f"{self._kind} file {label!r}" if label else f"{self._kind} file"
        return damage_as_input_error(what, *_BAD_DESCRIPTION)

    def _open(self, data: bytes | Path, within: Path | None) -> _Placed:
        label = str(within or "")
        with self._guard(label):
            part = ParquetPart(data) if self._kind == "Parquet" else ArrowPart(data, self._kind != "Arrow")
        positions = {name: at for at, name in enumerate(part.names)}
        if len(positions) < len(part.names):
            twice = [name for at, name in enumerate(part.names) if positions[name] != at]
            raise InputError(f"The file has several columns named {listing(twice)}. Rename them.")
        return _Placed(part, label, positions, partition_values(within) if within else {})

    def _all_names(self) -> list[str]:
        names = {name: None for placed in self._parts for name in placed.positions}
        names |= {name: None for placed in self._parts for name in placed.partition}
        for _, label, positions, partition in self._parts if len(self._parts) > 1 else []:
            absent = names.keys() - positions.keys() - partition.keys()
            lacking = sorted(name for name in absent if not UNNAMED_INDEX.fullmatch(name))
            if 2 * len(lacking) >= len(names):
                raise InputError(
                    f"The folder's files are not parts of one table: {label!r} lacks {listing(lacking)}. "
                    "Name one file, or give each table a folder of its own."
                )
            if lacking:
                self._note(f"Some parts lack {listing(lacking)}. Those cells are missing.")
        return list(names)

    def _note(self, notice: str) -> None:
        if notice not in self._notices:
            self._notices.append(notice)

    def row_count(self) -> int:
        return sum(placed.part.rows for placed in self._parts)

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        if not self.row_count():
            raise InputError("The file has no rows.")
        check_cells(self.row_count(), len(positions))
        names = [self.names[at] for at in positions]
        by_part = [self._read_part(placed, names) for placed in self._parts]
        columns = [_joined(name, pieces) for name, *pieces in zip(names, *by_part, strict=True)]
        return [
            cells if at in as_text else self._as_written(self.names[at], cells)
            for at, cells in zip(positions, columns, strict=True)
        ]

    def _read_part(self, placed: _Placed, names: list[str]) -> list[pl.Series]:
        part, label, positions, partition = placed
        stored = sorted(positions[name] for name in names if name in positions)
        with self._guard(label):
            found = dict(zip(stored, map(_plain, part.columns(stored)), strict=True)) if stored else {}
        return [
            found[positions[name]]
            if name in positions
            else pl.repeat(partition.get(name), part.rows, eager=True)
            for name in names
        ]

    def _as_written(self, name: str, cells: pl.Series) -> pl.Series:
        """Polars gives a category no order, and gives one of numbers as numbers."""
        holders = [placed for placed in self._parts if name in placed.positions]
        ordered = self._pandas_categories.get(name)
        if holders and (schema := holders[0].part.schema):
            field = schema.fields[holders[0].positions[name]]
            ordered = ordered if field.dictionary is None else field.ordered
        if ordered is None or cells.dtype in (pl.Enum, pl.Boolean, pl.Null):
            return cells
        labels = cells.cast(pl.String)
        if not ordered:
            return labels.cast(pl.Categorical)
        has_own_order = cells.dtype.is_numeric() or cells.dtype.is_temporal()
        for part, label, positions, _ in holders:
            with self._guard(label):
                levels = part.levels(positions[name])
            if levels is None:
                break
            levels = _plain(levels).drop_nulls().unique(maintain_order=True)
            if has_own_order and levels.is_sorted():
                return cells
            ranked = labels.cast(pl.Enum(levels.cast(pl.String)), strict=False)
            if ranked.null_count() == labels.null_count():
                return ranked
        self._note(
            f"The file has not kept the order of the categories in {name!r}"
            f"{', so they go by size' if has_own_order else ''}. "
            + advice("To give it, use {ordered:{COLUMN: [LABELS]}}.")
        )
        return cells


def _plain(cells: pl.Series) -> pl.Series:
    """Without a name, which Polars might take for a pattern, and in a type that all its functions know."""
    cells = cells.alias("")
    if isinstance(cells.dtype, pl.BaseExtension):
        cells = cells.ext.storage()
    if cells.dtype == pl.Struct and cells.struct.fields == ["left", "right"]:  # pandas' intervals
        left, right = cells.struct.unnest().select(pl.all().to_physical().cast(pl.Float64))
        return (left / 2 + right / 2).alias("")
    return cells.cast(pl.Float32) if cells.dtype == pl.Float16 else cells


def _joined(name: str, pieces: list[pl.Series]) -> pl.Series:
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
