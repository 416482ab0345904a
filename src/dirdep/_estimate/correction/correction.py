"""The corrected measures of one target on one set of columns: the model's skill, and what neighbours add."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.errors import InputError
from dirdep._base.message import advice, setting
from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import spans
from dirdep._data.options import By
from dirdep._data.space import Space
from dirdep._estimate.correction.estimate import Estimate
from dirdep._estimate.correction.functions import functions_for
from dirdep._estimate.correction.missed import Missed, Neighbours
from dirdep._estimate.correction.twins import moved_twins
from dirdep._estimate.losses import Target
from dirdep._model import settings
from dirdep._model.from_ranks import Ranked
from dirdep._model.rows import Rows
from dirdep._model.search import Search
from dirdep._model.skill import left_out

LEAST_ROWS = 20
_T_PER_R2 = 6 / np.pi**2  # of a weak trend, for a target without ties
_ROWS_AT_ONCE = 1 << 14


def corrected(fitted: Estimate, optimism: float, missed: Missed, noise: float, n: int) -> Estimate:
    """Midway between the skill on the fitted rows and on unseen ones, and then what neighbours add.

    The best forecast's skill lies between the two, so the interval reaches both. `noise` is the variance of
    the optimism, which is all the error there is under independence.
    """
    rest = 1 - fitted.value + optimism / 2
    # The columns' sample ranks wander about the true ones. That matters where the target is all but
    # determined.
    blur = settings.BLUR + rest - max(rest**2 - settings.RANK_BLUR / n, 0.0) ** 0.5
    return Estimate(
        1 - rest * (1 - missed.share),
        fitted.influence * (1 - missed.share),
        (fitted.jitter + noise + (settings.RANK_NOISE / n) ** 2) * (1 - missed.share) ** 2
        + rest**2 * missed.variance,
        optimism / 2 * (1 - missed.share) + rest * missed.perhaps + blur,
        optimism / 2 * (1 - missed.share),
    )


def with_selection(optimism: float, search: Search) -> tuple[float, float]:
    """The optimism of a fit with that of choosing its terms, and its variance: it is a scaled χ²."""
    own, spent = (
        sum(float(block.freedom[:, 1:].sum()) for block in search.fit.blocks),
        search.selection_freedom(),
    )
    outputs = search.fit.model.table.classes.outputs
    optimism = max(optimism, 0.0) * (1 + spent / (own + outputs))
    return optimism, optimism**2 / 2 / (own + outputs + spent)


def could_be_missed(search: Search) -> float:
    """The T of a trend in one more column that is found four times in five."""
    table, normal = search.fit.model.table, NormalDist()
    if not search.candidates.count:
        return 0.0
    rank = min(len(search.chosen) + 1, search.candidates.count)
    z = normal.inv_cdf(0.8) - normal.inv_cdf(search.candidates.threshold(rank) * settings.PRIOR["trend"] / 2)
    return min(1.0, z * z / table.pilot.effective_units * (_T_PER_R2 if table.classes.has_spread else 1.0))


class Correction:
    def __init__(self, target: Target, space: Space, threads: int = 1, progress: Progress = SILENT) -> None:
        if target.n < LEAST_ROWS:
            raise InputError(
                setting("estimator", "corrected")
                + f" needs at least {LEAST_ROWS} rows for its fits, but there are {target.n}. "
                + advice("Use {estimator}.", estimator="symmetric")
            )
        self._target, self._space, self._threads, self._progress = target, space, threads, progress

    def estimates(self, measures: Sequence[By]) -> list[Estimate]:
        if not (self._space.levels > 1).any():
            return [Estimate(0.0)] * len(measures)
        with one_blas_thread():
            return [self._estimate(by) for by in measures]

    def twins(self, seed: int) -> np.ndarray:
        """(n, twins): rows whose targets are each row's twins."""
        with one_blas_thread():
            search, rows, predictors = self._model
            return moved_twins(self._target, self._neighbours, rows, search.fit.model.cuts, predictors, seed)

    @cached_property
    def _model(self) -> tuple[Search, Rows, list[np.ndarray]]:
        self._progress.stage("Fitting")
        ranked = Ranked(self._space, self._target.ranked, self._target.related, self._threads)
        search = ranked.search()
        return search, *ranked.rows_and_predictors(search.fit)

    @cached_property
    def _neighbours(self) -> Neighbours:
        self._progress.stage("Finding neighbours")
        return Neighbours(self._space, self._target.related, self._threads, self._progress)

    @cached_property
    def _left_out(self) -> list[np.ndarray]:
        return left_out(self._model[0].fit)

    def _estimate(self, by: By) -> Estimate:
        search, rows, predictors = self._model
        model, n = search.fit.model, len(rows)
        functions = functions_for(by, self._target, model.table, rows)
        losses, residuals = [], []
        for start, stop in spans(n, _ROWS_AT_ONCE):
            loss, some = functions.of_rows(
                slice(start, stop), model.cuts, [one[:, start:stop] for one in predictors]
            )
            losses.append(loss)
            residuals.append(some.astype(np.float32))
        null = functions.null_losses
        loss, unit = np.concatenate(losses), float(null.mean())
        rest = float(loss.mean()) / unit
        fitted = Estimate(1 - rest, (rest * null - loss) / unit)
        more = functions.of_pilot(model.cuts, self._left_out) - functions.of_pilot(model.cuts, model.on_pilot)
        optimism, noise = with_selection(
            float(np.average(more, weights=model.table.outcomes.mass)) / unit, search
        )
        found = corrected(fitted, optimism, self._neighbours.missed(np.hstack(residuals)), noise, n)
        unfound = len(search.chosen) < search.candidates.count
        return replace(found, above=found.above + unfound * rest * could_be_missed(search))
