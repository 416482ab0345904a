"""Cycles of unknown period, from the periodogram of the residuals over a column's own values."""

import numpy as np

from dirdep._data.bins import Variable, cycle
from dirdep._model import settings
from dirdep._model.tails import chi_square_tail

_GRID = 8192  # cells over the column's range: up to a quarter as many cycles
_FINER = np.linspace(-1, 1, 9)


def best_cycle(
    column: int, values: np.ndarray, residuals: np.ndarray, level: float
) -> tuple[Variable, int] | None:
    """The strongest cycle, if its log p-value is below `level`, and among how many frequencies it was
    chosen."""
    if not (seen := np.isfinite(values)).all():
        values, residuals = values[seen], residuals[:, seen]
    values = values.astype(np.float64)
    start, span = values.min(), np.ptp(values)
    if not 0 < span < np.inf:
        return None
    place = (values - start) / span
    cells = (place * (_GRID - 1) + 0.5).astype(np.intp)
    filled = np.bincount(cells).cumsum()
    middle = np.ptp(np.searchsorted(filled, [0.1 * len(cells), 0.9 * len(cells)])) / _GRID
    # Slower waves are smooth shapes, and faster ones cannot be told from them where values are few.
    slowest, fastest = (
        settings.LEAST_CYCLES / max(middle, 1e-9),
        min(_GRID // 4, int(np.count_nonzero(np.diff(filled))) // 2),
    )
    if slowest >= fastest:
        return None
    sums = np.array([np.bincount(cells, own) for own in residuals], np.float32)
    first, freedom = int(2 * slowest), 2 * max(len(residuals) - 1, 1)
    power = np.square(np.abs(np.fft.rfft(sums, 2 * _GRID)[:, first : 2 * fastest + 1])).sum(axis=0)
    tries = len(power)
    if chi_square_tail(freedom * power.max() / np.square(residuals).sum(), freedom) + np.log(tries) > level:
        return None
    frequency = (first + power.argmax()) / 2
    for width in (0.5, 0.1, 0.02):
        near = frequency + width * _FINER
        frequency = near[
            np.square(np.abs(residuals @ np.exp(2j * np.pi * np.outer(place, near)))).sum(axis=0).argmax()
        ]
    return cycle(column, float(span / frequency), float(start), settings.PHASES, "cycle"), tries
