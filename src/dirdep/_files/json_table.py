"""JSON Lines, a list of objects, and the shapes that pandas' to_json() writes."""

import io
import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import polars as pl

from dirdep._base.errors import InputError
from dirdep._files.limits import check_cells, check_width
from dirdep._files.objects import ObjectTable

Cells: TypeAlias = list[Any]
Columns: TypeAlias = list[tuple[str, Cells]]

_ROW_KEY = re.compile(r"-?[0-9]+(\.[0-9]+)?|[0-9]{4}-[0-9]{2}.*|\(.*\)")
_DECODER = json.JSONDecoder()


def is_json(text: bytes) -> bool:
    rows_in_lists = re.match(rb"\s*\[\s*\[", text) and text[-100:].rstrip().endswith(b"]")
    return bool(rows_in_lists or re.match(rb'(\s*(//|```).*\n)*+\s*(\{\s*["}]|\[\s*\{\s*")', text))


class JsonTable(ObjectTable):
    def __init__(self, data: bytes, notices: list[str]) -> None:
        super().__init__("JSON")
        self._notices = notices
        self._levels: dict[str, list[str]] = {}
        if b"//" in data or b"```" in data:  # comments, and the fence of a copied block
            data = re.sub(rb"(?m)^[ \t]*(//|```).*", b"", data)
        columns = self._from_document(document) if (document := _whole_document(data)) else None
        if columns is None:
            self.facts["format"] = "JSON Lines"
            columns = _from_records(_lines(data))
        if len({len(cells) for _, cells in columns}) > 1:
            raise InputError("The JSON's lists differ in length. Each column needs a cell in every row.")
        if not columns or not columns[0][1]:
            raise InputError("The file has no rows.")
        check_width(len(columns))
        self.names = [name.encode(errors="replace").decode() for name, _ in columns]
        self._cells = [cells for _, cells in columns]
        self._types = [set(map(type, cells)) - {type(None)} for cells in self._cells]
        self.unusable = {at: "lists or records" for at, held in enumerate(self._types) if held & {list, dict}}

    def _from_document(self, document: Any) -> Columns | None:
        """None if the document is a single line of JSON Lines."""
        if isinstance(document, list):
            if all(isinstance(row, list) for row in document):
                self.has_header = False
                self._notices.append(
                    "The JSON has no names, so the columns are column_1, column_2 and so on."
                )
                return _from_rows([""] * len(document[0]), document)
            return _from_records(document)
        values, rows = list(document.values()), document.get("data")
        if isinstance(rows, list) and isinstance(document.get("columns"), list) and _all_are(list, rows):
            return _from_rows(list(map(_name, document["columns"])), rows)
        if _all_are(dict, values):
            return self._from_nested(document)
        lists = [value for value in values if isinstance(value, list) and value and _all_are(dict, value)]
        if len(lists) == 1 and (len(values) == 1 or not _all_are(list, values)):
            columns = _from_records(lists[0])
            self._read_schema(document.get("schema"), [name for name, _ in columns])
            return columns
        return list(document.items()) if _all_are(list, values) else None

    def _from_nested(self, document: dict[str, dict]) -> Columns:
        """Either the outer keys name the columns and the inner ones the rows, or the other way round."""
        by_outer_row = _from_records(document.values())
        rows = zip(*(cells for _, cells in by_outer_row), strict=True)
        by_outer_column = list(zip(document, map(list, rows), strict=False))
        merits = [_merits(by_outer_column), _merits(by_outer_row)]
        outer_are_rows = merits[1] > merits[0]
        if merits[0][:2] == merits[1][:2]:
            self._notices.append(
                f"The JSON's outer keys were taken as {'rows' if outer_are_rows else 'columns'}. "
                "If that is wrong, save it as a list of records."
            )
        return by_outer_row if outer_are_rows else by_outer_column

    def _read_schema(self, schema: Any, names: list[str]) -> None:
        """The index and the ordered categories, from a Table Schema."""
        try:
            if "pandas_version" in schema:
                self.index = {at for at, name in enumerate(names) if name in schema.get("primaryKey", ())}
                self.unnamed_index = {at for at in self.index if re.fullmatch(r"index|level_\d", names[at])}
            for field in schema["fields"]:
                if field.get("ordered"):
                    self._levels[str(field["name"])] = list(map(str, field["constraints"]["enum"]))
        except (TypeError, KeyError, AttributeError):
            pass  # it is only a help

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        check_cells(len(self._cells[0]), len(positions))
        try:
            return [self._column(at, at in as_text) for at in positions]
        except UnicodeError:
            raise InputError("The JSON has an escape that is not a Unicode character.") from None

    def _column(self, at: int, as_text: bool) -> pl.Series:
        levels = self._levels.get(self.names[at])
        cells = self.column(at, self._cells[at], self._types[at], as_text or bool(levels))
        if levels and len(set(levels)) == len(levels) and cells.is_in(levels).all():
            return cells.cast(pl.Enum(levels))
        return cells


def _all_are(kind: type, values: Iterable[Any]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _name(key: Any) -> str:
    return "_".join(str(level) for level in key if level != "") if isinstance(key, list) else str(key)


def _merits(columns: Columns) -> tuple[bool, int, int]:
    """A table has words for names, one type to a column, and more rows than columns."""
    named = not all(_ROW_KEY.fullmatch(name) for name, _ in columns)
    mixed = any(
        len({isinstance(cell, str) for cell in cells if cell is not None}) > 1 for _, cells in columns
    )
    return named, -mixed, -len(columns)


def _from_rows(names: list[str], rows: list[list]) -> Columns:
    if any(len(row) != len(names) for row in rows):
        raise InputError("The JSON's rows differ in length. Each needs a cell for every column.")
    return list(zip(names, map(list, zip(*rows, strict=True)), strict=False))


def _from_records(records: Iterable[Any]) -> Columns:
    columns: dict[str, Cells] = {}
    count = 0
    for count, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"Row {count:,}: each row must be a JSON object, with a key for each column.")
        for name, value in record.items():
            cells = columns.get(name)
            if cells is None:
                cells = columns[name] = []
            if len(cells) < count - 1:
                cells += [None] * (count - 1 - len(cells))
            cells.append(value)
        if count % 1000 == 0:
            check_cells(count, len(columns))
    return [(name, cells + [None] * (count - len(cells))) for name, cells in columns.items()]


def _whole_document(data: bytes) -> Any:
    """The file's only value, or None if there is one to a line."""
    if not re.match(rb"\s*[\[{]", data) or re.match(rb"\s*\{[^\n]*\}[ \t\r]*\n\s*\{", data):
        return None
    return _decode(data, 1)


def _lines(data: bytes) -> Iterator[Any]:
    for line, text in enumerate(io.BytesIO(data), 1):
        if text.strip():
            yield _decode(text.rstrip(), line)


def _decode(text: bytes, line: int) -> Any:
    try:
        return _DECODER.decode(text.decode())
    except RecursionError:
        fault = (
            f"starts JSON that is nested too deeply: the limit is about {sys.getrecursionlimit():,} levels"
        )
    except json.JSONDecodeError as error:
        line, fault = line + error.lineno - 1, f"is not valid JSON, or is cut off ({error.msg})"
    except ValueError:
        fault = f"starts JSON with too long a number: the limit is {sys.get_int_max_str_digits():,} digits"
    raise InputError(f"Line {line:,} {fault}. A table is one object to a line, or one list of objects.")
