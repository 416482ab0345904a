"""Arrow's description of columns, which most Parquet files carry too. See Schema.fbs in Arrow's format."""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cache
from itertools import product

import polars as pl

from dirdep._files.columnar.flatbuffer import Flat

Type = IntEnum(
    "Type",
    "NULL INT FLOAT BINARY TEXT BOOL DECIMAL DATE TIME TIMESTAMP INTERVAL LIST STRUCT UNION FIXED_BINARY "
    "FIXED_LIST MAP DURATION LARGE_BINARY LARGE_TEXT LARGE_LIST RUNS BINARY_VIEW TEXT_VIEW LIST_VIEW "
    "LARGE_LIST_VIEW",
)
SCHEMA, DICTIONARY_BATCH, RECORD_BATCH = 1, 2, 3  # kinds of message
MOST_DIGITS = 38
LONG_DECIMALS = f"decimals of more than {MOST_DIGITS} digits"
CALENDAR_SPANS = "spans of months and days"

_FIELDS, _METADATA = 1, 2  # members of a schema
_NAME, _KIND, _TYPE, _DICTIONARY, _CHILDREN, _FIELD_METADATA = 0, 2, 3, 4, 5, 6  # of a field
_ZONE = 1
_SIMPLE = {Type.NULL, Type.INT, Type.FLOAT, Type.BOOL, Type.DATE, Type.TIME, Type.DURATION}
_SIMPLE |= {Type.TEXT, Type.LARGE_TEXT, Type.TEXT_VIEW}
_BYTES = {Type.BINARY, Type.LARGE_BINARY, Type.FIXED_BINARY, Type.BINARY_VIEW}
_NESTED = {Type.LIST, Type.LARGE_LIST, Type.FIXED_LIST, Type.STRUCT, Type.MAP}
_FOREIGN: dict[int, str] = {
    Type.INTERVAL: CALENDAR_SPANS,
    Type.UNION: "a union of types",
    Type.RUNS: "run-length encoded values",
    Type.LIST_VIEW: "lists",
    Type.LARGE_LIST_VIEW: "lists",
}


class Field:
    def __init__(self, flat: Flat) -> None:
        self._flat, self.kind = flat, flat.number(_KIND)

    @property
    def name(self) -> str:
        return self._flat.text(_NAME)

    @property
    def type(self) -> Flat:
        return self._flat.table(_TYPE)

    @property
    def children(self) -> list["Field"]:
        return [Field(child) for child in self._flat.tables(_CHILDREN)]

    @property
    def dictionary(self) -> int | None:
        """The ID of a category's list of labels."""
        return self._flat.table(_DICTIONARY).number(0, "<q") if self._flat.has(_DICTIONARY) else None

    @property
    def ordered(self) -> bool:
        return self._flat.has(_DICTIONARY) and bool(self._flat.table(_DICTIONARY).number(2))

    @property
    def has_signed_codes(self) -> bool:
        return self._flat.has(_DICTIONARY) and bool(self._flat.table(_DICTIONARY).table(1).number(1))

    @property
    def is_simple(self) -> bool:
        return self.kind in _SIMPLE and not self.extension_marks()

    def family(self) -> Iterator["Field"]:
        yield self
        for child in self.children:
            yield from child.family()

    def foreign(self) -> str | None:
        """What the field holds, if Polars has no such type."""
        if self.kind == Type.DECIMAL:
            too_long = self.type.number(0, "<i") > MOST_DIGITS or self.type.number(2, "<i") > 128
            return LONG_DECIMALS if too_long else None
        return _FOREIGN.get(self.kind) if self.kind <= len(Type) else "a new Arrow type"

    def unusable(self) -> str | None:
        """What the field holds, if that is not single values that can be read."""
        if self.kind in _NESTED:
            is_interval = "pandas.interval" in _metadata(self._flat, _FIELD_METADATA).values()
            return None if is_interval else "lists or records"
        return "bytes or UUIDs" if self.kind in _BYTES else self.foreign()

    def has_foreign_zone(self) -> bool:
        return self.kind == Type.TIMESTAMP and not _knows_zone(self.type.text(_ZONE))

    def extension_marks(self) -> list[Flat]:
        """What makes it a type such as a UUID or a period. Polars 1 warns of those, read or not."""
        return [pair for pair in self._flat.tables(_FIELD_METADATA) if pair.text(0) == "ARROW:extension:name"]


class Schema:
    def __init__(self, flat: Flat) -> None:
        self._flat = flat
        self.fields = [Field(field) for field in flat.tables(_FIELDS)]
        special = {at: field for at, field in enumerate(self.fields) if not field.is_simple}
        self.unusable = {at: what for at, field in special.items() if (what := field.unusable())}
        self.suits_polars = not any(
            member.foreign() or member.has_foreign_zone() or member.extension_marks()
            for field in special.values()
            for member in field.family()
        )

    @property
    def metadata(self) -> dict[str, str]:
        return _metadata(self._flat, _METADATA)

    def excerpt(self, positions: Sequence[int]) -> bytes:
        """A message with only these fields."""
        return message(SCHEMA, self._only(positions))

    def of_labels(self, position: int) -> bytes:
        """A message that describes a category's dictionary as a column."""
        flat = self._only([position])
        flat.tables(_FIELDS)[0].remove(_DICTIONARY)
        return message(SCHEMA, flat)

    def of_codes(self, positions: Sequence[int]) -> bytes:
        """A message that describes these categories as columns of integers."""
        flat = self._only(positions)
        fields = flat.tables(_FIELDS)
        for field in fields:
            field.set_byte(_KIND, Type.INT)
            field.set_table(_TYPE, field.table(_DICTIONARY).table(1))
        for field, member in product(fields, (_DICTIONARY, _CHILDREN, _FIELD_METADATA)):
            field.remove(member)
        return message(SCHEMA, flat)

    def _only(self, positions: Sequence[int]) -> Flat:
        flat = self._flat.copy()
        flat.keep_tables(_FIELDS, positions)
        for field in flat.tables(_FIELDS):
            for member in Field(field).family():
                if member.has_foreign_zone():
                    member.type.set_short_text(_ZONE, b"UTC")  # as moments are stored, in any zone
                for mark in member.extension_marks():
                    mark.set_short_text(0, b"-")
        return flat


def message(kind: int, header: Flat, body: bytes = b"") -> bytes:
    """A piece of an Arrow stream: a new Message table in front of the buffer that holds its header."""
    index = (12, 24, 4, 6, 8, 16)  # two sizes, and the places of version, kind, header and body length
    front = struct.pack("<I6HihBxI4xq", 16, *index, 12, 4, kind, 16 + header.at, len(body))
    described = front + header.buffer + bytes(-len(header.buffer) % 8)
    return b"".join([struct.pack("<ii", -1, len(described)), described, body])


def _metadata(flat: Flat, member: int) -> dict[str, str]:
    return {pair.text(0): pair.text(1) for pair in flat.tables(member)}


@cache
def _knows_zone(zone: str) -> bool:
    try:
        pl.select(pl.lit(0).cast(pl.Datetime).dt.replace_time_zone(zone or None))
    except pl.exceptions.PolarsError:
        return False
    return True
