"""Arrow's types and values as those of Polars.

Polars panics at a type that it does not know and at a value out of range, so it is handed only plain,
validated arrays, without names or metadata.
"""

import datetime as dt
from functools import cache
from typing import Any

import polars as pl
import pyarrow as pa
from pyarrow import types

CALENDAR_SPANS = "spans of months and days"
_MOST_DIGITS = 38
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_DAY = 86_400
_FARTHEST_DAY = 95_000_000  # from 1970, that Polars' calendar reaches
_FIRST_DAY, _LAST_DAY = ((day - dt.date(1970, 1, 1)).days for day in (dt.date.min, dt.date.max))


def unusable(kind: pa.DataType) -> str | None:
    """What a column of this type holds, if that is not single values that can be read."""
    if isinstance(kind, pa.BaseExtensionType):
        return unusable(kind.storage_type)
    if types.is_dictionary(kind):
        return unusable(kind.value_type)
    if types.is_decimal(kind):
        too_long = max(kind.precision, kind.precision - kind.scale, kind.scale) > _MOST_DIGITS
        return f"decimals of more than {_MOST_DIGITS} digits" if too_long else None
    if types.is_interval(kind):
        return CALENDAR_SPANS
    if types.is_union(kind):
        return "a union of types"
    if types.is_run_end_encoded(kind):
        return "run-length encoded values"
    if types.is_nested(kind):
        return "lists or records"
    if types.is_primitive(kind) or types.is_null(kind) or is_text(kind):
        return None
    return "bytes or UUIDs"


def unusable_field(field: pa.Field) -> str | None:
    """The same, but pandas' intervals are records that can be read. Importing pandas changes their type."""
    name = getattr(field.type, "extension_name", "").encode() or _extension_name(field)
    if name == b"pandas.interval":
        return None
    if b"variant" in name:
        return "variants"
    return "geometries" if name.startswith(b"geoarrow.") else unusable(field.type)


def _extension_name(field: pa.Field) -> bytes:
    return (field.metadata or {}).get(b"ARROW:extension:name", b"")


def is_text(kind: pa.DataType) -> bool:
    return types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind)


class Converter:
    endless = False  # whether a date such as "infinity" was met

    def column(self, column: pa.ChunkedArray) -> pl.Series:
        chunks = [chunk for chunk in column.chunks if len(chunk)] or [pa.nulls(0, column.type)]
        pieces = [self.array(chunk) for chunk in chunks]
        return pieces[0] if len(pieces) == 1 else pl.concat(pieces, rechunk=True)

    def array(self, array: pa.Array) -> pl.Series:
        kind = array.type
        array.validate()
        if isinstance(kind, pa.BaseExtensionType):
            return self.array(array.storage)
        if types.is_dictionary(kind):
            return self.array(array.dictionary).gather(_positions(array))
        if types.is_struct(kind):  # pandas' intervals, by their middles
            left, right = (self.array(end).to_physical().cast(pl.Float64) for end in array.flatten())
            return left / 2 + right / 2
        if types.is_temporal(kind):
            return self._temporal(
                _plain(array.view(pa.int32() if kind.bit_width == 32 else pa.int64())), kind
            )
        if types.is_decimal(kind):
            array.validate(full=True)
            scale = max(kind.scale, 0)
            array = array.cast(pa.decimal128(max(kind.precision + scale - kind.scale, scale), scale))
        return _plain(array.cast(pa.float32()) if types.is_float16(kind) else array)

    def _temporal(self, ticks: pl.Series, kind: pa.DataType) -> pl.Series:
        if types.is_date32(kind):
            return self._within_calendar(ticks, 1).cast(pl.Date)
        unit: Any = getattr(kind, "unit", "ms")
        ticks, per_day = ticks.cast(pl.Int64), _DAY * _PER_SECOND[unit]
        if types.is_time(kind) and ticks.is_between(0, per_day, closed="left").all():
            return (ticks * (10**9 // _PER_SECOND[unit])).cast(pl.Time)
        is_span = types.is_duration(kind) or types.is_time(kind)
        if not is_span and unit != "ns":
            ticks = self._within_calendar(ticks, per_day)
        if unit == "s":
            ticks, unit = ticks.clip(-(2**53), 2**53) * 1000, "ms"
        if is_span:
            return ticks.cast(pl.Duration(unit))
        return ticks.cast(_moments(unit, getattr(kind, "tz", None)))

    def _within_calendar(self, ticks: pl.Series, per_day: int) -> pl.Series:
        """Databases write an infinite date as the largest integer. It stays last, as the year 9999."""
        far = _FARTHEST_DAY * per_day
        if ticks.is_between(-far, far).all():
            return ticks
        self.endless = True
        late, early = ((ticks > far).fill_null(False), (ticks < -far).fill_null(False))
        return ticks.set(late, _LAST_DAY * per_day).set(early, _FIRST_DAY * per_day)


def _plain(array: pa.Array) -> pl.Series:
    array.validate(full=True)
    if types.is_null(array.type):
        return pl.repeat(None, len(array), eager=True).alias("")
    # Polars does not take every view that is valid.
    return pl.Series("", array.cast(pa.large_string()) if types.is_string_view(array.type) else array)


def _positions(array: pa.DictionaryArray) -> pl.Series:
    codes = _plain(array.indices).cast(pl.Int64)
    if not codes.is_between(0, len(array.dictionary), closed="left").all():
        raise ValueError("a category's code has no label")
    return codes.cast(pl.UInt32)


@cache
def _moments(unit: Any, zone: str | None) -> pl.DataType:
    """Moments are stored in UTC whatever their zone, so one that Polars does not know can be dropped."""
    try:
        return pl.Series([0]).cast(pl.Datetime(unit)).dt.replace_time_zone(zone or None).dtype
    except pl.exceptions.PolarsError:
        return pl.Datetime(unit, "UTC")
