"""Rewrite irregular text, row by row, as regular CSV. What cannot be mended without a guess is refused."""

import csv
import io
from array import array
from collections import defaultdict

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._base.text import counted
from dirdep._files.dialect import Dialect, Row, rows_from
from dirdep._files.limits import SizeLimit
from dirdep._files.names import excerpt
from dirdep._files.options import WHITESPACE
from dirdep._files.records import Records

_COMMENT = "Skipped {rows} with a comment, the first at line {line:,}."
_SHORT = "Found {rows} with too few cells, the first at line {line:,}. The last columns are missing there."
_JOINED = "Found {rows} whose quotation marks enclose what could be other rows, the first at line {line:,}."
_FIXES = {_JOINED: advice(" If the marks are ordinary characters, use {quote}.", quote="none")}


def rewrite(data: bytes, dialect: Dialect, start: int, width: int, notices: list[str]) -> Records:
    regular, limit = io.BytesIO(), SizeLimit()
    text = io.TextIOWrapper(regular, encoding="utf-8", newline="")
    text.write("\n")  # so that no first cell looks like a compressed stream
    writer = csv.writer(text, lineterminator="\n")
    lines = array("q")
    faults: dict[str, array] = defaultdict(lambda: array("q"))
    for row in rows_from(data, dialect, start):
        content = "".join(row.cells)
        if not content.strip():
            continue
        if len(row.cells) != width and row.commented:
            faults[_COMMENT].append(row.line)
            continue
        if len(row.cells) != width:
            _check_ragged(row, width, dialect, cut_off=row.end == len(data) and not data.endswith(b"\n"))
        if len(row.cells) < width:
            faults[_SHORT].append(row.line)
            limit.check(regular.tell())
        if "\n" in content and content.count(dialect.sep) >= width - 1 > 0 and dialect.sep != WHITESPACE:
            faults[_JOINED].append(row.line)
        writer.writerow(row.cells[:width] + [""] * (width - len(row.cells)))
        lines.append(row.line)
    if not lines:
        raise InputError(
            advice(
                "The file has a header but no rows. If that line is data, use {header_rows}.", header_rows=0
            )
        )
    notices += [
        notice.format(rows=counted(len(at), "row"), line=at[0]) + _FIXES.get(notice, "")
        for notice, at in faults.items()
    ]
    text.flush()
    return Records(regular.getvalue(), Dialect(","), 1, np.ones(len(lines), bool), lines.__getitem__)


def _check_ragged(row: Row, width: int, dialect: Dialect, cut_off: bool) -> None:
    if any(map(str.strip, row.cells[width:])):
        fix = f"Put quotation marks around cells that hold {dialect.sep!r}, " + advice(
            "or give the separator with {sep:CHAR}, or the lines above the header with {skip_rows:N}."
        )
    elif len(row.cells) < width and cut_off:
        fix = advice(
            "The file seems cut off. To read it without that line, use {skip_footer}.", skip_footer=1
        )
    elif len(row.cells) < width and dialect.sep == WHITESPACE:
        fix = "With spaces between cells, it is not clear which is missing. Write NA there, " + advice(
            "or give the separator with {sep:CHAR}."
        )
    else:
        return
    raise InputError(
        f"Line {row.line:,} has {counted(len(row.cells), 'cell')}, but the table has "
        f"{counted(width, 'column')}: {excerpt(row.cells)}. " + fix
    )
