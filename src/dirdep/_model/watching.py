"""What misfit adds to a score when times are censored.

A row's residual grows while it is watched. Where the hazard's shape is not quite the model's, it drifts, so a
column that only decides how long rows are watched would seem to matter. The drift is measured among rows with
a like forecast, in each stretch of time, and taken out, as in a stratified log-rank test.
"""

import numpy as np

from dirdep._model import settings
from dirdep._model.cells import Cells
from dirdep._model.forecast import Forecast
from dirdep._model.likelihood import Outcomes, scores_of
from dirdep._model.model import Model
from dirdep._model.rows import Rows, Sums
from dirdep._model.table import Layout


def drift_of_scores(
    model: Model, predictor: int, layout: Layout, projection: np.ndarray, rest: np.ndarray
) -> np.ndarray:
    """`rest` is the layout's basis on the pilot, less its `projection` on the model's."""
    table, design = model.table, model.predictors[predictor].design
    edges = np.quantile(model.on_pilot[0][0], np.linspace(0, 1, settings.DRIFT_STRATA + 1)[1:-1])
    asked = model.forecast, edges + 1e-4  # rounding must not part rows with equal forecasts
    gained, watched, mass = (
        _by_stratum(table.pilot, *asked, predictor)
        if table.is_short
        else table.parts.sum(_by_stratum, *asked, predictor)
    )
    rates = gained / np.maximum(watched, 1e-300)
    # A stratum's mean stays in the residuals, for further terms of the chosen columns to find.
    means = gained.sum(axis=0) / np.maximum(mass, 1e-300)
    if table.is_short:
        return np.asarray(_drift(table.pilot, *asked, rates, means) @ rest.T)
    total, new, old = table.parts.sum(_by_cell, *asked, rates, means, layout.cells, design.cells)
    return np.asarray(layout.contract(new) - np.column_stack([total, design.contract(old)]) @ projection.T)


def _stretches(rows: Rows, forecast: Forecast) -> tuple[np.ndarray, np.ndarray]:
    """The class at which each stretch ends, and through how many of its classes each row was at risk."""
    last = len(forecast.cuts)
    ends = np.unique(np.linspace(0, last, settings.DRIFT_STRETCHES + 1).round().astype(np.uint8))
    at_risk = rows.low + (rows.high < last)
    return ends[1:], np.diff(np.minimum(at_risk, ends[:, None]), axis=0)


def _by_stratum(rows: Rows, forecast: Forecast, edges: np.ndarray, predictor: int) -> Sums:
    """By stretch and stratum, what the residuals gained and the time at risk. Then each stratum's mass."""
    predictors, mass = forecast.predictors(rows.codes), rows.outcomes.mass
    strata, (ends, watched) = np.searchsorted(edges, predictors[0][0]), _stretches(rows, forecast)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.bincount(strata, values, len(edges) + 1)

    so_far = []
    for end in ends:
        high = np.where(rows.high < end, rows.high, np.uint8(len(forecast.cuts)))
        scores = scores_of(Outcomes(np.minimum(rows.low, end), high, mass), forecast.cuts, predictors)
        so_far.append(summed(scores.residuals[predictor][0]))
    return np.diff(so_far, axis=0, prepend=0), np.array([summed(own * mass) for own in watched]), summed(mass)


def _drift(
    rows: Rows, forecast: Forecast, edges: np.ndarray, rates: np.ndarray, means: np.ndarray
) -> np.ndarray:
    strata = np.searchsorted(edges, forecast.tables[0].at(rows.codes)[0])
    drift = (rates[:, strata] * _stretches(rows, forecast)[1]).sum(axis=0) - means[strata]
    return np.asarray(drift * rows.outcomes.mass)[None]


def _by_cell(
    rows: Rows, forecast: Forecast, edges: np.ndarray, rates: np.ndarray, means: np.ndarray, *cells: Cells
) -> Sums:
    drift = _drift(rows, forecast, edges, rates, means)
    return drift.sum(axis=1), *(own.histograms(rows.codes, drift) for own in cells)
