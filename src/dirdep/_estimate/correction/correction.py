"""The corrected measures of one target on one set of columns."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import thread_map
from dirdep._data.options import By
from dirdep._estimate.correction.classes import ClassForecast
from dirdep._estimate.correction.drift import drift
from dirdep._estimate.correction.estimate import Estimate, variance_of_mean
from dirdep._estimate.correction.forecast import Forecast, MeanForecast, pair_losses
from dirdep._estimate.correction.moved import MovedForecast
from dirdep._estimate.correction.sorted_rows import SortedRows
from dirdep._series.fit import Fit, fit
from dirdep._series.ridge import Mixer
from dirdep._series.terms import Term

_MUTUAL = 1.8  # most neighbours are each other's, so that a pair's noise counts nearly twice
_DOUBTS = (1.5, 2.5, 2.5)  # the standard errors that a gain must pass
_MOST_UNSEEN, _HALF_SEEN_DRIFT = 8.0, 0.04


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
        return ClassForecast(target.ranks, target.column.categorical, self._fit)

    def _forecast_for(self, by: By) -> Forecast:
        if by == "sobol" and self._rows.mean_is_direct:
            return MeanForecast(self._rows.target.loss(by).values, self._fit)
        return self._forecast

    def _fit(self, responses: np.ndarray, mixer: Mixer | None = None) -> Fit:
        terms = self._rows.terms.take(self._columns)
        found = fit(terms, responses, self._rows.related, self._threads, self._pairs, mixer)
        self.picked += found.picked
        self._progress.advance(0.3)
        return found

    def _estimate(self, by: By, forecast: Forecast) -> Estimate:
        """Start from the fit alone, and move to ever nearer neighbours as far as they clearly do better."""
        rows, loss, n = self._rows, self._rows.target.loss(by), self._rows.n
        alone, paired = forecast.losses(loss, self._neighbours)
        plain = pair_losses(loss.kind, loss.values, loss.values[self._neighbours[:, 0]])
        left, jitter, possible, certain = alone * (n / loss.scale), 0.0, 0.0, 0.0
        for rung, doubt in zip([paired.mean(axis=1), paired[:, 0], plain], _DOUBTS, strict=True):
            gains = left - rung * (n / loss.scale)
            gain, error = float(gains.mean()), math.sqrt(_MUTUAL * variance_of_mean(gains, rows.related))
            weight = 1 - (doubt * error / gain) ** 2 if gain > doubt * error else 0.0
            left = left - weight * gains
            jitter += (weight * error) ** 2 / 2
            possible = max(possible, min(gain, doubt * error) - doubt * error / 2)
            certain += max(0.0, gain - doubt * error)
        rest, influence = max(float(left.mean()), 0.0), np.empty(n)
        influence[rows.order] = rest * rows.chance(by) - left
        jitter += (
            2 * (forecast.freedom + 2) * (rest / rows.effective_rows) ** 2
        )  # all the noise there is under independence
        # What the fit has missed shows among neighbours only in part, and the less the further off they lie.
        unseen = min(_MOST_UNSEEN, (drift(rows.space.levels[self._columns], n) / _HALF_SEEN_DRIFT) ** 2)
        return Estimate(
            1 - rest, influence, jitter, rest * forecast.freedom / n + possible + unseen * certain
        )
