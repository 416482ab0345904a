"""Find where the table ends: notes and totals below it."""

import re

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._base.text import counted
from dirdep._files.dialect import Dialect, Row, rows_from
from dirdep._files.layout import Layout
from dirdep._files.names import excerpt
from dirdep._files.options import WHITESPACE
from dirdep._files.spellings import is_missing, is_value

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt", re.IGNORECASE)
_TAIL = 1 << 14


def find_end(data: bytes, dialect: Dialect, layout: Layout, skip: int | None, notices: list[str]) -> int:
    """The byte at which the data end, before any notes or a row of totals."""
    if skip is not None:
        end = len(data.rstrip()) if skip else len(data)
        for _ in range(skip):
            end = data.rfind(b"\n", layout.start, max(end, 0))
            if end < 0:
                raise InputError(advice("{skip_footer} skips every row.", skip_footer=skip))
        return end + 1
    start = layout.start
    if len(data) - start > _TAIL:
        start = data.find(b"\n", len(data) - _TAIL) + 1 or len(data)
    try:
        # Slicing spares counting the lines of the whole file.
        rows = list(rows_from(data[start:], dialect))
    except InputError:
        return len(data)
    footer = [row for row in rows[_footer_start(rows, layout, dialect) :] if row.filled]
    if not footer:
        return len(data)
    notices.append(
        f"Skipped {counted(len(footer), 'line')} below the table, starting with {excerpt(footer[0].cells)}. "
        + advice("If that is data, use {skip_footer}.", skip_footer=0)
    )
    return start + footer[0].start


def _footer_start(rows: list[Row], layout: Layout, dialect: Dialect) -> int:
    width, cut = len(layout.names), len(rows)
    numbers_first = all(
        is_value(row.cells[0]) for row in layout.sample[: max(1, len(layout.sample) // 2)][:20]
    )
    for at in range(len(rows) - 1, 0, -1):
        row = rows[at]
        if not row.filled:
            continue
        label = next(cell.strip() for cell in row.cells if cell.strip())
        if width < 2 or is_value(label) or is_missing(label):
            break
        if _TOTAL.fullmatch(label):
            repeated = any(label in other.cells for other in rows[:at] + layout.sample[:-3])
            return cut if repeated else at
        short = len(row.cells) != width if dialect.sep == WHITESPACE else 2 * len(row.cells) <= width
        if not (short or (row.filled == 1 and row.cells[0].strip())):
            break
        prose = row.filled == 1 and (numbers_first or short) and bool(re.search(r": |\w \w+ \w", label))
        if not rows[at - 1].filled or row.commented or prose:
            cut = at
    return cut
