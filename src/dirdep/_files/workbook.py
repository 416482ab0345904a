"""Excel and OpenDocument sheets. A sheet becomes CSV, so that its table is found as any other is."""

import dataclasses
import io
import re
import zipfile
import zlib

import fastexcel
import polars as pl

from dirdep._base.errors import InputError, listing
from dirdep._files.delimited import Delimited
from dirdep._files.limits import check_cells
from dirdep._files.names import loose
from dirdep._files.options import ReadOptions
from dirdep._files.raw import damage_as_input_error

_BYTES_PER_SHEET_CELL = 100


class Sheet(Delimited):
    def __init__(self, data: bytes, options: ReadOptions, notices: list[str]) -> None:
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("The workbook has a password. Save a copy without one.")
        with damage_as_input_error("spreadsheet", fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error):
            name, cells = _choose_sheet(data, options.sheet, notices)
        text = cells.write_csv(include_header=False).encode()
        super().__init__(text, dataclasses.replace(options, sep=",", quote='"', decimal=None), notices)
        self.sep = None
        self.facts = {
            "format": "workbook",
            "sheet": name,
            "header": self.facts["header"].replace("line", "row"),
        }

    def place(self, row: int) -> str:
        return super().place(row).replace("line", "row")


def _choose_sheet(data: bytes, wanted: str | int | None, notices: list[str]) -> tuple[str, pl.DataFrame]:
    book = fastexcel.read_excel(data)
    names, sheets = book.sheet_names, []
    for name in names if wanted is None else [_find_sheet(wanted, names)]:
        _check_extent(data, names.index(name))
        sheets.append(book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string"))
        if all(_merits(sheets[-1])):
            break
    sheet = max(sheets, key=_merits, default=None)
    if sheet is None or not sheet.width:
        raise InputError(f"The sheet {sheet.name!r} is empty." if sheet else "The workbook has no sheets.")
    if wanted is None and len(names) > 1:
        others = listing(other for other in names if other != sheet.name)
        notices.append(f"Read the sheet {sheet.name!r}. For another ({others}), use sheet=NAME.")
    numbers = book.load_sheet(sheet.name, header_row=None, skip_rows=0, dtypes="float")
    pairs = zip(pl.DataFrame(sheet), pl.DataFrame(numbers), strict=True)
    return sheet.name, pl.DataFrame([_spell_cells(*pair) for pair in pairs])


def _merits(sheet: fastexcel.ExcelSheet) -> tuple[bool, ...]:
    """A sheet of notes has one column."""
    return sheet.width > 0, sheet.visible == "visible", sheet.width > 1 and sheet.height > 1


def _find_sheet(wanted: str | int, names: list[str]) -> str:
    if isinstance(wanted, str):
        for name in names:
            if loose(name) == loose(wanted):
                return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        f"sheet: there is no sheet {wanted!r}. The sheets, counted from 1, are {listing(names)}."
    )


def _check_extent(data: bytes, index: int) -> None:
    """One cell in a far corner makes the parser allocate the whole rectangle, so look first."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        member = f"xl/worksheets/sheet{index + 1}.xml"
        if member not in archive.namelist():
            return
        with archive.open(member) as stream:
            extent = re.search(rb'<dimension ref="\w+:([A-Z]+)([0-9]+)"', stream.read(4096))
    if extent:
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(extent[1])))
        check_cells(int(extent[2]), columns, _BYTES_PER_SHEET_CELL)


def _spell_cells(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """The parser rounds numbers that it turns into text, so take their digits from the numbers."""
    cell, number = pl.col("text"), pl.col("number")
    is_rounded = cell.cast(pl.Float64, strict=False) != number
    tidy = cell.str.replace_all(r"[\r\n]+", " ").str.replace(r"^1899-12-3[01] ", "")
    spelled = pl.when(is_rounded & number.is_not_nan()).then(number.cast(pl.String)).otherwise(tidy)
    return pl.DataFrame({"text": text, "number": numbers}).select(spelled.alias(text.name)).to_series()
