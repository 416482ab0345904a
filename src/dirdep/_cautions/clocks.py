"""Columns that tell the time."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from dirdep._data.columns import Column
from dirdep._data.ids import words_of

_TIME = re.compile(
    r"t|(date)?time(stamp)?|date|(year|yr|quarter|qtr|month|week|day|hour|minute)s?"
    r"|season|period|wave|visit|session|occasion|round|trial"
)
_YEARS = (1800, 2100)


def named_like_a_time(name: Hashable) -> bool:
    return any(map(_TIME.fullmatch, words_of(name)))


def is_date(column: Column) -> bool:
    return column.dated and not isinstance(column.origin, np.timedelta64)


def clocks_among(columns: Sequence[Column]) -> list[Column]:
    """The dates first, then the others that hold years or are named like a time."""
    others = [c for c in columns if not is_date(c) and (named_like_a_time(c.name) or _holds_years(c.values))]
    return [*filter(is_date, columns), *others]


def _holds_years(values: np.ndarray) -> bool:
    first, last = _YEARS
    return bool(first <= float(values[0]) <= last and first <= values.min() and values.max() <= last)
