"""Weka's ARFF, dense or sparse. SciPy's reader lacks text columns and sparse rows, so this is our own."""

import io
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import polars as pl

from dirdep._base.errors import InputError
from dirdep._base.text import counted
from dirdep._files.dates import simplest
from dirdep._files.limits import MAX_CELL, check_cell, check_cells, check_width
from dirdep._files.names import excerpt
from dirdep._files.numbers import plain_numbers
from dirdep._files.raw import RawTable

Cells: TypeAlias = list[str | None]

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_TOKEN = re.compile(rf"""{_QUOTED}|%.*|[{{}}]|[^\s,{{}}%]+""")
_PHRASE = re.compile(rf"""{_QUOTED}|%.*|[{{}}]|[^\s,{{}}%](?:[^,{{}}%]*[^\s,{{}}%])?""")  # may have spaces
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]++)\s*(\S.*)", re.IGNORECASE)
_NOT_PLAIN = re.compile(r"""['"{%\s]""")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_JAVA_DATES = {"yyyy": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "dd": "%d", "HH": "%H"}
_JAVA_DATES |= {"mm": "%M", "ss": "%S", ".SSS": "%.f", "'": ""}
_CELLS_AT_ONCE = 1 << 19


class _Attribute(NamedTuple):
    name: str
    kind: str
    detail: Cells  # its labels, or the form of its dates


class Arff(RawTable):
    def __init__(self, text: bytes, notices: list[str]) -> None:
        self._text, self._notices, self.facts = text, notices, {"format": "ARFF"}
        self._attributes = _header(self._lines())
        self.names = [attribute.name for attribute in self._attributes]
        check_width(len(self.names))
        self.unusable = {
            at: "lists or records" for at, one in enumerate(self._attributes) if one.kind == "relational"
        }
        # What a sparse row leaves out.
        self._zeros: Cells = [
            "0" if kind == "numeric" else detail[0] if kind == "nominal" and detail else None
            for _, kind, detail in self._attributes
        ]
        self._line_of = array("q")

    def _lines(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(io.BytesIO(self._text), 1):
            if (text := line.decode().strip()) and text[0] != "%":
                yield number, text

    def place(self, row: int) -> str:
        return f"line {self._line_of[row]:,}"

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        check_cells(self._text.count(b"\n") - len(self.names), len(positions))
        _header(lines := self._lines())
        self._line_of, rows = array("q"), list[Cells]()
        columns = [pl.Series(dtype=pl.String) for _ in positions]

        def add_rows() -> None:
            for at, column in zip(positions, columns, strict=True):
                column.append(pl.Series([row[at] for row in rows], dtype=pl.String))
            rows.clear()

        for number, line in lines:
            rows.append(self._cells(number, line))
            self._line_of.append(number)
            if len(rows) >= max(_CELLS_AT_ONCE // len(self.names), 100):
                add_rows()
        add_rows()
        if not self._line_of:
            raise InputError("The file has no rows.")
        return [
            cells if at in as_text else _typed(cells.rechunk(), self._attributes[at])
            for at, cells in zip(positions, columns, strict=True)
        ]

    def _cells(self, number: int, line: str) -> Cells:
        width, cells = len(self.names), list[str | None]()
        if not _NOT_PLAIN.search(line):
            cells = [None if cell == "?" else cell or None for cell in line.split(",")]
        elif line[0] == "{":
            return self._sparse(number, self._unweighted(_tokens(_TOKEN, line)))
        for pattern in (_PHRASE, _TOKEN):
            if len(cells) != width:
                cells = list(map(_value, self._unweighted(_tokens(pattern, line))))
        if len(cells) != width:
            raise InputError(
                f"Line {number:,} has {counted(len(cells), 'cell')}, but the header declares "
                f"{counted(width, 'attribute')}: {excerpt([line])}. The file may be cut off."
            )
        if len(line) > MAX_CELL:
            check_cell(max(len(cell or "") for cell in cells), f"Line {number:,}")
        return cells

    def _unweighted(self, tokens: list[str]) -> list[str]:
        if len(tokens) <= 3 or tokens[-3::2] != ["{", "}"]:
            return tokens
        if (notice := "The rows' weights, in braces at their ends, were not read.") not in self._notices:
            self._notices.append(notice)
        return tokens[:-3]

    def _sparse(self, number: int, tokens: list[str]) -> Cells:
        cells, places, values = self._zeros.copy(), tokens[1:-1:2], tokens[2:-1:2]
        fits = all(re.fullmatch("[0-9]{1,9}", at) and int(at) < len(cells) for at in places)
        if tokens[-1] != "}" or len(places) != len(values) or not fits:
            raise InputError(
                f"Line {number:,} is cut off, or is no sparse row of positions from 0 to {len(cells) - 1:,}, "
                "each with a value."
            )
        check_cell(max(map(len, values), default=0), f"Line {number:,}")
        for at, value in zip(places, values, strict=True):
            cells[int(at)] = _value(value)
        return cells


def _header(lines: Iterator[tuple[int, str]]) -> list[_Attribute]:
    """Takes the lines up to @data."""
    attributes, depth = list[_Attribute](), 0
    for number, line in lines:
        keyword = re.split(r"[\s%]", line, maxsplit=1)[0].lower()
        if keyword == "@data" and attributes:
            return attributes
        if found := _ATTRIBUTE.match(line):
            attribute = _attribute(_unquoted(found[1]), found[2])
            attributes += [] if depth else [attribute]
            depth += attribute.kind == "relational"
        elif keyword == "@end":
            depth -= 1
        elif keyword not in ("@relation", "@inputs", "@outputs", "@input", "@output"):  # the last are KEEL's
            raise InputError(f"Line {number:,} of the ARFF header is no @attribute with a name and a type.")
    raise InputError("The ARFF file has no @data line. It may be cut off.")


def _attribute(name: str, declared: str) -> _Attribute:
    if declared[0] == "{":
        return _Attribute(name, "nominal", list(map(_unquoted, _tokens(_PHRASE, declared)[1:-1])))
    kind = re.split(r"\W", declared)[0].lower()
    form = _tokens(_PHRASE, declared[len(kind) :])
    return _Attribute(name, "numeric" if kind in ("real", "integer") else kind, list(map(_unquoted, form)))


def _tokens(pattern: re.Pattern[str], line: str) -> list[str]:
    return [token for token in pattern.findall(line) if token[0] != "%"]


def _value(token: str) -> str | None:
    return None if token == "?" else _unquoted(token)


def _unquoted(token: str) -> str:
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), token[1:-1])


def _typed(cells: pl.Series, attribute: _Attribute) -> pl.Series:
    """As declared; or still as text, to be typed like any other, if a cell does not fit."""
    values = cells
    if attribute.kind in ("nominal", "string"):
        values = cells.cast(pl.Categorical)
    elif attribute.kind == "numeric":
        values = plain_numbers(cells)
    elif attribute.kind == "date" and attribute.detail:
        parts = "|".join(map(re.escape, _JAVA_DATES))
        form = re.sub(
            parts, lambda part: _JAVA_DATES[part[0]], (attribute.detail[0] or "").replace("%", "%%")
        )
        with suppress(pl.exceptions.PolarsError):
            values = simplest(cells.str.to_datetime(form, time_unit="us", strict=False))
    return values if values.null_count() == cells.null_count() else cells
