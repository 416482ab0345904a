"""One column of any source, as numbers."""

import datetime as dt
import decimal
import numbers
import sys
import uuid
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

import numpy as np

from dirdep._base.errors import InputError

_EXACT_INTEGERS = 2**53
_CELLS = str | bytes | numbers.Real | decimal.Decimal | dt.date | dt.time | dt.timedelta | np.generic
_ODD_CELLS = {"list": "lists", "tuple": "lists", "ndarray": "lists", "dict": "records", "set": "sets"}


@dataclass(frozen=True, slots=True, eq=False)
class Column:
    """Values in any real dtype, with NaN for a missing cell.

    A categorical column is unordered. It holds codes in the order of its sorted labels, so that
    they do not depend on the order of the rows.
    """

    name: Hashable
    values: np.ndarray
    n_missing: int = 0
    categorical: bool = False
    labels: Sequence[Any] = ()  # by code, for booleans and for categories, ordered or not
    text: bool = False  # the labels came as plain text, and were not declared a category
    dated: bool = False  # the values are seconds since the earliest
    odd: str = ""  # what it holds, such as "lists", if that makes it no candidate for a search
    origin: Any = None  # for dates, durations and times of day: what the seconds are counted from

    def take(self, rows: np.ndarray) -> "Column":
        values = self.values[rows]
        return replace(self, values=values, n_missing=int(np.isnan(values).sum()) if self.n_missing else 0)

    def label(self, value: Any) -> Any:
        """What the user calls one of the values."""
        label = self.labels[int(value)] if len(self.labels) else value
        return label.item() if isinstance(label, np.generic) else label

    @property
    def empty(self) -> bool:
        return self.n_missing == len(self.values)

    @property
    def unreadable(self) -> bool:
        """Bytes and UUIDs can still serve as labels. Other odd cells cannot, and are held as zeros."""
        return bool(self.odd) and not self.categorical

    @property
    def observed(self) -> np.ndarray:
        return self.values[~np.isnan(self.values)] if self.n_missing else self.values

    def with_gaps(self, missing: np.ndarray) -> "Column":
        """This column's cells, spread over the rows outside the mask."""
        if len(self.values) == len(missing):
            return self
        if self.unreadable:
            return unreadable(self.name, len(missing), self.odd)
        values = np.full(len(missing), np.nan)
        values[~missing] = self.values
        return replace(self, values=values, n_missing=self.n_missing + len(missing) - len(self.values))


def unreadable(name: Hashable, n: int, holds: str) -> Column:
    return Column(name, np.zeros(n, np.int8), odd=holds)


def from_codes(name: Hashable, codes: np.ndarray, labels: Sequence[Any], ordered: bool) -> Column:
    """A declared category, with −1 for a missing cell."""
    missing = codes < 0
    codes = codes[~missing]
    if not ordered:
        order = np.argsort([str(label) for label in labels], kind="stable")
        codes, labels = np.argsort(order)[codes], [labels[at] for at in order]
    return Column(name, codes, 0, not ordered, labels).with_gaps(missing)


def as_labels(column: Column) -> Column:
    """The same column, without its order."""
    if column.categorical or column.unreadable:
        return replace(column, text=False)
    distinct, codes = np.unique(column.observed, return_inverse=True)
    labels = [column.label(value) for value in distinct]
    if column.origin is not None:
        labels = [str(column.origin + np.timedelta64(round(seconds), "s")) for seconds in labels]
    labels = [int(one) if isinstance(one, float) and one.is_integer() else one for one in labels]
    return Column(column.name, codes, 0, True, labels).with_gaps(np.isnan(column.values))


def is_masked(array: np.ndarray) -> "TypeGuard[np.ma.MaskedArray]":
    """Merely naming `np.ma` would import it."""
    return "numpy.ma" in sys.modules and isinstance(array, np.ma.MaskedArray)


def from_array(name: Hashable, values: np.ndarray) -> Column:
    """Read a 1-D array."""
    if is_masked(values):
        return from_array(name, values.compressed()).with_gaps(np.ma.getmaskarray(values))
    kind = values.dtype.kind
    if kind == "f":
        values = _as_floats(values) if values.dtype.itemsize > 8 else values
        return Column(name, values, int(np.count_nonzero(np.isnan(values))))
    if kind == "b":
        return Column(name, values, labels=(False, True))
    if kind in "iu":
        return Column(name, values if fits_float(values) else _distinct_floats(values))
    if kind in "mM":
        return _from_times(name, values)
    if kind in "US":
        labels, codes = np.unique(values, return_inverse=True)
        return Column(name, codes, 0, True, labels.tolist(), text=kind == "U")
    if kind in "OT":
        return from_cells(name, values.tolist())
    return unreadable(name, len(values), "complex numbers" if kind == "c" else "records")


def fits_float(integers: np.ndarray) -> bool:
    if integers.dtype.itemsize < 8 or integers.size == 0:
        return True
    return int(integers.min()) >= -_EXACT_INTEGERS and int(integers.max()) <= _EXACT_INTEGERS


def _as_floats(exact: np.ndarray) -> np.ndarray:
    """Numbers with more digits than a float has. Those that differ still do."""
    with np.errstate(over="ignore"):
        values = exact.astype(np.float64)
    order = np.argsort(values)
    tied = np.flatnonzero(values[order[1:]] == values[order[:-1]])
    if not (exact[order[tied]] != exact[order[tied + 1]]).any():
        return values
    finite = np.isfinite(values)
    values[finite] = _distinct_floats(exact[finite])
    return values


def _distinct_floats(exact: np.ndarray, unit: float = 1.0) -> np.ndarray:
    """Offsets from the least value as floats, nudged apart where rounding would make a false tie."""
    distinct, codes = np.unique(exact, return_inverse=True)
    if distinct.dtype.kind == "i":
        distinct = distinct.astype(np.uint64)  # wraps around, so the offsets cannot overflow
    bits = ((distinct - distinct[:1]).astype(np.float64) * unit).view(np.int64)
    steps = np.arange(len(bits))
    return (np.maximum.accumulate(bits - steps) + steps).view(np.float64)[codes]


def _from_times(name: Hashable, values: np.ndarray) -> Column:
    unit, multiple = np.datetime_data(values.dtype)
    seconds = {"Y": 31_556_952.0, "M": 2_629_746.0, "generic": 1.0}.get(unit)
    if seconds is None:
        seconds = float(np.array(multiple, f"timedelta64[{unit}]") / np.timedelta64(1, "s"))
    missing = np.isnat(values)
    offsets = _distinct_floats(values[~missing].astype(np.int64), seconds)
    origin = values[~missing].min() if len(offsets) else None
    return Column(name, offsets, dated=True, origin=origin).with_gaps(missing)


def _is_missing(cell: object) -> bool:
    pandas = sys.modules.get("pandas")
    if cell is None or cell is np.ma.masked or (pandas is not None and cell is pandas.NA):
        return True
    return isinstance(cell, numbers.Number | dt.date | np.generic) and bool(cell != cell)


def from_cells(name: Hashable, cells: Sequence[Any]) -> Column:
    """Read Python objects."""
    if set(map(type, cells)) == {str}:
        return _from_labels(name, cells, text=True)
    missing = np.fromiter(map(_is_missing, cells), bool)
    if missing.any():
        cells = [cell for cell, absent in zip(cells, missing, strict=True) if not absent]
    return _from_observed(name, cells).with_gaps(missing)


def _from_observed(name: Hashable, cells: Sequence[Any]) -> Column:
    types, pandas = set(map(type, cells)), sys.modules.get("pandas")

    def all_are(kinds: Any) -> bool:
        return all(issubclass(kind, kinds) for kind in types)

    if not cells:
        return Column(name, np.empty(0))
    if all_are(dt.timedelta | np.timedelta64):
        return from_array(name, np.array(cells, "timedelta64[us]"))
    if all_are(bool | np.bool_):
        return from_array(name, np.array(cells, bool))
    if all_are(numbers.Integral) and max(map(abs, map(int, cells))) > _EXACT_INTEGERS:
        return Column(name, _distinct_floats(np.array([int(cell) for cell in cells], object)))
    if all_are(decimal.Decimal | int) or all_are(numbers.Rational) or all_are(np.longdouble):
        return Column(name, _as_floats(np.array(cells, object)))
    if all_are(numbers.Real | decimal.Decimal | np.bool_):
        return Column(name, np.array(cells, np.float64))
    if all_are(dt.date | np.datetime64):
        return from_array(name, np.array([_in_utc(cell) for cell in cells], "datetime64[us]"))
    if all_are(dt.time):
        seconds = [3600 * t.hour + 60 * t.minute + t.second + t.microsecond / 1e6 for t in cells]
        return Column(name, np.array(seconds), origin=np.timedelta64(0, "s"))
    if all_are(str):
        return _from_labels(name, cells, text=True)
    if all_are(bytes) or all_are(uuid.UUID):
        return _from_labels(name, cells, odd="bytes" if all_are(bytes) else "UUIDs")
    if pandas is not None and (all_are(pandas.Interval) or all_are(pandas.Period)):
        return replace(_from_labels(name, cells), categorical=False)
    if odd := sorted(kind.__name__ for kind in types if not issubclass(kind, _CELLS)):
        return unreadable(name, len(cells), _ODD_CELLS.get(odd[0], f"{odd[0]} objects"))
    examples = {type(cell).__name__: cell for cell in reversed(cells)}
    found = ", ".join(f"{kind} such as {cell!r:.40}" for kind, cell in sorted(examples.items()))
    raise InputError(f"Column {name!r} holds {found}. Make it all numbers, all text or all dates.")


def _from_labels(name: Hashable, cells: Sequence[Any], **facts: Any) -> Column:
    labels = sorted(set(cells))
    code_of = {label: code for code, label in enumerate(labels)}
    return Column(name, np.fromiter(map(code_of.__getitem__, cells), np.int64), 0, True, labels, **facts)


def _in_utc(moment: Any) -> Any:
    return moment.astimezone(dt.UTC).replace(tzinfo=None) if getattr(moment, "tzinfo", None) else moment
