"""CSV and its kin."""

import io
import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np
import polars as pl

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._files.dialect import find_dialect
from dirdep._files.footer import find_end
from dirdep._files.layout import find_layout
from dirdep._files.limits import check_cells
from dirdep._files.numbers import DecimalClues
from dirdep._files.options import SEPARATORS, ReadOptions
from dirdep._files.raw import RawTable, damage_as_input_error
from dirdep._files.records import scan
from dirdep._files.rewriting import rewrite
from dirdep._files.spellings import choices_in, is_missing, shown_decimal

_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_REAL = {mark: re.compile(rf"-?(0|[1-9][0-9]*)([{mark}][0-9]+)?([eE][+-]?[0-9]+)?") for mark in ".,"}
_BLOCK = 1 << 19


class Delimited(RawTable):
    def __init__(self, data: bytes, options: ReadOptions, notices: list[str]) -> None:
        if re.match(rb"\s*<(\?xml|!doctype|html|table)", data, re.IGNORECASE):
            raise InputError("The file is a web page or XML, not a table. Save it as CSV or xlsx.")
        if not re.search(rb'[^\s,;|"]', data):
            raise InputError("The file has no table: all its cells are empty.")
        dialect, start = find_dialect(data, options)
        layout = find_layout(data, dialect, start, options, notices)
        data = data[: find_end(data, dialect, layout, options.skip_footer, notices)]
        self.names, self.sep, self.has_header = layout.names, dialect.sep, layout.header_line is not None
        self.header_rows = layout.header_rows
        body = (data, dialect, layout.start, len(self.names))
        self.records = scan(*body) or rewrite(*body, notices)
        self._options = options
        self.sample_end = layout.sample[-1].end if layout.sample else layout.start
        sample = [row.cells for row in layout.sample if row.start < len(data)]
        self._sample = list(zip_longest(*sample, fillvalue=""))
        self.decimal = shown_decimal(column[:100] for column in self._sample[:300])
        self._mark = DecimalClues(options.decimal, self.decimal, self.sep).mark
        self.facts = {
            "format": "text",
            "separator": next((name for name, sep in SEPARATORS.items() if sep == self.sep), dialect.sep),
            "header": f"line {layout.header_line}" if self.has_header else "none",
        }

    def place(self, row: int) -> str:
        return f"line {self.records.line_of(row):,}"

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        filled = self.records.filled
        check_cells(len(filled), len(positions))
        # The first rows only suggest which columns Polars can parse itself. One misfit, anywhere,
        # and all are read as text, to be typed from every cell.
        try:
            frame = self.parse(self.records.data, positions, [at for at in positions if at not in as_text])
        except pl.exceptions.ComputeError:
            with damage_as_input_error("text file"):
                frame = self.parse(self.records.data, positions, [])
        if not filled[: frame.height].all():
            frame = frame.filter(pl.Series(filled[: frame.height]))
        if frame.height != filled.sum():
            raise InputError(
                advice(
                    "The rows cannot be told apart. Check the quotation marks, or use {quote}.", quote="none"
                )
            )
        return frame.get_columns()

    def parse(
        self, source: bytes | Path, positions: Sequence[int], maybe_numbers: Sequence[int]
    ) -> pl.DataFrame:
        schema: dict[str, type[pl.DataType]] = {f"column_{at}": pl.String for at in range(len(self.names))}
        nulls = {}
        for at in maybe_numbers:
            schema[f"column_{at}"], null = self._plain_type(at)
            if null:
                nulls[f"column_{at}"] = null
        data, dialect, start, *_ = self.records
        has_commas = self._mark == "," and pl.Float64 in schema.values()
        table = pl.scan_csv(
            source,
            glob=False,
            has_header=False,
            separator=dialect.sep,
            quote_char=dialect.quote,
            skip_lines=data.count(b"\n", 0, start),
            schema=schema,
            null_values=nulls or None,
            decimal_comma=has_commas,
        )
        if not has_commas or not (points := _count_points(source) - data.count(b".", 0, start)):
            return table.select(pl.nth(positions)).collect()
        # Polars would still take the point of 1.234 for a decimal one. So each must turn up in the text.
        dotted = {at for at, cells in enumerate(self._sample[: len(schema)]) if "." in "".join(cells)}
        frame = table.select(pl.nth(sorted({*positions, *dotted}))).collect()
        in_text = frame.select(pl.col(pl.String).str.count_matches(".", literal=True).cast(pl.Int64).sum())
        if points != sum(count.item() for count in in_text):
            raise pl.exceptions.ComputeError("a number may have a point")
        return frame.select(f"column_{at}" for at in positions)

    def _plain_type(self, at: int) -> tuple[type[pl.DataType], str | None]:
        """The type of a column whose first cells are plain numbers, and how it spells missing."""
        cells = set(self._sample[at] if at < len(self._sample) else ()) - {""}
        nulls = {cell for cell in cells if is_missing(cell)}
        cells -= nulls
        if not cells or len(nulls) > 1 or self._options.not_na:
            return pl.String, None
        if all(map(_WHOLE.fullmatch, cells)):
            return pl.Int64, next(iter(nulls), None)
        if self._mark and all(map(_REAL[self._mark].fullmatch, cells)) and not choices_in(cells):
            return pl.Float64, next(iter(nulls), None)
        return pl.String, None


def _count_points(source: bytes | Path) -> int:
    count = 0
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        while block := file.read(_BLOCK):
            if b"." in block:
                count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(".")))
    return count
