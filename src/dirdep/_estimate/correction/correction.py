"""The corrected measures of one target on one set of columns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import thread_map
from dirdep._data.options import By
from dirdep._data.related import Related
from dirdep._estimate.correction.classes import ClassForecast
from dirdep._estimate.correction.drift import drift
from dirdep._estimate.correction.estimate import Estimate, variance_of_mean
from dirdep._estimate.correction.forecast import Forecast, MeanForecast, pair_losses
from dirdep._estimate.correction.moved import MovedForecast
from dirdep._estimate.correction.sorted_rows import SortedRows
from dirdep._estimate.sums import SQUARE
from dirdep._series.fit import Fit, fit
from dirdep._series.terms import Term

_MUTUAL = 1.8  # most neighbours are each other's, so that a pair's noise counts nearly twice
_DOUBTS = (1.5, 2.5, 2.5)  # the standard errors that a gain must pass
_CLEARLY_DEPENDENT = 3.0  # standard errors
_LIKELIER = 0.7  # after one clear gain, the next has to pass so much less
_RANK_NOISE = (
    5.0  # over n: the most variance that taking the sample's ranks for the true ones is likely to add
)
_MOST_UNSEEN, _HALF_SEEN_DRIFT = 4.0, 0.04


class Correction:
    """`pairs` are places in `columns` that are known to interact."""

    def __init__(
        self,
        rows: SortedRows,
        columns: Sequence[int],
        threads: int = 1,
        progress: Progress = SILENT,
        pairs: Sequence[tuple[int, int]] = (),
    ) -> None:
        self._rows, self._columns, self._pairs = rows, list(columns), pairs
        self._threads, self._progress = threads, progress
        self.picked: list[Term] = []  # the terms that stood out in the fits so far

    def estimates(self, measures: Sequence[By]) -> list[Estimate]:
        """Their influences are in the order in which the rows came."""
        rows = self._rows
        if not (rows.space.levels[self._columns] > 1).any():
            return [Estimate(0.0)] * len(measures)
        if (rows.target.ranks[self._neighbours[:, 0]] == rows.target.ranks).all():
            return [Estimate(1.0, jitter=(1.5 / rows.n) ** 2)] * len(measures)
        self._progress.stage("Fitting")
        with one_blas_thread():
            tasks = [(by, self._forecast_for(by)) for by in measures]
            return thread_map(
                lambda task: self._estimate(*task), tasks, self._threads if rows.n > 50_000 else 1
            )

    def twins(self) -> np.ndarray:
        """(n, neighbours): rows whose targets are each row's twins, numbered as the rows came."""
        order, twins = self._rows.order, np.empty_like(self._neighbours)
        with one_blas_thread():
            moved = self._forecast.twins(self._neighbours, np.random.default_rng([self._rows.seed, 1]))
        twins[order] = order[moved]
        return twins

    @cached_property
    def _neighbours(self) -> np.ndarray:
        self._progress.stage("Finding neighbours")
        return self._rows.neighbours(self._columns, self._threads, self._progress)

    @cached_property
    def _forecast(self) -> MovedForecast | ClassForecast:
        target = self._rows.target
        if self._rows.movable:
            return MovedForecast(target.ranks, self._fit)
        return ClassForecast(target.ranks, target.column.categorical, self._fit, self._rows.effective_rows)

    def _forecast_for(self, by: By) -> Forecast:
        if by == "sobol" and self._rows.mean_is_direct:
            return MeanForecast(self._rows.target.loss(by).values, self._fit)
        return self._forecast

    def _fit(self, responses: np.ndarray, **how: Any) -> Fit:
        terms = self._rows.terms.take(self._columns)
        found = fit(terms, responses, self._rows.related, self._threads, self._pairs, **how)
        self.picked += found.picked
        self._progress.advance(0.3)
        return found

    def _estimate(self, by: By, forecast: Forecast) -> Estimate:
        """Start from the fit alone, and move to ever nearer neighbours as far as they clearly do better."""
        rows, loss, n = self._rows, self._rows.target.loss(by), self._rows.n
        alone, paired = forecast.losses(loss, self._neighbours)
        plain = pair_losses(loss.kind, loss.values, loss.values[self._neighbours[:, 0]])
        unit, chance = rows.chance(by)
        rungs = [paired.mean(axis=1) / unit, paired[:, 0] / unit, plain * (n / loss.scale)]
        left, jitter, possible, certain, weight = alone / unit, 0.0, 0.0, 0.0, 0.0
        for rung, at_first in zip(rungs, _DOUBTS, strict=True):
            gains, doubt = left - rung, at_first * (1 - _LIKELIER * weight)
            gain, error = float(gains.mean()), math.sqrt(_MUTUAL * variance_of_mean(gains, rows.related))
            weight = _weight(gain, doubt * error)
            left = left - weight * gains
            jitter += (weight * error) ** 2 / 2
            possible = max(possible, min(gain, doubt * error) - doubt * error / 2)
            certain += max(0.0, gain - at_first * error)
        rest, influence = max(float(left.mean()), 0.0), np.empty(n)
        influence[rows.order] = rest * chance - left
        # The influences vanish under independence, and this is all the noise that is left.
        jitter += 2 * rest**2 * ((forecast.freedom + 1) / n**2 + 1 / rows.effective_rows**2)
        # What the fit has missed shows among neighbours only in part, and the less the further off they lie.
        unseen = min(_MOST_UNSEEN, (drift(rows.space.levels[self._columns], n) / _HALF_SEEN_DRIFT) ** 2)
        missed = rest * (1 - (rest / (rest + certain + 1e-300)) ** unseen)
        hidden = possible + missed + _rank_noise(rest, loss.kind, n)
        held_out = Estimate(1 - rest, influence, jitter, hidden)
        return _repaid(held_out, rest * min(forecast.freedom / n, 0.5) * (1 - weight), rows.related)


def _weight(gain: float, bar: float) -> float:
    """Nothing up to the bar, and all of a gain that is far beyond it."""
    return 1 - (bar / gain) ** 2 if gain > bar else 0.0


def _repaid(found: Estimate, owed: float, related: Related | None) -> Estimate:
    """A held-out loss includes the noise of the fit's coefficients, which is what is `owed`.

    But the choice of terms has seen the rows. So only half is given back, and none where all may be noise.
    """
    paid = owed / 2 * _weight(found.value, _CLEARLY_DEPENDENT * found.standard_error(related))
    return replace(found, value=found.value + paid, above=found.above + owed - paid, below=owed / 2)


def _rank_noise(rest: float, kind: int, n: int) -> float:
    """How much of the loss may be due to the ranks. It matters where the target is all but determined."""
    variance = _RANK_NOISE / n
    return min(rest, variance) if kind == SQUARE else rest - math.sqrt(max(rest**2 - variance, 0.0))
