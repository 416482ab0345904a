"""A target and features that run smoothly along the rows, as in a time series.

In a table that is merely sorted, a row resembles one some way on as much as it does the next.
In a series the likeness fades.
"""

from collections.abc import Sequence

import numpy as np

from dirdep._base.errors import listing
from dirdep._base.message import advice
from dirdep._data.columns import Column
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._estimate.losses import Target, estimates
from dirdep._neighbours.method import find_neighbours

_FEWEST_ROWS = 40
_MOST_PAIRS = 4000
_SIGNIFICANT = 3.5
# The step to the next row, over the step to one further on. AR(0.5) gives about 0.7, and AR(0.9) 0.35.
_SMOOTH, _VERY_SMOOTH = 0.85, 0.45
_SORTED = 0.9  # the share of the steps that go one way
_WINDOW, _ROWS_PER_STEP = 30, 30  # a wider window would leave too few blocks for a test
_MOST_ROWS_TO_TRY = 50_000


def about_runs(target: Target, columns: Sequence[Column], chosen: Space) -> str:
    """Many real tables are mildly smooth, so those are only told of if a window changes their T."""
    if target.n < _FEWEST_ROWS or (own := _roughness(target.ranks, target.column.categorical)) > _SMOOTH:
        return ""
    if _is_sorted(target.ranks):
        return ""
    # Beside a column that the table may be sorted by, a smooth target is only suspect if something wanders.
    wanders = own < _VERY_SMOOTH and any(
        not column.categorical and _roughness(ranks, False) < _VERY_SMOOTH and _wanders(ranks)
        for column, ranks in zip([target.column, *columns], [target.ranks, *chosen.ranks], strict=True)
    )
    in_order = list(map(_is_sorted, chosen.ranks))
    if not wanders and (4 * chosen.levels[in_order] > target.n).any():
        return ""  # a measurement in order makes smooth whatever depends on it
    rough = {
        column.name: _roughness(ranks, column.categorical)
        for column, ranks, is_sorted in zip(columns, chosen.ranks, in_order, strict=True)
        if wanders or not is_sorted
    }
    smooth, window = (
        [name for name in rough if rough[name] <= _SMOOTH],
        min(_WINDOW, target.n // _ROWS_PER_STEP),
    )
    if not smooth:
        return ""
    # Along a sorted column a window also bars the true neighbours, so trying it would prove nothing.
    mild = max(own, min(rough.values())) >= _VERY_SMOOTH
    if mild and (any(in_order) or not _matters(target, chosen, window)):
        return ""
    return (
        f"{target.name!r} runs smoothly along the rows, and so {'do' if len(smooth) > 1 else 'does'} "
        f"{listing(smooth, 4)}. Such columns seem to predict each other even when unrelated. For rows in "
        "order of time or place use a window, "
        + advice("such as {window}, and for batches {groups:COLUMN}.", window=window)
    )


def _roughness(ranks: np.ndarray, categorical: bool) -> float:
    """The mean step to the next row over that to one further on, or 1 if chance could explain it."""
    n = len(ranks)
    lag, stride = min(max(n // 50, 5), 50), n // _MOST_PAIRS + 1
    here = ranks[: n - lag : stride].astype(np.float64)
    step, leap = ranks[1 : n - lag + 1 : stride] - here, ranks[lag::stride] - here
    near, far = (1.0 * (step != 0), 1.0 * (leap != 0)) if categorical else (np.abs(step), np.abs(leap))
    gains = far - near
    if near.sum() > _SMOOTH * far.sum() or gains.mean() <= _SIGNIFICANT * gains.std() / len(gains) ** 0.5:
        return 1.0
    return float(near.sum() / far.sum())


def _is_sorted(ranks: np.ndarray) -> bool:
    """Also true of a column sorted within blocks, and of one that changes only a few times."""
    rises, falls = np.count_nonzero(ranks[1:] > ranks[:-1]), np.count_nonzero(ranks[1:] < ranks[:-1])
    return bool(max(rises, falls) >= _SORTED * (rises + falls) or rises + falls < 2 * _SIGNIFICANT**2)


def _wanders(ranks: np.ndarray) -> bool:
    """A step keeps its direction half the time in a walk, a third in noise, and nearly always on a curve."""
    return 0.44 < _persistence(ranks) < 0.7 and _persistence(ranks[::4]) < 0.65


def _persistence(ranks: np.ndarray) -> float:
    steps = np.sign(np.diff(ranks))
    steps = steps[steps != 0]
    return np.count_nonzero(steps[1:] == steps[:-1]) / max(len(steps) - 1, 1)


def _matters(target: Target, chosen: Space, window: int) -> bool:
    if target.n > _MOST_ROWS_TO_TRY:
        return False
    related = Related(np.arange(target.n, dtype=np.int32), window)
    plain, apart = (
        estimates(find_neighbours(chosen, 1, related=each.related), each, [each.loss("t")])[0]
        for each in (target, Target(target.column, target.ranked, related))
    )
    return bool(plain - apart >= max(0.02, 0.1 * plain))
