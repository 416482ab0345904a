"""A second witness for a column: its smooth relation to what the other columns leave unexplained.

Neighbours see any shape, but faintly. A modest effect that raises the measure by less than its noise
often stands far beyond chance here.
"""

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._data.space import Space
from dirdep._estimate.losses import Target
from dirdep._model.forecast import class_chances
from dirdep._model.from_ranks import Ranked, contrasts_of
from dirdep._selection.shuffled_copies import ShuffledCopies

_COSINES = 3
_CELLS_PER_BATCH = 1 << 20
_MOST_CELLS = 1 << 27


class Trend:
    """The score sums the squared covariances of the residuals with a few functions of one added column."""

    def __init__(self, copies: ShuffledCopies) -> None:
        self._copies, problem = copies, copies.problem
        count = _COSINES if copies.by == "t" else 1  # only T counts a change of spread
        left = np.concatenate(
            [_residuals(target, count, copies.base, problem.threads) for target in problem.targets]
        ).T
        self._basis = contrasts_of(copies.added) / len(left) ** 0.5
        # Shuffles stay within the strata, so what differs between those is the same for every copy.
        sizes = np.bincount(copies.strata)
        means = np.array([np.bincount(copies.strata, column) / sizes for column in left.T]).T
        self._left = (left - means[copies.strata]) * len(left) ** 0.5
        covariances = self._basis @ self._left
        self.score = float(np.square(covariances).sum())
        self.terms = ((self._basis.T @ covariances) * self._left).sum(axis=1)  # each row's part of the score
        self.batch = max(1, _CELLS_PER_BATCH // len(left))
        self.affordable = max(copies.affordable, _MOST_CELLS // max(1, self._basis.size))

    def scores(self, count: int) -> np.ndarray:
        sources, scores = self._copies.sources(count), np.zeros(count)
        for function in self._basis:
            scores += np.square(function[sources] @ self._left).sum(axis=1)
        return scores


def _residuals(target: Target, count: int, base: Space, threads: int) -> np.ndarray:
    """Of the first cosines of the target's rank, the k-th counting 1/k, or of its labels."""
    if target.column.categorical:
        functions = contrasts_of(target.ranked)
    else:
        orders = np.arange(1, min(count, target.levels - 1) + 1)[:, np.newaxis]
        functions = np.cos(np.pi * orders * (target.ranks + target.n) / (2 * target.n)) / orders
        functions -= functions.mean(axis=1, keepdims=True)
    functions /= np.linalg.norm(functions)
    if not base.d:
        return functions
    with one_blas_thread():
        ranked = Ranked(base, target.ranked, target.related, threads)
        fit = ranked.search(keep=True).fit
        rows, predictors = ranked.rows_and_predictors(fit)
        by_class = np.array([np.bincount(rows.low, function) for function in functions]) / np.bincount(
            rows.low
        )
        return functions - by_class @ class_chances(fit.model.cuts, predictors)
