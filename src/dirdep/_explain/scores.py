"""T with its interval, and the scores that people know, on rows that the model has not seen."""

import math
from typing import NamedTuple

import numpy as np

from dirdep._base.threads import spans
from dirdep._estimate.correction.correction import corrected, with_selection
from dirdep._estimate.correction.estimate import Estimate
from dirdep._estimate.correction.missed import Missed
from dirdep._explain.outcome import Outcome
from dirdep._explain.rank_scores import concordance, of_labels
from dirdep._explain.uncertainty import reach
from dirdep._model import settings
from dirdep._model.fit import Fit
from dirdep._model.forecast import Forecast
from dirdep._model.rows import Rows, Sums
from dirdep._model.search import Search
from dirdep._model.skill import Events, left_out

_ROWS_AT_ONCE = 2048


class Skill(NamedTuple):
    t: float
    low: float
    high: float
    scores: dict[str, float]


def skill_of(search: Search, outcome: Outcome, missed: Missed) -> Skill:
    """The fitted losses come from all the rows, and what fitting and choosing have gained from the pilot."""
    model = search.fit.model
    table, pilot, mass = model.table, model.table.pilot, model.table.outcomes.mass
    events, centre = Events.of(table), float(table.class_shares @ outcome.means) if outcome.is_number else 0.0
    judge = _Judge(events, table.class_shares, outcome.means if outcome.is_number else None, centre)
    totals, products, by_unit = (
        judge.sums(pilot, model.forecast)
        if table.is_short
        else table.parts.sum(judge.of_part, model.forecast)
    )
    fitted, unseen = totals / table.mass, left_out(search.fit)
    own = (
        (judge.losses(pilot, model.cuts, unseen) - judge.losses(pilot, model.cuts, model.on_pilot))
        @ mass
        / mass.sum()
    )
    optimism, noise = with_selection(float(own[0] / fitted[1]), search)
    more = optimism / max(
        own[0] / fitted[1], 1e-300
    )  # choosing has made every score this much more optimistic
    slopes = np.array([-1, fitted[0] / fitted[1]]) / fitted[1] / table.mass
    variance = max(float(slopes @ products @ slopes), _variance_among(by_unit @ slopes))
    estimate = corrected(
        Estimate(float(1 - fitted[0] / fitted[1]), 0.0, variance), optimism, missed, noise, table.n
    )
    error = reach(pilot.effective_units - 1) * math.sqrt(estimate.jitter)
    scores = {"t": float(1 - fitted[0] / fitted[1] - optimism)}
    if outcome.is_number and outcome.horizon is None:
        squared, absolute = fitted[2:4] + more * own[2:4]
        scores |= {"r2": float(1 - squared / fitted[4]), "mae": float(absolute)}
    unseen = [old + more * (new - old) for old, new in zip(model.on_pilot, unseen, strict=True)]
    # Leaving a row out also moves the intercept against it, which orders no pair of new rows.
    unseen[0] += more * _pull_on_intercept(search.fit)
    unseen = unseen if model.terms else model.on_pilot
    if len(outcome.codes):
        chances = [outcome.label_chances(model.cuts, own) for own in (model.on_pilot, unseen)]
        scores |= of_labels(chances[0], chances[1], np.searchsorted(outcome.codes, pilot.value), mass)
    if outcome.horizon is not None:
        scores["concordance"] = concordance(
            outcome.mean(model.cuts, model.on_pilot), outcome.mean(model.cuts, unseen), pilot
        )
    low, t, high = np.clip(
        [estimate.value - estimate.below - error, estimate.value, estimate.value + estimate.above + error],
        0,
        1,
    )
    return Skill(float(t), float(low), float(high), scores)


class _Judge(NamedTuple):
    events: Events
    shares: np.ndarray
    means: np.ndarray | None
    centre: float

    def losses(self, rows: Rows, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        """T's loss and the plain forecast's.

        For numbers also the squared and absolute error, and the variance.
        """
        residuals, losses = self.events.residuals(rows, cuts, predictors)
        found = [losses, self.events.null_losses(rows, self.shares)]
        if self.means is not None:
            errors = rows.value - self.means[rows.low] - np.diff(self.means) @ residuals
            found += [np.square(errors), np.abs(errors), np.square(rows.value - self.centre)]
        return np.array(found)

    def of_part(self, rows: Rows, forecast: Forecast) -> Sums:
        return self.sums(rows, forecast)

    def sums(self, rows: Rows, forecast: Forecast) -> Sums:
        """Of the losses; of the products of the first two; and of those two by unit."""
        predictors, bare = (
            forecast.predictors(rows.codes),
            Rows(rows.codes[:0], rows.low, rows.high, rows.value),
        )
        pieces = (slice(*span) for span in spans(len(rows), _ROWS_AT_ONCE) or [(0, 0)])
        losses = np.hstack(
            [
                self.losses(bare.take(some), forecast.cuts, [one[:, some] for one in predictors])
                for some in pieces
            ]
        )
        losses *= rows.outcomes.mass
        units = np.zeros(len(rows), np.uint8) if rows.units is None else rows.units
        return (
            losses.sum(axis=1),
            losses[:2] @ losses[:2].T,
            np.array([np.bincount(units, one, settings.UNITS) for one in losses[:2]]).T,
        )


def _pull_on_intercept(fit: Fit) -> np.ndarray:
    pilot, residuals = fit.model.table.pilot, fit.model.pilot_scores.residuals[0]
    own = residuals / pilot.count
    if pilot.units is not None and fit.model.table.is_short:
        own = np.array([np.bincount(pilot.units, one) for one in residuals])[:, pilot.units]
    return np.asarray(own / fit.blocks[0].row_weights.sum(axis=1, keepdims=True))


def _variance_among(by_unit: np.ndarray) -> float:
    count = np.count_nonzero(by_unit)
    return float(by_unit @ by_unit) * count / max(int(count) - 1, 1)
