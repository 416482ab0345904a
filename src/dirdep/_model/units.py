"""Scores summed by unit, for rows that are related."""

from collections.abc import Sequence

import numpy as np

from dirdep._model import settings
from dirdep._model.forecast import Forecast
from dirdep._model.model import Model
from dirdep._model.rows import Rows, Sums
from dirdep._model.table import Layout
from dirdep._model.terms import Factor, basis_at

_ROWS_AT_ONCE = 4096


def scores_by_unit(
    model: Model, predictor: int, layout: Layout, projection: np.ndarray, rest: np.ndarray
) -> np.ndarray | None:
    """By unit, output and function of the basis. `rest` is the basis on the pilot, less its `projection`."""
    table = model.table
    if table.pilot.units is None:
        return None
    if table.is_short:
        sums = sum_by_unit(table.pilot.units, model.pilot_scores.residuals[predictor], rest)
    else:
        sums = by_unit_and_weight(model, predictor, layout)
        sums = (
            sums[:, :, 1:]
            - by_unit_and_weight(model, predictor, model.predictors[predictor].design) @ projection.T
        )
    return sums[sums.any(axis=(1, 2))]


def by_unit_and_weight(model: Model, predictor: int, layout: Layout) -> np.ndarray:
    """From all the rows, for an intercept and then the layout's weights."""
    bases = [(term.variables, model.table.factors(term)) for term in layout.terms]
    return model.table.parts.sum(_of_part, model.forecast, predictor, bases)[0]


def sum_by_unit(units: np.ndarray, residuals: np.ndarray, basis: np.ndarray) -> np.ndarray:
    order = np.argsort(units, kind="stable")
    present, starts = np.unique(units[order], return_index=True)
    sums, basis = np.zeros((settings.UNITS, len(residuals), len(basis))), basis.take(order, axis=1)
    for output, own in enumerate(residuals[:, order].astype(np.float32)):
        sums[present, output] = np.add.reduceat(basis * own, starts, axis=1).T
    return sums


def _of_part(
    rows: Rows, forecast: Forecast, predictor: int, bases: Sequence[tuple[tuple[int, ...], list[Factor]]]
) -> Sums:
    assert rows.units is not None
    residuals, total = rows.residuals(forecast, predictor), 0.0
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        units, codes = rows.units[some], rows.codes[:, some]
        basis = np.vstack([np.ones((1, len(units)), np.float32), *(basis_at(*one, codes) for one in bases)])
        total = total + sum_by_unit(units, residuals[:, some], basis)
    return (np.asarray(total),)
