"""A target and features that run smoothly along the rows, where nothing says that those are in time.

In a table that is merely sorted, a row resembles one some way on as much as it does the next.
In a series the likeness fades.
"""

import numpy as np

from dirdep._base.errors import listing
from dirdep._base.message import advice
from dirdep._cautions.case import Case
from dirdep._cautions.dated_series import window_for
from dirdep._data.columns import Column

_FEWEST_ROWS = 40
_MOST_PAIRS, _LONGEST_STRETCH = 4000, 50_000
_SIGNIFICANT = 3.5
# The step to the next row, over the step to one further on. AR(0.5) gives about 0.7, and AR(0.9) 0.35.
_SMOOTH, _VERY_SMOOTH = 0.85, 0.45
_SHARED_MEMORY = 0.3  # two autocorrelations with this product nearly double the variance of a correlation
_SORTED = 0.9  # the share of the steps that go one way
_FEWEST_ROWS_IN_A_CLASS = 15


def about_series(case: Case) -> str:
    target, columns, chosen = case.target, case.columns, case.chosen
    if target.n < _FEWEST_ROWS or _roughness(target.ranks, target.column.categorical, None) > _SMOOTH:
        return ""
    if _is_sorted(target.ranks) or (
        target.column.categorical and _comes_in_blocks(target.ranks, target.levels)
    ):
        return ""
    blocks = _classes_in_blocks(case)
    if (own := _roughness(target.ranks, target.column.categorical, blocks)) > _SMOOTH:
        return ""
    rough = [_roughness(ranks, c.categorical, blocks) for c, ranks in zip(columns, chosen.ranks, strict=True)]
    in_order = np.array(list(map(_is_sorted, chosen.ranks)))
    # Beside a column that the table may be sorted by, a smooth target is only suspect if something wanders.
    wanders = own < _VERY_SMOOTH and any(
        not column.categorical and each < _VERY_SMOOTH and (_wanders(ranks) or _grows_steadily(column))
        for column, ranks, each in zip(
            [target.column, *columns], [target.ranks, *chosen.ranks], [own, *rough], strict=True
        )
    )
    if not wanders and (4 * chosen.levels[in_order] > target.n).any():
        return ""  # a measurement in order makes smooth whatever depends on it
    smooth = {
        column.name: each
        for column, each, is_sorted in zip(columns, rough, in_order, strict=True)
        if each <= _SMOOTH and (wanders or not is_sorted)
    }
    if not smooth:
        return ""
    # Many real tables are mildly smooth, above all those that were sorted by something.
    least = min(smooth.values())
    if max(own, least) >= _VERY_SMOOTH and (in_order.any() or (1 - own**2) * (1 - least**2) < _SHARED_MEMORY):
        return ""
    return (
        f"{target.name!r} runs smoothly along the rows, and so {'do' if len(smooth) > 1 else 'does'} "
        f"{listing(smooth, 4)}. Such columns seem to predict each other even when unrelated. For rows in "
        "order of time or place use a window, "
        + advice("such as {window}, and for batches {groups:COLUMN}.", window=window_for(target.n))
    )


def _comes_in_blocks(values: np.ndarray, levels: int) -> bool:
    return bool(np.count_nonzero(values[1:] != values[:-1]) < 2 * levels)


def _classes_in_blocks(case: Case) -> np.ndarray | None:
    """The finest labels by which the table is sorted. The step from one to the next is no fading."""
    most = case.target.n // _FEWEST_ROWS_IN_A_CLASS
    labels = [c for c in case.readable if c.categorical and len(c.labels) <= most and not c.n_missing]
    labels.sort(key=lambda column: -len(column.labels))
    return next((c.values for c in labels if _comes_in_blocks(c.values, len(c.labels))), None)


def _grows_steadily(column: Column) -> bool:
    """A trend's step is much like its last. Sorted measurements have wild steps, and a grid exact ones."""
    steps = np.diff(column.values[:_MOST_PAIRS].astype(np.float64))
    if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return bool(0.02 < np.abs(np.diff(np.log(np.abs(steps)), 2)).mean() < 1)


def _roughness(ranks: np.ndarray, categorical: bool, blocks: np.ndarray | None) -> float:
    """The mean step to the next row over that to one further on, or 1 if chance could explain it."""
    n = len(ranks)
    lag, stride = min(max(n // 50, 5), 50), n // _MOST_PAIRS + 1
    here = ranks[: n - lag : stride].astype(np.float64)
    step, leap = ranks[1 : n - lag + 1 : stride] - here, ranks[lag::stride] - here
    near, far = (1.0 * (step != 0), 1.0 * (leap != 0)) if categorical else (np.abs(step), np.abs(leap))
    if blocks is not None:
        inside = blocks[: n - lag : stride] == blocks[lag::stride]
        near, far = near * inside, far * inside
    gains = far - near
    if near.sum() >= _SMOOTH * far.sum() or gains.mean() <= _SIGNIFICANT * gains.std() / len(gains) ** 0.5:
        return 1.0
    return float(near.sum() / far.sum())


def _is_sorted(ranks: np.ndarray) -> bool:
    """Also true of a column sorted within blocks, and of one that changes only a few times."""
    ranks = ranks[:_LONGEST_STRETCH]
    rises, falls = np.count_nonzero(ranks[1:] > ranks[:-1]), np.count_nonzero(ranks[1:] < ranks[:-1])
    return bool(max(rises, falls) >= _SORTED * (rises + falls) or rises + falls < 2 * _SIGNIFICANT**2)


def _wanders(ranks: np.ndarray) -> bool:
    """A step keeps its direction half the time in a walk, a third in noise, and nearly always on a curve."""
    ranks = ranks[:_LONGEST_STRETCH]
    return 0.44 < _persistence(ranks) < 0.7 and _persistence(ranks[::4]) < 0.65


def _persistence(ranks: np.ndarray) -> float:
    steps = np.sign(np.diff(ranks))
    steps = steps[steps != 0]
    return np.count_nonzero(steps[1:] == steps[:-1]) / max(len(steps) - 1, 1)
