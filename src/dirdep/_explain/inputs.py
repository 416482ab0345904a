"""How a user's column becomes the numbers that the model saw, for new rows too, and back."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, listing, unknown_column
from dirdep._compute.loading import stored_table
from dirdep._data.columns import Column
from dirdep._data.frames import check_readable, read_features
from dirdep._explain.one_hot import from_flags
from dirdep._files.spellings import TRUE_AND_FALSE

_TRUTH = {
    word: digit for pair in TRUE_AND_FALSE for words, digit in zip(pair, "10", strict=True) for word in words
}


@dataclass(frozen=True, eq=False)
class Input:
    """`labels` are by code. Times are seconds since `origin`. `flags` are the columns of a one-hot set."""

    name: Hashable
    categorical: bool = False
    labels: Sequence[Any] = ()
    origin: Any = None
    flags: Sequence[Hashable] = ()

    @classmethod
    def of(cls, column: Column, flags: Sequence[Hashable] = ()) -> "Input":
        labels = [column.label(code) for code in range(len(column.labels))]
        return cls(column.name, column.categorical, labels, column.origin, flags)

    def column(self, values: np.ndarray) -> Column:
        gaps = int(np.isnan(values).sum())
        return Column(
            self.name,
            values,
            gaps,
            self.categorical,
            self.labels,
            dated=self.origin is not None,
            origin=self.origin,
        )

    def values_in(self, columns: Mapping[Hashable, Column]) -> np.ndarray:
        """An unseen label gets a code beyond all others; one of an ordered category counts as a gap."""
        if self.flags:
            return from_flags(self.name, [_column(columns, name) for name in self.flags]).values
        return self.values_of(_column(columns, self.name))

    def values_of(self, column: Column) -> np.ndarray:
        if column.empty:
            return np.full(len(column.values), np.nan)
        if len(self.labels):
            return self._codes_of(column)
        if self.origin is not None and column.categorical and column.text:
            column = _parsed_times(column, self.origin)
        if column.categorical or type(column.origin) is not type(self.origin):
            held, holds = _kind(self.origin, False), _kind(column.origin, column.categorical)
            raise InputError(
                f"Column {self.name!r} held {held} when the model was fitted, but now holds {holds}."
            )
        if self.origin is not None:
            return column.values + float((column.origin - self.origin) / np.timedelta64(1, "s"))
        return _numbers(column)

    def _codes_of(self, column: Column) -> np.ndarray:
        exact = {label: float(code) for code, label in enumerate(self.labels)}
        known = {_spelling(label): code for label, code in exact.items()}
        seen = ~np.isnan(column.values) if column.n_missing else slice(None)
        distinct, which = np.unique(column.values[seen], return_inverse=True)
        unseen, codes = (
            len(self.labels) + 1.0 if self.categorical else np.nan,
            np.full(len(column.values), np.nan),
        )
        spelled = Input.of(column).shown(distinct)
        codes[seen] = np.array([exact.get(label, known.get(_spelling(label), unseen)) for label in spelled])[
            which
        ]
        return codes

    def shown(self, values: np.ndarray) -> list[Any]:
        """The user's own labels, times or numbers, with None for a gap."""
        return [
            None if value != value else self._shown(value) for value in np.asarray(values, float).tolist()
        ]

    def _shown(self, value: float) -> Any:
        if len(self.labels):
            return self.labels[int(value)]
        return value if self.origin is None else self.times(np.array(value))[()]

    def times(self, seconds: np.ndarray) -> np.ndarray:
        unit, per_second = ("s", 1) if np.all(np.nan_to_num(seconds) % 1 == 0) else ("ms", 1000)
        return self.origin + np.where(np.isfinite(seconds), np.rint(seconds * per_second), np.nan).astype(
            f"m8[{unit}]"
        )


def columns_for(rows: Any, inputs: Sequence[Input], width: int | None) -> tuple[dict[Hashable, Column], int]:
    """The columns of new rows by name, and how many rows there are."""
    wanted = [name for one in inputs for name in one.flags or [one.name]]
    if (stored := stored_table(rows, argument="rows")) is not None:
        labels = [one.name for one in inputs if one.categorical and not one.flags]
        found = stored.to_predict(
            [name for name in map(str, wanted) if name in stored.names] or [stored.names[0]], labels
        )
    elif hasattr(rows, "tocsc"):
        _check_width(rows.shape[1], width)
        some = rows.tocsc()[:, [name for name in wanted if isinstance(name, int)]].toarray()
        return {name: Column(name, values) for name, values in zip(wanted, some.T, strict=False)}, rows.shape[
            0
        ]
    else:
        if isinstance(rows, Mapping) and rows and all(np.ndim(cell) == 0 for cell in rows.values()):
            rows = {name: [cell] for name, cell in rows.items()}
        found = read_features(rows, "rows")
        if isinstance(rows, np.ndarray | list | tuple):
            _check_width(len(found), width)
    if not found:
        raise InputError("rows has no columns. Pass a table with the columns that were selected.")
    return {column.name: column for column in found}, len(found[0].values)


def _check_width(found: int, width: int | None) -> None:
    if width is not None and found != width:
        raise InputError(
            f"rows has {found:,} columns, but the model was fitted to an array of "
            f"{width:,}. Pass the same columns."
        )


def _column(columns: Mapping[Hashable, Column], name: Hashable) -> Column:
    """A saved model has as text the names that JSON lacks, such as dates."""
    own = name if name in columns else next((own for own in columns if str(own) == name), name)
    if own not in columns:
        raise unknown_column(name, list(columns), "rows")
    return check_readable(columns[own], "rows")


def _numbers(column: Column) -> np.ndarray:
    """An ordered category of numbers stands for them."""
    if not len(column.labels):
        return column.values
    try:
        return np.append(np.array(column.labels, float), np.nan)[
            np.nan_to_num(column.values, nan=-1).astype(int)
        ]
    except (TypeError, ValueError):
        raise InputError(
            f"Column {column.name!r} held numbers when the model was fitted, but now holds "
            f"{listing(column.labels, 3)}."
        ) from None


def _parsed_times(column: Column, like: Any) -> Column:
    try:
        times = np.append(np.array(column.labels, "M8[us]"), np.datetime64("NaT"))
    except ValueError:
        return column
    return read_features({column.name: times[np.nan_to_num(column.values, nan=-1).astype(int)]}, "rows")[0]


def _spelling(label: Any) -> str:
    """1, 1.0 and "1" are one label, as are True and "yes": readers differ in which they give."""
    if isinstance(label, bool | float) and float(label).is_integer():
        return str(int(label))
    return _TRUTH.get(str(label).casefold(), str(label))


def _kind(origin: Any, categorical: bool) -> str:
    if categorical:
        return "labels"
    return "numbers" if origin is None else "dates" if isinstance(origin, np.datetime64) else "durations"
