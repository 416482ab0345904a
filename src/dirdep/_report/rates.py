"""How often each label occurs in each class of rows, and how sure that is."""

from typing import NamedTuple

import numpy as np

_Z = 1.959964


class Rates(NamedTuple):
    """Each has one value for each class. The bounds are those of a 95% interval."""

    rate: np.ndarray
    low: np.ndarray
    high: np.ndarray


def rates_by(classes: np.ndarray, hits: np.ndarray, units: np.ndarray | None = None) -> Rates:
    """Wilson's interval. Rows of one of the `units` count for less, by Kish's effective sample size."""
    rows = np.bincount(classes).astype(np.float64)
    rate = np.bincount(classes, hits) / rows
    if units is not None:
        cells, cell = np.unique(units.astype(np.int64) * len(rows) + classes, return_inverse=True)
        owner, sizes = cells % len(rows), np.bincount(cell)
        count = np.bincount(owner)
        scatter = np.bincount(owner, np.bincount(cell, hits - rate[classes]) ** 2)
        variance = scatter * count / np.maximum(count - 1, 1) / rows**2
        # Where the units do not differ, nothing shows that their rows are any more than copies.
        least = rows**2 / np.bincount(owner, sizes**2.0)
        worth = np.divide(rate * (1 - rate), variance, out=least.copy(), where=variance > 1e-15)
        rows = np.clip(worth, least, rows)
    centre, weight = rate + _Z**2 / (2 * rows), 1 + _Z**2 / rows
    reach = _Z * np.sqrt(rate * (1 - rate) / rows + (_Z / (2 * rows)) ** 2)
    return Rates(
        rate, np.clip((centre - reach) / weight, 0, rate), np.clip((centre + reach) / weight, rate, 1)
    )
