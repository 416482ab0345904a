"""Rows that share a value of one column, and are more alike in the target than rows of adjacent values.

A measurement acts smoothly, so its ties are no closer than its neighbours. Codes and copied rows are.
"""

from typing import NamedTuple

import numpy as np

from dirdep._cautions.case import Case

_FEWEST_LEVELS = 10
_FEWEST_SHARED = 5  # values that several rows hold
_MOST_ROWS_EACH = 100  # with more, a value's own effect is well measured
_ROWS_TO_USE = 5000


class Ties(NamedTuple):
    """For each value that several rows hold: the squared difference of two targets, over that by chance."""

    at: int  # among the chosen columns
    sizes: np.ndarray
    within: np.ndarray
    adjacent: np.ndarray  # between its rows, and those of the values on either side
    n: int
    levels: int  # among those n rows

    @property
    def gains(self) -> np.ndarray:
        return self.adjacent - self.within

    def beyond_chance(self, errors: float) -> bool:
        gains = self.gains
        return bool(gains.mean() > errors * gains.std() / len(gains) ** 0.5)


def telling_ties(case: Case) -> list[Ties]:
    """Labels are passed over: they usually name kinds, whose effect is the finding."""
    n, levels = case.chosen.n, case.chosen.levels
    tied = (levels >= max(_FEWEST_LEVELS, n / _MOST_ROWS_EACH)) & (n - levels >= max(_FEWEST_SHARED, n / 100))
    found = (_ties(case, at) for at in np.flatnonzero(tied & ~case.chosen.categorical).tolist())
    return [ties for ties in found if ties and ties.beyond_chance(3.0)]


def _ties(case: Case, at: int) -> Ties | None:
    ranks = case.chosen.ranks[at]
    rows: np.ndarray | slice = slice(None)
    if len(ranks) > _ROWS_TO_USE:  # the middle values, which do not depend on the order of the rows
        rows = np.flatnonzero(np.abs(ranks) < _ROWS_TO_USE)
    slots = (ranks[rows].astype(np.intp) + min(len(ranks), _ROWS_TO_USE)) >> 1
    sizes = np.bincount(slots)
    held = np.flatnonzero(sizes > 0)
    sizes = sizes[held]
    shared = np.flatnonzero(sizes > 1)
    if len(shared) < _FEWEST_SHARED:
        return None
    variances, steps = np.zeros(len(held)), np.zeros(len(held) - 1)
    for scores in case.scores(rows):
        means = np.bincount(slots, scores)[held] / sizes
        variances += np.bincount(slots, scores * scores)[held] / sizes - means * means
        steps += np.square(means[1:] - means[:-1])
    between = variances[1:] + variances[:-1] + steps
    adjacent = (between[np.maximum(shared - 1, 0)] + between[np.minimum(shared, len(between) - 1)]) / 4
    sizes = sizes[shared]
    return Ties(at, sizes, variances[shared] * sizes / (sizes - 1), adjacent, len(slots), len(held))
