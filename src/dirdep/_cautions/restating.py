"""One column that all but determines the target."""

import numpy as np

from dirdep._cautions.case import Case
from dirdep._estimate.losses import estimates
from dirdep._neighbours.method import find_neighbours

# Shares of the largest T that so many rows can give: noise of 3% of the spread, or 2.5% of labels wrong.
_DETERMINED, _DETERMINED_IF_TWO = 0.97, 0.9
_ROUGHLY = 0.85  # of those, for a column to be worth measuring on all the rows
_FEWEST_UNUSUAL = 25  # rows off the commonest value
_SCRAMBLE = np.uint32(2654435761)


def about_restating(case: Case) -> dict[int, str]:
    """A caution for each such column, by its place among the chosen."""
    target = case.target
    needed = (_DETERMINED_IF_TWO if target.levels == 2 else _DETERMINED) * (1 - 3 / (target.n + 1))
    found = {}
    for at in np.flatnonzero(_rough_t(case) >= _ROUGHLY * needed).tolist():
        graph = find_neighbours(case.chosen.take([at]), 1, related=target.related)
        if (t := float(estimates(graph, target, [target.loss("t")])[0])) >= needed:
            found[at] = (
                f"{_subject(case, at)} all but determines {target.name!r} (T = {t:.3f}), so it may restate "
                "the target. If it is computed from the target, or only known afterwards, "
                + case.leave_out([case.columns[at].name])
                + "."
            )
    return found


def _subject(case: Case, at: int) -> str:
    column, ranks, target = case.columns[at], case.chosen.ranks[at], case.target
    if column.n_missing and target.levels == 2:
        agree = np.mean((ranks == ranks.max()) == (target.ranks == target.ranks.max()))
        if max(agree, 1 - agree) > _DETERMINED:
            return f"Whether column {column.name!r} is missing"
    return f"Column {column.name!r} alone"


def _rough_t(case: Case) -> np.ndarray:
    """Each column's T from the next row alone, on a few of the rows."""
    target, rows = case.target, case.probe
    usual = target.ranks[rows[len(rows) // 2]]
    if len(rows) < target.n and np.count_nonzero(target.ranks[rows] != usual) < _FEWEST_UNUSUAL:
        unusual = np.flatnonzero(target.ranks != usual)
        rows = np.concatenate([rows[target.ranks[rows] == usual], unusual[:: len(unusual) // len(rows) + 1]])
    m = len(rows)
    # Ties in a column must not fall in the order of the target.
    rows = rows[np.argsort(np.arange(m, dtype=np.uint32) * _SCRAMBLE)]
    keys = np.sort(case.chosen.ranks[:, rows].astype(np.int64) << 16 | np.arange(m), axis=1)
    y = target.ranks[rows].astype(np.float32)
    steps = np.diff(y[keys & 0xFFFF], axis=1)
    if target.column.categorical:
        return 1 - (steps != 0).mean(axis=1) / (1 - np.square(np.unique(y, return_counts=True)[1] / m).sum())
    return 1 - np.abs(steps).mean(axis=1) / (2 * np.sort(y) @ np.arange(1 - m, m, 2) / m**2)
