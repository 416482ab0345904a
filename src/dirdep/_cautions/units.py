"""Several rows from each subject, firm or site, which are alike in the target.

Such a column is known by its name, or because a panel has each of its values once at each time.
"""

import numpy as np

from dirdep._base.message import advice
from dirdep._cautions.case import Case, may_be_codes
from dirdep._data.columns import Column
from dirdep._data.ids import named_like_a_unit, named_like_an_id
from dirdep._data.related import LEAST_UNITS

_FEWEST_ROWS_EACH = 1.3
_MOST_CLOCKS, _MOST_SUSPECTS = 3, 4
_ROWS_TO_USE = 10_000
_RETURNING = 0.7  # of the units at one time, those seen at the next
_ONCE = 0.95  # of the rows, those with a unit and time of their own
_SIGNIFICANT = 3.0
_ALIKE = 0.08  # the correlation of two rows of a unit


def about_units(case: Case) -> str:
    others = [column for column in case.readable if column not in case.clocks]
    ages = [column for column in others if str(column.name).lower() == "age"]
    clocks = (case.clocks + ages)[:_MOST_CLOCKS]
    named = [column for column in others if named_like_a_unit(column.name)]
    panels = {unit: clock for clock in reversed(clocks) for unit in _seen_twice(clock, others)}
    # Whatever is constant in a unit recurs too, so the likeliest name for it comes first.
    suspects = sorted(
        (column for column in case.sample.features if column in panels or column in named),
        key=lambda column: (column not in panels, column not in named, not column.categorical),
    )
    for column in suspects[:_MOST_SUSPECTS]:
        if _is_unit(case, column, panels.get(column), column in named):
            return (
                f"{case.target.name!r} is alike within the rows that share column {column.name!r}, as for "
                "one subject, firm or site. Whatever tells those apart then seems to predict. "
                + advice("To ask what predicts it for new ones, use {groups!r}.", groups=column.name)
            )
    return ""


def _seen_twice(clock: Column, columns: list[Column]) -> list[Column]:
    """The columns whose values all differ at one time, and mostly return at the next."""
    some = np.sort(clock.values[:: len(clock.values) // 1000 + 1])
    middle = some[len(some) // 2]
    beside = np.concatenate([some[some > middle][:1], some[some < middle][-1:]])
    if not len(beside):
        return []
    first, second = (np.flatnonzero(clock.values == time) for time in (middle, beside[0]))
    if min(len(first), len(second)) < LEAST_UNITS:
        return []

    def returns(values: np.ndarray) -> bool:
        few = values[first[:50]].tolist()
        if len(set(few)) < _ONCE * len(few) or not may_be_codes(values):
            return False
        return len(set(few).intersection(values[second].tolist())) >= _RETURNING * min(len(few), len(second))

    return [column for column in columns if column is not clock and returns(column.values)]


def _is_unit(case: Case, column: Column, clock: Column | None, named: bool) -> bool:
    rows = _whole_units(column.values)
    units = np.unique(column.values[rows], return_inverse=True)[1]
    n, count = len(rows), int(units.max(initial=0)) + 1
    if count < LEAST_UNITS or n < _FEWEST_ROWS_EACH * count:
        return False
    scores, free = case.scores(rows), n - count
    if clock is not None:
        times = np.unique(clock.values[rows], return_inverse=True)[1]
        if not named and np.count_nonzero(np.diff(np.sort(times * count + units))) + 1 < _ONCE * n:
            return False
        # Growth that all share would hide how the units differ.
        spans = times * min(n // LEAST_UNITS, times.max() + 1) // (times.max() + 1)
        scores, free = scores - _means(scores, spans), max(1, free - int(spans.max()))
    within = np.square(scores - _means(scores, units)).sum() / free
    effects = _means(scores, units) - scores.mean(axis=1, keepdims=True)
    between = np.square(effects).sum() / (count - 1)
    # Years of "school" and the size of a "family" act in the order of their values.
    may_be_a_count = clock is None and not (column.categorical or named_like_an_id(column.name))
    if may_be_a_count and np.square(effects @ units).sum() > n * units.var() * between * (count - 1) / 2:
        return False
    alike = between - within > _ALIKE * (between + (n / count - 1) * within)
    # The analysis of variance, with Paulson's normal approximation to F.
    a, b, high, low = 2 / 9 / (count - 1), 2 / 9 / free, np.cbrt(between), np.cbrt(within)
    return bool(alike and (1 - b) * high - (1 - a) * low > _SIGNIFICANT * (a * low**2 + b * high**2) ** 0.5)


def _whole_units(values: np.ndarray) -> np.ndarray:
    """The rows of the first units, however the table is ordered."""
    if len(values) <= _ROWS_TO_USE:
        return np.flatnonzero(values == values)
    some = np.sort(values[:: len(values) // 1000])
    some = some[some == some]
    if not len(some):
        return np.arange(0)
    fewest = np.append(some[1:][some[1:] > some[:-1]][: 2 * LEAST_UNITS], some[0]).max()
    rows = np.flatnonzero(values <= max(some[len(some) * _ROWS_TO_USE // len(values)], fewest))
    return rows[:: len(rows) // (2 * _ROWS_TO_USE) + 1]


def _means(scores: np.ndarray, codes: np.ndarray) -> np.ndarray:
    sizes = np.bincount(codes)
    return np.array([(np.bincount(codes, each) / sizes)[codes] for each in scores])
