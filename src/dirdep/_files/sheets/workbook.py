"""Choose a workbook's sheet, and find the table in it as in any text."""

import dataclasses
import zipfile
import zlib
from collections.abc import Sequence

import fastexcel
import polars as pl

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._files.dialect import find_dialect
from dirdep._files.footer import find_end
from dirdep._files.layout import find_layout
from dirdep._files.limits import check_cell
from dirdep._files.names import choose_sheet
from dirdep._files.options import ReadOptions
from dirdep._files.raw import RawTable, damage_as_input_error
from dirdep._files.sheets.cells import Cells
from dirdep._files.sheets.extent import check_ods_extent
from dirdep._files.sheets.markup import Markup
from dirdep._files.spellings import shown_decimal

_DAMAGE = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


class Sheet(RawTable):
    def __init__(self, data: bytes, options: ReadOptions, notices: list[str]) -> None:
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("The workbook has a password. Save a copy without one.")
        with damage_as_input_error("spreadsheet file", *_DAMAGE):
            book, sheet = _choose_sheet(data, options.sheet, notices)
            self.facts = {"format": "workbook", "sheet": sheet.name}
            cells = Cells(book, sheet)
            _check_lengths(cells.spelled)
            spelled = cells.spelled.select(pl.all().str.replace_all(r"[\r\n]+", " "))
            self._rows = self._find_table(spelled, options, notices)
            stored = cells.stored(self._rows, options.decimal)
        self._spelled = spelled[self._rows].get_columns()
        self._stored = [stored.get(column.name) for column in self._spelled]
        self.decimal = shown_decimal(
            self._words(at).head(100).drop_nulls() for at in range(len(self.names))[:300]
        )

    def _find_table(self, spelled: pl.DataFrame, options: ReadOptions, notices: list[str]) -> pl.Series:
        """Set the names, and give the positions of the rows of data."""
        text = spelled.write_csv(include_header=False).encode()
        dialect, start = find_dialect(text, dataclasses.replace(options, sep=",", quote='"'))
        layout = find_layout(text, dialect, start, options, notices)
        end = find_end(text, dialect, layout, options.skip_footer, notices)
        self.names = (layout.names + [""] * spelled.width)[: spelled.width]
        self.has_header, self.header_rows = layout.header_line is not None, layout.header_rows
        self.facts["header"] = f"row {layout.header_line}" if self.has_header else "none"
        filled = spelled.select(pl.any_horizontal(pl.all().str.contains(r"\S"))).to_series().arg_true()
        first, last = (text.count(b"\n", 0, byte) for byte in (layout.start, end))
        rows = filled.filter(filled.is_between(first, last, closed="left"))
        if not len(rows):
            raise InputError(
                advice(
                    "The sheet has a header but no rows. If that row is data, use {header_rows}.",
                    header_rows=0,
                )
            )
        return rows

    def _words(self, at: int) -> pl.Series:
        text, values = self._spelled[at], self._stored[at]
        return text if values is None else text.set(values.is_not_null(), None)

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        return [self._column(at, at in as_text) for at in positions]

    def _column(self, at: int, as_text: bool) -> pl.Series:
        text, values = self._spelled[at], self._stored[at]
        if values is None:
            return text
        if values.null_count() == text.null_count() and not as_text:
            return values
        if not values.dtype.is_numeric():
            keep = values.is_null() | (values.dtype in (pl.Date, pl.Datetime))
            clock = values.dt.to_string("iso") if values.dtype == pl.Duration else values.cast(pl.String)
            return text.zip_with(keep, clock)
        # The parser rounds the numbers that it spells.
        is_rounded = (text.cast(pl.Float64, strict=False) != values).fill_null(False)
        return values.cast(pl.String).zip_with(is_rounded, text)

    def stored(self, position: int) -> pl.Series | None:
        return self._stored[position]

    def place(self, row: int) -> str:
        return f"row {self._rows[row] + 1:,}"


def _check_lengths(spelled: pl.DataFrame) -> None:
    lengths = spelled.select(pl.max_horizontal(pl.all().str.len_chars())).to_series()
    row = lengths.arg_max() or 0
    check_cell(lengths[row] or 0, f"Row {row + 1:,}")


def _choose_sheet(
    data: bytes, wanted: str | int | None, notices: list[str]
) -> tuple[fastexcel.ExcelReader, fastexcel.ExcelSheet]:
    check_ods_extent(data)
    book = fastexcel.read_excel(data)
    names, tried = book.sheet_names, []
    for name in names if wanted is None else [choose_sheet(wanted, names, "", "sheet", notices)]:
        markup = Markup(data, name, names.index(name))
        mended = book if markup.data is data else fastexcel.read_excel(markup.data)
        tried.append((mended.load_sheet(name, header_row=None, skip_rows=0, dtypes="string"), mended, markup))
        if all(_merits(tried[-1][0])):
            break
    if not tried:
        raise InputError("The workbook has no sheets.")
    sheet, book, markup = max(tried, key=lambda one: _merits(one[0]))
    if not sheet.width:
        raise InputError(" ".join([f"The sheet {sheet.name!r} is empty.", *markup.notices]))
    choose_sheet(wanted, names, sheet.name, "sheet", notices)
    notices += markup.notices
    return book, sheet


def _merits(sheet: fastexcel.ExcelSheet) -> tuple[bool, ...]:
    """A sheet of notes has one column."""
    return sheet.width > 0, sheet.visible == "visible", sheet.width > 1 and sheet.height > 1
