"""One column that all but determines the target."""

import numpy as np

from dirdep._data.columns import Column
from dirdep._data.space import Space
from dirdep._estimate.losses import Target, estimates
from dirdep._neighbours.method import find_neighbours

# Shares of the largest T that so many rows can give: noise of 3% of the spread, or 2.5% of labels wrong.
_DETERMINED, _DETERMINED_IF_TWO = 0.97, 0.9
_PROBE = 1000  # rows
_FEWEST_UNUSUAL = 25  # among them, off the commonest value
_WORTH_MEASURING = 0.6


def restating(target: Target, column: Column, ranked: Space) -> str:
    if _rough_t(target, ranked.ranks[0]) < _WORTH_MEASURING:
        return ""
    t = float(estimates(find_neighbours(ranked, 1, related=target.related), target, [target.loss("t")])[0])
    if t < (_DETERMINED_IF_TWO if target.levels == 2 else _DETERMINED) * (1 - 3 / (target.n + 1)):
        return ""
    subject = f"Column {column.name!r} alone"
    if column.n_missing and target.levels == 2:
        agree = np.mean((ranked.ranks[0] == ranked.ranks[0].max()) == (target.ranks == target.ranks.max()))
        subject = (
            f"Whether column {column.name!r} is missing" if max(agree, 1 - agree) > _DETERMINED else subject
        )
    return (
        f"{subject} all but determines {target.name!r} (T = {t:.3f}), so it may restate the target. "
        "Leave it out if it is computed from the target, or only known afterwards."
    )


def _rough_t(target: Target, ranks: np.ndarray) -> float:
    """T from the next row alone, on a few of the rows. It is 1 where those cannot tell."""
    stride = target.n // _PROBE + 1
    y = target.ranks[::stride][np.argsort(ranks[::stride], kind="stable")].astype(np.float64)
    ascending, m = np.sort(y), len(y)
    if stride > 1 and np.count_nonzero(y != ascending[m // 2]) < _FEWEST_UNUSUAL:
        return 1.0
    if target.column.categorical:
        near, far = np.mean(y[1:] != y[:-1]), 1 - np.square(np.unique(y, return_counts=True)[1] / m).sum()
    else:
        near, far = np.abs(np.diff(y)).mean(), 2 * (ascending * np.arange(1 - m, m, 2)).sum() / m**2
    return float(1 - near / far)
