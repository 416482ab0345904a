"""Rows that share a value of one column, and are more alike in the target than rows of adjacent values.

A measurement acts smoothly, so its ties are no closer than its neighbours. Codes and repeated rows are.
"""

from typing import NamedTuple

import numpy as np

from dirdep._base.message import advice
from dirdep._data.columns import Column
from dirdep._data.ids import named_like_a_unit
from dirdep._data.space import Space
from dirdep._estimate.losses import Target

_FEWEST_LEVELS = 10
_FEWEST_SHARED = 5  # values that several rows hold
_FEWEST_ROWS_EACH = 1.3  # on average, for a code
_MOST_ROWS_EACH = 100  # with more, a value's own effect is well measured
_MOST_CLASSES = 8
_ROWS_TO_USE, _BAND = 40_000, 4096
_SIGNIFICANT, _SIGNIFICANT_BY_NAME = 3.0, 2.0
_ALIKE = 0.15  # of the target's variance, beyond what adjacent values explain
_VISIBLE = 0.03
_LEAST_REPEATS_IN_A_CLASS = 0.15  # of the rows; fewer may only mean that one class is rounded


class Differences(NamedTuple):
    """For each value that several rows hold: the squared difference of two targets, over that by chance."""

    sizes: np.ndarray
    within: np.ndarray
    adjacent: np.ndarray  # between its rows, and those of the values on either side
    n: int


def about_ties(target: Target, column: Column, ranked: Space) -> tuple[str, bool]:
    """The caution, if any, and whether it is about repeated rows."""
    n, levels = ranked.n, int(ranked.levels[0])
    if levels < _FEWEST_LEVELS or n - levels < max(_FEWEST_SHARED, 0.01 * n) or n > _MOST_ROWS_EACH * levels:
        return "", False
    # Labels usually name kinds, whose effect is the finding.
    if column.categorical and not named_like_a_unit(column.name):
        return "", False
    sizes, within, adjacent, used = _differences(target, ranked.ranks[0])
    gains = (1.0 if column.categorical else adjacent) - within
    needed = _SIGNIFICANT_BY_NAME if named_like_a_unit(column.name) else _SIGNIFICANT
    if len(gains) < _FEWEST_SHARED or gains.mean() <= needed * gains.std() / len(gains) ** 0.5:
        return "", False
    telling = target.levels > _MOST_CLASSES or n - levels >= _LEAST_REPEATS_IN_A_CLASS * n
    if not column.categorical and telling and np.mean(within < 1e-9) >= 0.9 and gains.mean() >= _VISIBLE:
        return (
            f"{n - levels:,} of {n:,} rows repeat another row in column {column.name!r}, nearly always with "
            f"the same {target.name!r}, as after a join or resampling. A row then finds its own copy, "
            "which inflates the result. "
            + advice("Drop the repeats, or name what they share with {groups:COLUMN}.")
        ), True
    if n < _FEWEST_ROWS_EACH * levels or min(gains.mean(), gains @ sizes / used) < _ALIKE:
        return "", False
    alike = f"{target.name!r} is alike within each of the {levels:,} values of column {column.name!r}"
    if column.categorical:
        return alike + advice(
            ". To ask what predicts it for new ones, use {groups!r}.", groups=column.name
        ), False
    if 1 - adjacent.mean() > (1 - within.mean()) / 2:
        return "", False
    return (
        f"{alike}, though hardly between adjacent ones, as with codes. If they mark subjects or sites, use "
        + advice("{groups!r}. If they are kinds, read the column as labels.", groups=column.name)
    ), False


def _differences(target: Target, ranks: np.ndarray) -> Differences:
    slots, y = (ranks + len(ranks)) >> 1, target.ranks
    if len(ranks) > _ROWS_TO_USE:  # bands of values, which do not depend on the order of the rows
        rows = np.flatnonzero(slots // _BAND % (len(ranks) // _ROWS_TO_USE + 1) == 0)
        slots, y = slots[rows], y[rows]
    slots = np.unique(slots, return_inverse=True)[1]
    sizes = np.bincount(slots)
    variances, steps, chance = np.zeros(len(sizes)), np.zeros(max(len(sizes) - 1, 0)), 0.0
    for scores in _scores(y, target.column.categorical) if len(sizes) > 1 else ():
        means = np.bincount(slots, scores) / sizes
        variances += np.bincount(slots, np.square(scores - means[slots])) / sizes
        steps, chance = steps + np.square(np.diff(means)), chance + 2 * scores.var()
    if not chance:
        return Differences(sizes[:0], variances[:0], variances[:0], len(y))
    between = variances[1:] + variances[:-1] + steps
    adjacent = (np.append(between[0], between) + np.append(between, between[-1])) / 2
    shared = sizes > 1
    within = 2 * variances[shared] * sizes[shared] / (sizes[shared] - 1)
    return Differences(sizes[shared], within / chance, adjacent[shared] / chance, len(y))


def _scores(y: np.ndarray, categorical: bool) -> list[np.ndarray]:
    if not categorical:
        return [y.astype(np.float64)]
    classes = np.unique(y, return_inverse=True)[1] % _MOST_CLASSES
    return [1.0 * (classes == label) for label in range(classes.max() + 1)]
