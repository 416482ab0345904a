"""Columns that run smoothly along the rows, as in a time series.

In a table that is merely sorted, a row resembles one some way on as much as it does the next.
In a series the likeness fades.
"""

import numpy as np

_FEWEST_ROWS = 40
_MOST_PAIRS = 4000
_FADING = 0.85  # the most that the step to the next row may be, of the step to one further on
_SIGNIFICANT = 3.5
_SORTED = 0.9  # the share of the steps that go one way


def runs_smoothly(ranks: np.ndarray, categorical: bool) -> bool:
    n = len(ranks)
    if n < _FEWEST_ROWS:
        return False
    lag, stride = min(max(n // 50, 5), 50), n // _MOST_PAIRS + 1
    here = ranks[: n - lag : stride].astype(np.float64)
    step, leap = ranks[1 : n - lag + 1 : stride] - here, ranks[lag::stride] - here
    near, far = (1.0 * (step != 0), 1.0 * (leap != 0)) if categorical else (np.abs(step), np.abs(leap))
    if near.sum() >= _FADING * far.sum():
        return False
    rises, falls = np.count_nonzero(ranks[1:] > ranks[:-1]), np.count_nonzero(ranks[1:] < ranks[:-1])
    if max(rises, falls) >= _SORTED * (rises + falls) or rises + falls < 2 * _SIGNIFICANT**2:
        return False
    gains = far - near
    return bool(gains.mean() > _SIGNIFICANT * gains.std() / len(gains) ** 0.5)
