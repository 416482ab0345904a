"""One column of any source, as numbers."""

import datetime as dt
import decimal
import numbers
import sys
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError

_EXACT_INTEGERS = 2**53


@dataclass(frozen=True, slots=True, eq=False)
class Column:
    """Values in any real dtype, with NaN for a missing cell. Dates are seconds.

    A categorical column is unordered. It holds codes in the order of its sorted labels, so that
    they do not depend on the order of the rows.
    """

    name: Hashable
    values: np.ndarray
    n_missing: int = 0
    categorical: bool = False

    def take(self, rows: np.ndarray) -> "Column":
        values = self.values[rows]
        return replace(self, values=values, n_missing=int(np.isnan(values).sum()) if self.n_missing else 0)

    @property
    def empty(self) -> bool:
        return self.n_missing == len(self.values)

    @property
    def observed(self) -> np.ndarray:
        return self.values[~np.isnan(self.values)] if self.n_missing else self.values


def spread_out(name: Hashable, observed: np.ndarray, missing: np.ndarray, categorical: bool) -> Column:
    """Build a column from its observed cells and the mask of the others."""
    if len(observed) == len(missing):
        return Column(name, observed, 0, categorical)
    values = np.full(len(missing), np.nan)
    values[~missing] = observed
    return Column(name, values, len(missing) - len(observed), categorical)


def from_array(name: Hashable, values: np.ndarray, missing: np.ndarray | None = None) -> Column:
    """Read a 1-D array. With `missing`, the array holds only the observed cells."""
    if isinstance(values, np.ma.MaskedArray):
        return from_array(name, values.compressed(), np.ma.getmaskarray(values))
    if missing is not None:
        inner = from_array(name, values)
        column = spread_out(name, inner.values, missing, inner.categorical)
        return replace(column, n_missing=column.n_missing + inner.n_missing)
    kind = values.dtype.kind
    if kind == "f":
        return Column(name, values, int(np.count_nonzero(np.isnan(values))))
    if kind in "biu":
        return Column(name, values if fits_float(values) else _distinct_floats(values))
    if kind in "mM":
        return _from_times(name, values)
    if kind in "US":
        return Column(name, np.unique(values, return_inverse=True)[1], 0, categorical=True)
    if kind in "OT":
        return _from_objects(name, values.tolist())
    raise InputError(f"Column {name!r} has dtype {values.dtype}. Use real numbers, text, booleans or dates.")


def fits_float(integers: np.ndarray) -> bool:
    if integers.dtype.itemsize < 8 or integers.size == 0:
        return True
    return int(integers.min()) >= -_EXACT_INTEGERS and int(integers.max()) <= _EXACT_INTEGERS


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
    return spread_out(name, _distinct_floats(values[~missing].astype(np.int64), seconds), missing, False)


def _is_missing(cell: object) -> bool:
    pandas = sys.modules.get("pandas")
    if cell is None or cell is np.ma.masked or (pandas is not None and cell is pandas.NA):
        return True
    return isinstance(cell, numbers.Number | dt.date | np.generic) and bool(cell != cell)


def _from_objects(name: Hashable, cells: list[Any]) -> Column:
    all_text = set(map(type, cells)) == {str}
    missing = np.zeros(len(cells), bool) if all_text else np.fromiter(map(_is_missing, cells), bool)
    if missing.any():
        cells = [cell for cell, absent in zip(cells, missing, strict=True) if not absent]
    types = set(map(type, cells))

    def all_are(kinds: Any) -> bool:
        return all(issubclass(kind, kinds) for kind in types)

    if all_are(dt.timedelta | np.timedelta64) and cells:
        return from_array(name, np.array(cells, "timedelta64[us]"), missing)
    if all_are(numbers.Integral) and cells and max(map(abs, map(int, cells))) > _EXACT_INTEGERS:
        return from_array(name, _distinct_floats(np.array([int(cell) for cell in cells], object)), missing)
    if all_are(numbers.Real | decimal.Decimal | np.bool_):
        return from_array(name, np.array(cells, np.float64), missing)
    if all_are(dt.date | np.datetime64):
        return from_array(name, np.array([_in_utc(cell) for cell in cells], "datetime64[us]"), missing)
    if all_are(dt.time):
        seconds = [3600 * t.hour + 60 * t.minute + t.second + t.microsecond / 1e6 for t in cells]
        return from_array(name, np.array(seconds), missing)
    if all_are(str) or all_are(bytes):
        code_of = {label: code for code, label in enumerate(sorted(set(cells)))}
        return spread_out(name, np.fromiter(map(code_of.__getitem__, cells), np.int64), missing, True)
    examples = {type(cell).__name__: cell for cell in reversed(cells)}
    found = ", ".join(f"{kind} such as {cell!r:.40}" for kind, cell in sorted(examples.items()))
    raise InputError(f"Column {name!r} holds {found}. Make it all numbers, all text or all dates.")


def _in_utc(moment: Any) -> Any:
    return moment.astimezone(dt.UTC).replace(tzinfo=None) if getattr(moment, "tzinfo", None) else moment
