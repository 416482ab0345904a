"""Columns with a role other than feature or target: weights, events and times."""

from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, listing, warn
from dirdep._base.message import argument
from dirdep._base.text import counted
from dirdep._data.columns import Column
from dirdep._data.frames import check_readable, read_columns
from dirdep._data.names import positions_of
from dirdep._data.options import Options
from dirdep._data.read_sample import names_a_column
from dirdep._data.related import Steps
from dirdep._data.times import memory_of, time_steps


def scaled(weight: np.ndarray | None) -> np.ndarray | None:
    """To add up to Kish's effective number of rows, so that their own scale cannot matter.

    None if all equal.
    """
    if weight is None or weight.min() == weight.max():
        return None
    weight = weight / weight.max()
    return weight * (weight.sum() / (weight @ weight))


def role_column(columns: list[Column], value: Any, role: str) -> Column:
    if names_a_column(value):
        return check_readable(columns[positions_of([value], columns, role)[0]], role)
    found = read_columns(value, role)
    if len(found) != 1:
        raise InputError(
            argument(role) + f" must be one value for each row, but it has {len(found)} columns."
        )
    return replace(found[0], name=role) if found[0].name == 0 else found[0]


def _where_seen(column: Column, target: Column) -> np.ndarray:
    """A row without a target is dropped, whatever else it holds."""
    values = column.values.astype(np.float64)
    return np.where(np.isnan(target.values), 1.0, values) if target.n_missing else values


def checked_weights(column: Column, target: Column) -> Column:
    if column.categorical or column.dated:
        raise InputError(
            argument("weights")
            + f" must be numbers, but {column.name!r} holds {'labels' if column.categorical else 'times'}."
        )
    values = _where_seen(column, target)
    for fault, rows in (
        ("missing", np.isnan(values)),
        ("negative", values < 0),
        ("infinite", np.isinf(values)),
    ):
        if rows.any():
            raise InputError(
                argument("weights") + f" is {fault} in {counted(int(rows.sum()), 'row')}, first at position "
                f"{int(rows.argmax()):,}. Give every row a weight of 0 or more; 0 drops the row."
            )
    return Column("weights", values)


def checked_event(column: Column, target: Column) -> Column:
    if target.categorical or len(target.labels):
        raise InputError(
            argument("event") + f" needs a target that is a time, but {target.name!r} holds labels."
        )
    values, words = _where_seen(column, target), [str(label).casefold() for label in column.labels]
    if not (set(words) <= {"no", "yes"} or set(words) <= {"false", "true"} or set(words) <= {"0", "1"}):
        raise InputError(
            argument("event")
            + f" must be true where the time was seen, but it holds {listing(column.labels, 4)}. "
            "Pass a column of true and false."
        )
    if words:
        seen = np.isin(values, [at for at, word in enumerate(words) if word in ("yes", "true", "1")])
        values = np.where(np.isnan(values), np.nan, seen)
    if gaps := int(np.isnan(values).sum()):
        raise InputError(
            argument("event") + f" is missing in {counted(gaps, 'row')}. Drop those rows, or fill them in."
        )
    if not np.isin(values, (0, 1)).all():
        held = ", ".join(f"{value:g}" for value in np.unique(values)[:5])
        raise InputError(
            argument("event")
            + f" must be true or 1 where the time was seen, and false or 0 where it was censored, "
            f"but it holds {held}. Pass a comparison, such as status == {values.max():g}."
        )
    return Column("event", values)


def in_time(time: Column, target: Column, options: Options) -> tuple[Column, Options]:
    """Each row's step of time, and a window that the target's own memory suggests if none is given."""
    if options.groups is not None:
        raise InputError("groups and time cannot be combined. For several series, pass only groups.")
    steps, window = time_steps(time), options.window
    if window is None:
        window, persists = memory_of([target], steps)
        if persists:
            warn(
                "The series is still correlated beyond "
                f"{counted(window, 'distinct time')}, as with a trend or a "
                "season, so whatever shares that pattern will seem to predict it. To avoid "
                "that, analyse its changes."
            )
    return steps, replace(options, window=Steps(window))
