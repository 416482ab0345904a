"""Missing cells: the rows that go, and what the user should know of that."""

from collections.abc import Sequence

import numpy as np

from dirdep._base.errors import InputError, caution, warn
from dirdep._base.message import advice
from dirdep._data.columns import Column
from dirdep._data.sample import check_row_count

_DROPPED_SHARE_TO_WARN = 0.2
_FEWEST_OF_A_CLASS = 10
_SLACK = 0.1


def rows_with_gaps(columns: Sequence[Column], n: int) -> np.ndarray:
    gaps = np.zeros(n, bool)
    for column in columns:
        if column.n_missing:
            gaps |= np.isnan(column.values)
    return gaps


def refuse_missing(columns: Sequence[Column]) -> None:
    if any(column.n_missing for column in columns):
        raise InputError(
            f"Cells are missing in {_missing_counts(columns)}. "
            + advice("Use {missing} to drop those rows, ", missing="drop")
            + advice("or {missing} to treat a missing feature as one more value.", missing="level")
        )


def _missing_counts(columns: Sequence[Column]) -> str:
    worst = sorted((column for column in columns if column.n_missing), key=lambda c: -c.n_missing)
    shown = ", ".join(f"{column.name!r} ({column.n_missing:,})" for column in worst[:6])
    return shown if len(worst) <= 6 else f"{shown} and {len(worst) - 6:,} more columns"


def rows_to_keep(
    dropped: np.ndarray, gappy: list[Column], needed: list[Column], k: int
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The rows outside the mask, and a caution if they are few. `gappy` need not have its values."""
    n, n_dropped = len(dropped), int(dropped.sum())
    note = f"Dropped {n_dropped:,} of {n:,} rows for missing cells in {_missing_counts(gappy)}."
    if any(column not in needed for column in gappy):
        note += advice(
            " Use {missing} to keep rows with a missing feature, or leave such columns out.", missing="level"
        )
    check_row_count(n - n_dropped, k, " " + note)
    if 2 * n_dropped > n:
        return np.flatnonzero(~dropped), (caution("Most rows were not used. " + note),)
    if n_dropped > _DROPPED_SHARE_TO_WARN * n:
        warn(note)
    return np.flatnonzero(~dropped), ()


def telling_gaps(targets: list[Column], rows: np.ndarray, gappy: list[Column]) -> tuple[str, ...]:
    """A caution if one of two classes all but went, and a column has just as many gaps as it had rows."""
    target = targets[0]
    values = target.observed
    if not gappy or len(values) == 0:
        return ()
    counts = {end: int(np.count_nonzero(values == end)) for end in (values.min(), values.max())}
    if sum(counts.values()) != len(values):
        return ()
    for value, count in counts.items():
        left, others = int(np.count_nonzero(target.values[rows] == value)), len(values) - count
        gone = count >= _FEWEST_OF_A_CLASS and others and left / count < _SLACK * (len(rows) - left) / others
        column = min(gappy, key=lambda column: abs(column.n_missing - count))
        if gone and abs(column.n_missing - count) <= _SLACK * count:
            return (
                caution(
                    f"The gaps of {column.name!r} all but determine {target.name!r}, so it may restate the "
                    f"target: {count - left:,} of the {count:,} rows with {target.label(value)!r} were "
                    "dropped. Leave that column out."
                ),
            )
    return ()
