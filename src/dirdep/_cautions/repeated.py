"""Rows that were copied, whole or by a join that added columns of its own."""

import numpy as np

from dirdep._base.message import advice
from dirdep._cautions.case import Case
from dirdep._cautions.ties import Ties
from dirdep._data.repeats import Repeats

_VISIBLE = 0.03  # of the target's variance
_MOST_CLASSES = 8
_PAIRS = 500
_LEAST_IN_A_CLASS = 0.15  # of the rows; fewer may only mean that one class is rounded
_EVEN = 2.5  # the copies that a row has, over those that a value has


def about_repeats(repeats: Repeats) -> str:
    return (
        f"{repeats.count:,} of {len(repeats.labels):,} rows repeat another row in every column, as after a "
        "join or resampling. A row then finds its own copy, so that even noise seems to predict. Drop the "
        "repeats, and balance classes only afterwards, "
        + advice("or name what they share with {groups:COLUMN}.")
    )


def about_joins(case: Case, ties: Ties) -> str:
    target, levels = case.target, int(case.chosen.levels[ties.at])
    n = target.n
    if np.mean(ties.within < 1e-9) < 0.9 or ties.gains.mean() < _VISIBLE:
        return ""
    if target.levels <= _MOST_CLASSES and n - levels < _LEAST_IN_A_CLASS * n:
        return ""
    # A coarse target also agrees where the column is computed from it. But ties by chance leave most values
    # single, or heap up on a few.
    even = 2 * len(ties.sizes) >= ties.levels and case.chosen.crowding[ties.at] * levels <= _EVEN * n
    if not (even or 2 * target.levels >= levels or _share_everything(case, ties.at)):
        return ""
    return (
        f"{n - levels:,} of {n:,} rows repeat another row in column {case.columns[ties.at].name!r}, nearly "
        f"always with the same {target.name!r}, as after a join or resampling. A row then finds its own "
        "copy, which inflates the result. "
        + advice("Drop the repeats, or name what they share with {groups:COLUMN}.")
    )


def _share_everything(case: Case, at: int) -> bool:
    """Whether rows that tie in this column nearly always do so in all the features."""
    ranks = case.chosen.ranks[at]
    order = np.argsort(ranks)
    tied = np.flatnonzero(ranks[order[1:]] == ranks[order[:-1]])
    tied = tied[:: len(tied) // _PAIRS + 1]
    pairs = (c.values[order[np.array([tied, tied + 1])]] for c in case.sample.features if case.has_values(c))
    known = case.has_values(case.columns[at]) or len(case.sample.features) == 1
    return known and all(np.mean((a < b) | (a > b)) < 0.1 for a, b in pairs)
