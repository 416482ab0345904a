"""Formats that store their own names and types: Parquet, Arrow and JSON."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from dirdep._base.errors import InputError, listing
from dirdep._files.limits import check_cells, check_width
from dirdep._files.raw import RawTable, damage_as_input_error

_SCHEMA_BYTES = 1 << 24


def json_format(text: bytes) -> str | None:
    if re.match(rb'(\s*(//|```).*\n)?\s*\{\s*["}]', text):
        return "JSON Lines"
    return "JSON" if re.match(rb'\s*\[\s*\{\s*"', text) else None


class Stored(RawTable):
    def __init__(self, kind: str, data: bytes | Path, notices: list[str]) -> None:
        self._kind, self.facts = kind, {"format": kind}
        self.columnar = isinstance(data, Path)
        with damage_as_input_error(kind):
            self._table = _scan(kind, data)
            self.names = self._table.collect_schema().names()
            ordered = [] if kind.startswith("JSON") else _ordered_by_pandas(kind, data)
        check_width(len(self.names))
        if lost := [name for name in ordered if self._table.collect_schema().get(name) == pl.Categorical]:
            notices.append(
                f"The order of the categories in {listing(lost)} cannot be read from this file. "
                "To give it, use ordered={COLUMN: [LABELS]}."
            )

    def row_count(self) -> int:
        with damage_as_input_error(self._kind):
            return self._table.select(pl.len()).collect().item()

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        with damage_as_input_error(self._kind):
            rows = self.row_count()
            if not rows:
                raise InputError("The file has no rows.")
            check_cells(rows, len(positions))
            return self._table.select(pl.nth(positions)).collect().get_columns()


def _scan(kind: str, data: bytes | Path) -> pl.LazyFrame:
    if kind == "Parquet":
        return pl.scan_parquet(data, glob=False, hive_partitioning=False)
    if kind == "Arrow":
        return pl.scan_ipc(data, glob=False, hive_partitioning=False)
    assert isinstance(data, bytes)
    if kind == "Arrow stream":
        return pl.read_ipc_stream(data).lazy()
    return _read_json(kind, data).lazy()


def _pandas_metadata(kind: str, data: bytes | Path) -> str:
    """Text that starts with the JSON that pandas stores beside a table."""
    if kind == "Parquet":
        return pl.read_parquet_metadata(data)["pandas"]
    # Polars does not give an Arrow file's metadata. It stands unpacked in the schema, at the start.
    with data.open("rb") if isinstance(data, Path) else io.BytesIO(data) as file:
        head = file.read(_SCHEMA_BYTES)
    return head[head.index(b'{"index_columns"') :].decode(errors="replace")


def _ordered_by_pandas(kind: str, data: bytes | Path) -> list[str]:
    try:
        columns = json.JSONDecoder().raw_decode(_pandas_metadata(kind, data))[0]["columns"]
        return [column["field_name"] for column in columns if (column["metadata"] or {}).get("ordered")]
    except (KeyError, TypeError, ValueError, OSError, pl.exceptions.PolarsError):
        return []


def _read_json(kind: str, data: bytes) -> pl.DataFrame:
    """Each value is spelled as text, so that a stray word is met as it is in CSV and not coerced."""
    columns: dict[str, list[str | None]] = {}
    nested = set()
    count = 0
    for count, record in enumerate(_json_records(kind, data), 1):
        for name, value in record.items():
            if name not in columns:
                check_width(len(columns) + 1)
                columns[name] = []
            cells = columns[name]
            if len(cells) < count - 1:
                cells += [None] * (count - 1 - len(cells))
            if isinstance(value, list | dict):
                nested.add(name)
            cells.append(value if isinstance(value, str) else str(value) if isinstance(value, bool) else None)
        if count % 1000 == 0:
            check_cells(count, len(columns))
    try:
        series = {
            name: pl.Series(cells + [None] * (count - len(cells)), dtype=pl.String)
            for name, cells in columns.items()
        }
        return pl.DataFrame(
            {
                name: cells.cast(pl.List(pl.String)) if name in nested else cells
                for name, cells in series.items()
            }
        )
    except UnicodeError:
        raise InputError("The JSON has an escape that is not a Unicode character.") from None


def _json_records(kind: str, data: bytes) -> Iterator[dict]:
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    for line, text in enumerate([data] if kind == "JSON" else io.BytesIO(data), 1):
        if not text.strip() or text.startswith((b"//", b"```")):
            continue
        try:
            value = decoder.decode(text.decode())
        except (ValueError, RecursionError) as error:
            line += getattr(error, "lineno", 1) - 1 if kind == "JSON" else 0
            raise InputError(
                f"Line {line:,} is not valid JSON, or is cut off ({getattr(error, 'msg', 'too deep')}). "
                "A table is one object to a line, or one list of objects."
            ) from None
        for record in value if kind == "JSON" else [value]:
            if not isinstance(record, dict):
                raise InputError(
                    f"Line {line:,}: each row must be a JSON object, with a key for each column."
                )
            yield record
