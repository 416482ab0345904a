"""Text for terminals and notebooks, in which users' names stay text."""

import html
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

# Control characters and line separators, and the marks that reorder the text around them.
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


class Grid(NamedTuple):
    """A header and rows of plain values: numbers, text, booleans or None."""

    header: Sequence[object]
    rows: Sequence[Sequence[object]]


def printable(value: object) -> str:
    """Spell out the characters that a terminal would obey."""
    return "".join(
        repr(char)[1:-1]
        if unicodedata.category(char) in _UNSAFE_CATEGORIES or char in _DIRECTION_MARKS
        else char
        for char in str(value)
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cell_text(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.1e}" if 0 < abs(value) < 1e-4 else f"{value:.4f}"
    return printable(value)


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(char) else 2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
    )


def as_text(grid: Grid) -> str:
    """Align the grid in columns: text to the left, numbers to the right."""
    columns = []
    for title, *values in zip(grid.header, *grid.rows, strict=True):
        cells = [printable(title), *map(cell_text, values)]
        width = max(map(_width, cells))
        left = any(isinstance(value, str | bool) for value in values)
        pads = [" " * (width - _width(cell)) for cell in cells]
        columns.append([cell + pad if left else pad + cell for cell, pad in zip(cells, pads, strict=True)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def tint(strength: float) -> str:
    """A background from 0 to 1. It is translucent, so that text stays legible in light and dark themes."""
    return f"background-color:rgba(30,136,229,{0.7 * min(max(strength, 0.0), 1.0):.2f})"


def as_html(grid: Grid, style: Callable[[Sequence[object], int], str]) -> str:
    """`style` gives the CSS of a cell, from its row and its place in that."""

    def cell(row: Sequence[object], place: int) -> str:
        css = style(row, place)
        opening = f'<td style="{css}">' if css else "<td>"
        return f"{opening}{html.escape(cell_text(row[place]))}</td>"

    head = "".join(f"<th>{html.escape(printable(title))}</th>" for title in grid.header)
    body = "".join(f"<tr>{''.join(cell(row, at) for at in range(len(row)))}</tr>" for row in grid.rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
