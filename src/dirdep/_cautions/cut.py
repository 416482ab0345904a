"""A column that is the target cut into classes."""

from itertools import pairwise

import numpy as np

from dirdep._cautions.case import Case

_FEWEST_ROWS, _FEWEST_OFF_THE_COMMONEST = 40, 5
_MOST_CLASSES = 20
_ON_THE_CUT = 0.05  # of those rows: a target that was rounded afterwards has ties across the cut
_VALLEY = 2.0  # how much sparser the target is at a cut than beside it, if the classes caused the gap


def about_cuts(case: Case) -> dict[int, str]:
    """A caution for each such column, by its place among the chosen."""
    target, levels = case.target, case.chosen.levels
    if target.column.categorical or target.n < _FEWEST_ROWS:
        return {}
    coarse = np.flatnonzero(levels <= min(_MOST_CLASSES, target.levels - 1))
    ranks = case.chosen.ranks[coarse[:, np.newaxis], case.probe]
    by_chance = len(case.probe) * (1 - case.chosen.crowding[coarse] / target.n)
    steady = np.count_nonzero(ranks[:, 1:] != ranks[:, :-1], axis=1) <= levels[coarse] + by_chance / 5
    return {
        at: f"Column {case.columns[at].name!r} follows the order of {target.name!r} exactly, like the target "
        "cut into classes, so it may restate the target. If so, "
        + case.leave_out([case.columns[at].name])
        + "."
        for at, classes in zip(coarse[steady].tolist(), ranks[steady], strict=True)
        if _is_cut(target.column.values[case.probe].astype(np.float64), classes)
    }


def _is_cut(y: np.ndarray, classes: np.ndarray) -> bool:
    """`y` ascends."""
    parts = sorted(
        (y[classes == each] for each in set(classes.tolist())), key=lambda part: (part[0], part[-1])
    )
    off = len(y) - max(map(len, parts))
    if off < _FEWEST_OFF_THE_COMMONEST or any(low[-1] > high[0] for low, high in pairwise(parts)):
        return False
    tied = sum(min(np.sum(low == high[0]), np.sum(high == low[-1])) for low, high in pairwise(parts))
    distinct = y[np.append(True, y[1:] > y[:-1]) & np.isfinite(y)]
    cuts = np.searchsorted(distinct, [part[0] for part in parts[1:]]).tolist()
    return tied <= _ON_THE_CUT * off and 2 * sum(_in_a_valley(distinct, at) for at in cuts) < len(cuts)


def _in_a_valley(distinct: np.ndarray, at: int) -> bool:
    """Whether the values just before and after `at` lie far apart, compared with those further out."""
    below, above = distinct[:at], distinct[at:]
    half = max(3, min(len(below), len(above)) // 10)
    sides = [
        side for side in (below[: 1 - half][-2 * half :], above[half - 1 :][: 2 * half]) if len(side) > 2
    ]
    middle = distinct[max(at - half, 0) : at + half]
    return bool(sides) and np.diff(middle).mean() > _VALLEY * max(np.diff(side).mean() for side in sides)
