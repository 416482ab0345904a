"""A large, clean CSV goes straight to Polars, and is checked afterwards.

Loading and scanning its bytes first would take as long again as parsing them. So the guesses are made
from its two ends, and any doubt about the result sends the file down the usual, careful way.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._files.delimited import Delimited
from dirdep._files.encoding import is_plain_text, to_utf8
from dirdep._files.json_table import is_json
from dirdep._files.limits import MAX_CELL, check_cells
from dirdep._files.options import WHITESPACE, ReadOptions
from dirdep._files.raw import RawTable
from dirdep._files.records import scan_block
from dirdep._files.source import is_arff

_HEAD, _TAIL, _BLOCK = 1 << 20, 1 << 16, 1 << 19


def open_shortcut(path: Path, options: ReadOptions, notices: list[str]) -> "Shortcut | None":
    """None unless both ends of the file are regular UTF-8 rows."""
    if options.encoding or options.skip_footer:
        return None
    with path.open("rb") as file:
        head = file.read(_HEAD).rpartition(b"\n")[0] + b"\n"
        file.seek(max(len(head), path.stat().st_size - _TAIL))
        tail = file.read().partition(b"\n")[2]
    found: list[str] = []
    try:
        text, encoding = to_utf8(head + tail, None, found)
        if (
            encoding != "utf-8"
            or not (head + tail).endswith(text)
            or is_json(text)
            or is_arff(text)
            or not tail
        ):
            return None
        ends = Delimited(text, options, found)
    except InputError:
        return None
    # The same object means that no footer was cut and no row rewritten.
    if ends.records.data is not text or not ends.records.filled.all() or ends.sample_end > len(head) - 3:
        return None
    notices += found
    return Shortcut(path, ends, options, notices)


class Shortcut(RawTable):
    def __init__(self, path: Path, ends: Delimited, options: ReadOptions, notices: list[str]) -> None:
        self.names, self.facts, self.has_header = ends.names, ends.facts, ends.has_header
        self.sep, self.decimal, self.header_rows = ends.sep, ends.decimal, ends.header_rows
        self._path, self._ends, self._options, self._notices = path, ends, options, notices
        self._careful: Delimited | None = None
        self._spellings: dict[int, pl.Series] = {}

    def spellings(self, position: int) -> pl.Series | None:
        return None if self._careful else self._spellings.get(position)

    def place(self, row: int) -> str:
        return self._careful.place(row) if self._careful else f"line {self._ends.records.line_of(0) + row:,}"

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        if (columns := self._read_directly(positions, as_text)) is not None:
            return columns
        found: list[str] = []
        text, self.facts["encoding"] = to_utf8(self._path.read_bytes(), None, found)
        careful = Delimited(text, self._options, found)
        if careful.names != self.names:
            raise InputError(
                advice("The file mixes encodings. Name one, as in {encoding}.", encoding="cp1252")
            )
        self._notices += [notice for notice in found if notice not in self._notices]
        self._careful = careful
        return careful.read(positions, as_text)

    def _read_directly(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series] | None:
        # Polars finds long rows only when it parses every column. For a few, a scan is cheaper.
        most = 2 * len(positions) > len(self.names)
        parsed, records = range(len(self.names)) if most else positions, self._ends.records
        try:
            check_cells(len(records.filled) * self._path.stat().st_size // len(records.data), len(parsed))
            if not most and not self._scans_as_regular():
                return None
            frame = self._ends.parse(self._path, parsed, [at for at in parsed if at not in as_text])
        except (InputError, pl.exceptions.PolarsError):
            return None
        if not most:
            return frame.get_columns()
        sound = self._cells_are_plain(frame) and not _has_empty_row(frame) and self._rows_are_whole(frame)
        return [frame.to_series(at) for at in positions] if sound else None

    def _cells_are_plain(self, frame: pl.DataFrame) -> bool:
        """Whatever is irregular, and did not fail as a number, shows in the text columns."""
        marks = ["\r", "\n", "\0", "\x1a", self._ends.records.dialect.quote or "\n"]
        marks += ["\t"] if self.sep == WHITESPACE else []
        found = frame.select(pl.col(pl.String).unique(maintain_order=True).drop_nulls().implode())
        self._spellings = {frame.get_column_index(column.name): column[0] for column in found}
        return not any(
            (text.str.contains_any(marks) | (text.str.len_bytes() > MAX_CELL)).any()
            for text in self._spellings.values()
        )

    def _rows_are_whole(self, frame: pl.DataFrame) -> bool:
        """A short row would have left the last column null, and the file a separator short."""
        if not frame.to_series(-1).has_nulls():
            return True
        dialect, separators, quoted = self._ends.records.dialect, 0, False
        with self._open_at_data() as file:
            while block := file.read(_BLOCK):
                separators += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(dialect.sep)))
                quoted = quoted or (dialect.quote or '"').encode() in block
        if quoted:
            in_cells = frame.select(pl.col(pl.String).str.count_matches(dialect.sep, literal=True).sum())
            separators -= sum(count.item() for count in in_cells)
        return separators == frame.height * (frame.width - 1)

    def _scans_as_regular(self) -> bool:
        dialect = self._ends.records.dialect
        with self._open_at_data() as file:
            while block := file.read(_BLOCK) + file.readline(MAX_CELL - _BLOCK):
                found = scan_block(
                    block if block.endswith(b"\n") else block + b"\n", dialect, len(self.names)
                )
                if found is None or not found[1].all() or not is_plain_text(block):
                    return False
                if (dialect.quote or '"').encode() in block and len(found[1]) != block.count(
                    b"\n", 0, -1
                ) + 1:
                    return False  # a line break inside quotes
                if self.sep == WHITESPACE and b"\t" in block:
                    return False
        return True

    def _open_at_data(self) -> BinaryIO:
        file = self._path.open("rb")
        for _ in range(self._ends.records.line_of(0) - 1):
            file.readline()
        return file


def _has_empty_row(frame: pl.DataFrame) -> bool:
    if any(column.dtype != pl.String and not column.has_nulls() for column in frame):
        return False
    all_null = (pl.col(name).is_null() for name, dtype in frame.schema.items() if dtype != pl.String)
    rows = frame.filter(pl.lit(True), *all_null)
    all_blank = (
        pl.col(column.name).str.strip_chars().fill_null("") == "" for column in rows.select(pl.col(pl.String))
    )
    return rows.filter(pl.lit(True), *all_blank).height > 0
