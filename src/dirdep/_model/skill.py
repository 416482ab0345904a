"""How well a model forecasts: its skill on functions of the target, fitted and with each row left out.

Each of the paper's measures is the share of the variance of some functions g(Y) that the best forecast
explains. For T they are the events Y ≥ y, or the labels' indicators.
"""

from dataclasses import dataclass

import numpy as np

from dirdep._model import settings
from dirdep._model.fit import Fit
from dirdep._model.likelihood import chances_at_most, softmax
from dirdep._model.rows import Rows
from dirdep._model.table import Table
from dirdep._model.units import by_unit_and_weight, sum_by_unit


@dataclass(frozen=True, eq=False)
class Events:
    """The events of T: class ≤ k for each of some `cuts`, or each label. `null` are their plain chances."""

    cuts: np.ndarray
    weights: np.ndarray
    null: np.ndarray

    @classmethod
    def of(cls, table: Table, most: int | None = None) -> "Events":
        """At `most` so many cuts, evenly spread by weight."""
        shares = table.class_shares
        if not table.classes.is_ordered:
            return cls(np.empty(0, int), np.ones(len(shares)), shares)
        weights, cuts = table.classes.cut_weights(shares), np.arange(len(shares) - 1)
        if most is not None and len(cuts) > most:
            drawn = np.searchsorted(np.cumsum(weights), (np.arange(most) + 0.5) / most * weights.sum())
            cuts, weights = np.unique(drawn, return_counts=True)
        return cls(cuts, weights / weights.sum(), np.cumsum(shares)[cuts])

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.null * (1 - self.null)))

    def residuals(
        self, rows: Rows, cuts: np.ndarray, predictors: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each event less its chance, and each row's loss.

        Where censoring hides an event, both are expected.
        """
        if not len(self.cuts):
            residuals = -softmax(predictors[0])
            residuals[rows.low, np.arange(len(rows))] += 1
            return residuals, np.einsum("ij,ij->j", residuals, residuals)
        chances = chances_at_most(cuts[self.cuts], predictors)
        residuals = (rows.high <= self.cuts[:, None]) - chances
        losses = self.weights @ np.square(residuals)
        if len(hidden := np.flatnonzero(rows.low < rows.high)):
            own, chances = [one[:, hidden] for one in predictors], chances[:, hidden]
            passed = chances_at_most(np.append(-np.inf, cuts), own)[rows.low[hidden], np.arange(len(hidden))]
            expected = np.maximum(chances - passed, 0) / np.maximum(1 - passed, 1e-12)
            residuals[:, hidden] = expected - chances
            losses[hidden] = self.weights @ (np.square(expected - chances) + expected * (1 - expected))
        return residuals, losses

    def weighted_residuals(self, rows: Rows, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        """Scaled so that their squares add up to the loss."""
        return np.sqrt(self.weights)[:, None] * self.residuals(rows, cuts, predictors)[0]

    def null_losses(self, rows: Rows, shares: np.ndarray) -> np.ndarray:
        """Each row's loss when its forecast is the classes' `shares`."""
        classes = np.arange(len(shares))
        events = classes <= self.cuts[:, None] if len(self.cuts) else np.eye(len(shares))
        by_class = self.weights @ np.square(events - self.null[:, None])
        from_class_on = np.cumsum((by_class * shares)[::-1])[::-1] / np.cumsum(shares[::-1])[::-1]
        return np.where(rows.low < rows.high, from_class_on[rows.low], by_class[rows.low])


def left_out(fit: Fit) -> list[np.ndarray]:
    """The pilot's predictors, each as if its row or its whole unit had not been fitted: one Newton step."""
    model, found = fit.model, list[np.ndarray]()
    pilot, scores = model.table.pilot, model.pilot_scores
    count = pilot.count
    for predictor, block, fitted, residuals, curvatures in zip(
        model.predictors, fit.blocks, model.on_pilot, scores.residuals, scores.block_curvatures(), strict=True
    ):
        design, curvatures = predictor.design.matrix, curvatures * model.table.outcomes.mass
        pulls = np.empty_like(fitted)
        for output, inverse in enumerate(block.inverse):
            if pilot.units is None:
                leverage = np.einsum("ij,ij->j", inverse.astype(np.float32) @ design, design) / count
                pulls[output] = (
                    leverage
                    * residuals[output]
                    / np.maximum(1 - leverage * curvatures[output], settings.LEAST_KEPT)
                )
            else:
                pulls[output] = _pulls_of_units(
                    fit, predictor_at=len(found), output=output, curvatures=curvatures[output]
                )
        found.append(fitted - pulls)
    return found


def _pulls_of_units(fit: Fit, predictor_at: int, output: int, curvatures: np.ndarray) -> np.ndarray:
    """The step is taken along the unit's own gradient, to the length that the other units' curvature
    gives."""
    model, pilot = fit.model, fit.model.table.pilot
    assert pilot.units is not None
    design = model.predictors[predictor_at].design
    if model.table.is_short:
        gradients = sum_by_unit(
            pilot.units, model.pilot_scores.residuals[predictor_at][[output]], design.matrix
        )[:, 0]
    else:
        gradients = by_unit_and_weight(model, predictor_at, design)[:, output]
    steps = gradients @ fit.blocks[predictor_at].inverse[output]
    pulls = np.einsum("ij,ji->i", steps.astype(np.float32)[pilot.units], design.matrix)
    own = np.bincount(pilot.units, curvatures * pulls**2, len(steps)) / (
        np.einsum("ij,ij->i", steps, gradients) + 1e-300
    )
    return pulls / np.maximum(1 - own, settings.LEAST_KEPT)[pilot.units]
