"""Refuse a sheet that is small in its file and too large in memory. The parser would end the process."""

import io
import re
import zipfile

from dirdep._files.limits import SizeLimit, cells_fit, check_cells, check_width

_BYTES_PER_SHEET_CELL = 100
_FILLED_CELL = re.compile(rb' r="([A-Za-z]{1,9})([0-9]+)"[^<>]*(?<!/)>\s*<[^/]')
_SHARED = re.compile(rb' t="s"[^<>]*>\s*<[^<>]*>([0-9]{1,9})<')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*)")
_ODS_REPEATS = re.compile(rb'-repeated="([0-9]{1,18})')


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _fits_as_claimed(xml: bytes) -> bool:
    """A sheet says where it ends, but may be wrong. One quick search shows if any cell lies far beyond."""
    claimed = re.search(rb'dimension ref="\w+:([A-Z]{1,3})([0-9]{1,9})"', xml[:4096])
    if not claimed:
        return False
    letters, digits = len(claimed[1]), len(claimed[2])
    if not cells_fit(10**digits, _column_number(b"Z" * letters), _BYTES_PER_SHEET_CELL):
        return False
    return not re.search(rb' r="(?:[A-Za-z]{%d}|[A-Za-z]*[0-9]{%d})' % (letters + 1, digits + 1), xml)


def check_xlsx_extent(xml: bytes) -> None:
    """One value in a far corner makes the parser allocate the whole rectangle. Mere formatting does not."""
    if _fits_as_claimed(xml):
        return
    letters, rows = set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1].upper())
        rows = max(rows, int(cell[2][:18]))
    check_cells(rows, max(map(_column_number, letters), default=0), _BYTES_PER_SHEET_CELL)


def check_shared_text(xml: bytes, archive: zipfile.ZipFile) -> None:
    """A text is stored once, and copied into each cell that has it."""
    if "xl/sharedStrings.xml" not in archive.namelist():
        return
    lengths = list(map(len, re.split(rb"</(?:\w+:)?si>|<si/>", archive.read("xl/sharedStrings.xml"))))
    if not cells_fit(xml.count(b' t="s"'), 3, max(lengths)):
        SizeLimit().check(sum(lengths[at] for at in map(int, _SHARED.findall(xml)) if at < len(lengths)))


def check_ods_extent(data: bytes) -> None:
    """Equal rows and cells are stored once, with their number. The parser loads all sheets at once."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    row = column = rows = columns = 0
    for tag in _ODS_TAG.finditer(xml if b"-repeated" in xml else b""):
        count = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"-cell":
            column += count
            if b"value-type" in tag[2]:
                rows, columns = max(rows, row), max(columns, column)
        else:
            row, column = row + count if tag[1] else 0, 0
    check_width(columns)
    check_cells(rows, columns, _BYTES_PER_SHEET_CELL)
