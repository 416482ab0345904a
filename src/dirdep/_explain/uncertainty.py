"""Standard errors from each row's influence, for rows that may be weighted, related, or only a pilot."""

import numpy as np

from dirdep._model import settings
from dirdep._model.rows import Rows

_Z = 1.959964  # the normal quantile of a 95% interval


def variance_of_sum(pilot: Rows, influences: np.ndarray) -> np.ndarray:
    """Of a sum over all the table's rows, given what one row like each of the pilot's adds. Rows are last."""
    alone = np.square(influences) @ pilot.count
    if pilot.units is None:
        return np.asarray(alone)
    flat = (influences * pilot.count).reshape(-1, len(pilot))
    by_unit = np.array([np.bincount(pilot.units, one, settings.UNITS) for one in flat])
    # Drawing the pilot adds noise of its own to each unit's sum.
    drawn = 0 if pilot.chance is None else np.square(flat) @ (1 - pilot.chance)
    units = len(np.unique(pilot.units))
    return np.maximum(
        (np.square(by_unit).sum(axis=1) - drawn).reshape(alone.shape) * units / max(units - 1, 1), alone
    )


def reach(freedom: float) -> float:
    """Student's quantile for a 95% interval, by Fisher's expansion, which spares importing SciPy."""
    freedom = max(freedom, 1.0)
    first, second = (_Z**3 + _Z) / 4, (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96
    third = (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384
    return _Z + first / freedom + second / freedom**2 + third / freedom**3
