"""A number such as 99, −9 or −999 that stands for no answer."""

import math

import numpy as np

from dirdep._base.message import advice
from dirdep._cautions.case import Case
from dirdep._data.columns import Column

_NINES = [10**digits - 1 for digits in range(1, 10)]
# Surveys count down from the nines for "refused" and "don't know", or repeat another digit.
_LONG = {
    code for nines in _NINES[1:] for code in (nines, nines - 1, nines - 2, nines // 9 * 8, nines // 9 * 7)
}
_HIGH, _LOW = _LONG | {9}, {-code for code in _LONG} | {-1, -7, -8, -9}
_BESIDE = _HIGH | _LOW | {7, 8}
_PROBE = 5000  # rows
_MOST_TOLD = 4
_FEWEST_SKIPPED = 3  # steps of the other values
_SURPRISE = 6.5  # minus the log of the chance that so many rows fall on the code, and none short of it


def about_no_answer(case: Case) -> str:
    names = {column.name for column in case.columns}
    columns = [case.target.column, *(column for column in case.numbers if column.name in names)]
    found = {column.name: codes for column in columns if (codes := _codes(column))}
    if not found:
        return ""
    told = [f"{name!r} has {' and '.join(map(str, codes))}" for name, codes in found.items()]
    more = f", and so on in {len(told) - _MOST_TOLD:,} more" if len(told) > _MOST_TOLD else ""
    text = (
        f"Column {', '.join(told[:_MOST_TOLD])}{more}, far from the other values, like a code for no answer. "
        "It was read as a quantity. If it is a code, make those cells missing"
    )
    codes = sorted({code for codes in found.values() for code in codes})
    others = (c for c in (case.target.column, *case.sample.features) if not (c.categorical or c.dated))
    # The reader's option holds for every column, so it would blank the true values of the others.
    if any(_holds(column, set(codes).difference(found.get(column.name, ()))) for column in others):
        return text + "."
    return text + advice(": in reading a file, with {na}.", na=list(map(str, codes)))


def _holds(column: Column, codes: set[int]) -> bool:
    return any((column.values == np.float64(code)).any() for code in codes)


def _codes(column: Column) -> list[int]:
    if column.categorical or column.dated or len(column.labels):
        return []
    values = column.values[:: len(column.values) // _PROBE + 1]
    if np.fmin.reduce(values).item() not in _LOW and np.fmax.reduce(values).item() not in _HIGH:
        return []
    distinct, counts = np.unique(values[np.isfinite(values)].astype(np.float64), return_counts=True)
    # Each end is judged without what may be the other's codes.
    start = sum(value in _LOW for value in distinct[:3].tolist())
    stop = len(distinct) - sum(value in _HIGH for value in distinct[-3:].tolist())
    low = _at_the_end(-distinct[:stop][::-1], counts[:stop][::-1], -1, _LOW)
    return [*low, *_at_the_end(distinct[start:], counts[start:], 1, _HIGH)]


def _at_the_end(distinct: np.ndarray, counts: np.ndarray, sign: int, ends: set[int]) -> list[int]:
    """The codes among the last of these ascending values, which are the column's times `sign`."""
    found: list[int] = []
    for first in range(len(distinct) - 1, max(len(distinct) - 5, 1), -1):
        rest, code = distinct[:first], float(distinct[first])
        if sign * code not in _BESIDE or sign * float(distinct[-1]) not in ends:
            break
        steps = np.diff(rest[-6:])
        skipped = (code - rest[-1]) / steps.mean()
        # A single digit is also a plain value, unless the others are a scale from 0 or 1, or lack its sign.
        on_a_scale = sign * rest[0 if sign > 0 else -1] in (0, 1) and (steps == 1).all()
        apart = skipped >= _FEWEST_SKIPPED and (code > 9 or (sign < 0 and rest[-1] <= 0))
        if (on_a_scale or apart) and counts[first:].sum() * math.log(max(skipped, 1)) >= _SURPRISE:
            found = sorted(int(sign * value) for value in distinct[first:])
    return found
