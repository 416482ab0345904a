"""A target and features that are correlated from one time to the next, where a column tells the time."""

import numpy as np

from dirdep._base.errors import listing
from dirdep._base.message import advice
from dirdep._cautions.case import Case
from dirdep._cautions.clocks import is_date, named_like_a_time
from dirdep._cautions.likeness import likeness
from dirdep._data.columns import Column

_FEWEST_TIMES = 25
_ROWS_TO_SORT = 20_000
_MOST_CLOCKS = 3
_LAGS = (1, 4, 7, 12)  # the next, and the same quarter, weekday or month
_CORRELATED, _SIGNIFICANT = 0.3, 3.5
_REGULAR = 0.7  # of the steps
_WINDOW, _ROWS_PER_STEP = 30, 30  # a wider window would leave too few blocks for a test


def window_for(n: int) -> int:
    return max(1, min(_WINDOW, n // _ROWS_PER_STEP))


def about_dated_series(case: Case) -> str:
    for clock in case.clocks[:_MOST_CLOCKS]:
        rows = _in_order_of(clock)
        if rows is not None and (text := _about(case, clock, rows)):
            return text
    # A count of the rows, or dates as text, is left out like an ID.
    counted = any(map(named_like_a_time, case.sample.left_out))
    if counted or any(_ticks(clock.values) for clock in case.clocks if not clock.categorical):
        return _about(case, None, slice(None))
    return ""


def _in_order_of(clock: Column) -> np.ndarray | None:
    """The rows in its order, if it holds dates, or numbers that are spaced evenly and once each."""
    if clock.categorical:
        return None
    values = clock.values
    rows = np.arange(0, len(values), len(values) // _ROWS_TO_SORT + 1)
    rows = rows[np.isfinite(values[rows])]
    steps = np.diff(np.sort(values[rows]).astype(np.float64))
    if np.count_nonzero(steps) < _FEWEST_TIMES or not (is_date(clock) or _are_even(steps)):
        return None
    # Rows at one time must not stay in the order of whatever else the table was sorted by.
    rows = rows[np.argsort(rows.astype(np.uint32) * np.uint32(2654435761))] if not steps.all() else rows
    return rows[np.argsort(values[rows])]


def _ticks(values: np.ndarray) -> bool:
    """Whether it goes up by one step in each row, but for starting again, like the day of the month."""
    return len(values) >= _FEWEST_TIMES and _are_even(np.diff(values[:1000].astype(np.float64)))


def _are_even(steps: np.ndarray) -> bool:
    usual = np.sort(steps)[len(steps) // 2]
    return bool(0 < usual < np.inf and np.mean(np.abs(steps - usual) < usual / 5) >= _REGULAR)


def _about(case: Case, clock: Column | None, rows: np.ndarray | slice) -> str:
    target, y = case.target, case.target.ranks[rows]
    least = max(_CORRELATED, _SIGNIFICANT / len(y) ** 0.5)
    lags = [lag for lag in _LAGS if lag == 1 or 10 * lag <= len(y)]
    lag = next((lag for lag in lags if likeness(y, target.column.categorical, lag) >= least), 0)
    if not lag or len(case.sample.features) == 1 == len(case.clocks):  # a lone clock is the user's question
        return ""
    smooth = [
        column.name
        for column, ranks in zip(case.columns, case.chosen.ranks, strict=True)
        if likeness(ranks[rows], column.categorical, lag) >= least
    ]
    if not smooth:
        return ""
    window = window_for(target.n)
    if clock is None:
        order, remedy = "the rows", advice("Use a window, such as {window}.", window=window)
    elif case.exact:
        order, remedy = repr(clock.name), advice("With the rows in that order, use {window}.", window=window)
    else:
        order, remedy = repr(clock.name), advice("Use {time!r}.", time=clock.name)
    others = [name for name in smooth if clock is None or name != clock.name]
    too = f", and so {'do' if len(others) > 1 else 'does'} {listing(others, 4)}" if others else ""
    return (
        f"{target.name!r} runs smoothly along {order} like a series in time{too}. Rows that are close in "
        "time then vouch for each other, and unrelated series seem to predict each other. " + remedy
    )
