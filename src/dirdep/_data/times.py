"""A column of times as steps, and a window that suits a series."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.errors import InputError, listing
from dirdep._base.message import advice
from dirdep._data.columns import Column
from dirdep._data.ranks import rank_columns
from dirdep._data.related import LEAST_UNITS, UNITS_TO_TRUST

_FADED = 0.05  # an autocorrelation that no longer matters
_QUIET_LAGS = 5
_PERSISTENT = 0.3


class Memory(NamedTuple):
    window: int
    persists: bool  # the series is still well correlated beyond the longest window that it can afford


def time_steps(times: Column) -> Column:
    """Number the distinct times from 0, so that rows at one time share a step."""
    if times.categorical and not _sorts_as_time(list(map(str, times.labels))):
        raise InputError(
            f"Column {times.name!r} holds labels without an order in time ({listing(times.labels, 2)}). "
            + advice("Use dates or numbers, or give their order with {ordered:{COLUMN: [LABELS]}}.")
        )
    distinct, steps = np.unique(times.observed, return_inverse=True)
    if len(distinct) < 2:
        raise InputError(
            f"Column {times.name!r} holds fewer than two times. Name a column in which time passes."
        )
    column = Column(times.name, steps)
    return column.with_gaps(np.isnan(times.values)) if times.n_missing else column


def _sorts_as_time(labels: list[str]) -> bool:
    """Such as 1999Q4 or 2021-W07: the year comes first, and the labels differ only in their digits."""
    shapes = {re.sub(r"[0-9]", "0", label) for label in labels}
    return len(shapes) == 1 and shapes.pop().startswith("0000")


def memory_of(columns: Sequence[Column], steps: Column) -> Memory:
    """The lag at which every column's autocorrelation has faded, if that leaves enough blocks for a test."""
    count = int(steps.observed.max()) + 1
    longest = max((count // UNITS_TO_TRUST - 1) // 2, int(count >= 3 * LEAST_UNITS))
    strongest = np.zeros(longest + _QUIET_LAGS + 1)
    for column in columns:
        found = np.abs(_autocorrelations(column, steps, count)[: len(strongest)])
        strongest[: len(found)] = np.maximum(strongest[: len(found)], found)
    ahead = np.lib.stride_tricks.sliding_window_view(strongest[1:], _QUIET_LAGS).max(axis=1)
    faded = np.flatnonzero(ahead < max(_FADED, 2 / count**0.5))
    if len(faded):
        return Memory(min(longest, max(1, int(faded[0]))), False)
    return Memory(longest, bool(ahead[-1] > _PERSISTENT))


def _autocorrelations(column: Column, steps: Column, count: int) -> np.ndarray:
    """Of the centred ranks summed at each step. Labels count as being the commonest one or not."""
    seen = ~(np.isnan(column.values) | np.isnan(steps.values))
    values = column.values[seen]
    if not len(values):
        return np.zeros(0)
    if column.categorical:
        values = 1.0 * (values == np.bincount(values.astype(np.int64)).argmax())
    series = np.bincount(steps.values[seen].astype(np.int64), rank_columns([values]).centred[0], count)
    size = 1 << (2 * count).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(series, size)) ** 2, size)[:count]
    return products / products[0] if series.any() else np.zeros(0)
