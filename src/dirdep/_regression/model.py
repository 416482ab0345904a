"""Semiparametric copula regression (Noh, El Ghouch and Bouezmarni, 2013).

A prediction is a weighted mean of the training targets, with the copula density as the weight.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri, softmax
from scipy.stats import rankdata

from dirdep._base.errors import check_choice
from dirdep._base.threads import spans, thread_map
from dirdep._regression.vine import (
    FAMILIES,
    FIT_METHODS,
    Family,
    FitMethod,
    falling,
    fit_vine,
    log_density,
)

# A target with more distinct values than this is pooled into bins, which bounds the work for each row.
_MOST_EXACT_LEVELS = 512
_BINS = 256
_CELLS_PER_TASK = 1 << 15
# With one predictor and more rows than this, its normal scores are rounded so that rows share the work.
_MOST_EXACT_ROWS = 4096
_SCORE_STEP = 0.002


class Margin:
    """Mid-rank/(n + 1) at the values seen, linear between them and constant beyond them."""

    def __init__(self, column: np.ndarray) -> None:
        self.values, counts = np.unique(column, return_counts=True)
        self.ends = np.cumsum(counts)
        self.levels = (self.ends - (counts - 1) / 2) / (len(column) + 1)

    def __call__(self, column: np.ndarray) -> np.ndarray:
        return np.interp(column, self.values, self.levels)


def _bin_starts(margin: Margin) -> np.ndarray:
    """Where each bin starts among the sorted targets. Bins are even in normal scores, so tails stay sharp."""
    starts = np.append(0, margin.ends[:-1])
    if len(starts) <= _MOST_EXACT_LEVELS:
        return starts
    scores = ndtri(margin.levels)
    bins = np.searchsorted(np.linspace(scores[0], scores[-1], _BINS + 1)[1:-1], scores)
    return starts[np.unique(bins, return_index=True)[1]]


class CopulaRegression:
    """A fitted model. `X` is a finite float array with a column for each predictor."""

    def __init__(self, X: np.ndarray, y: np.ndarray, family: Family, method: FitMethod) -> None:
        check_choice("family", family, FAMILIES)
        check_choice("method", method, FIT_METHODS)
        target = Margin(y)
        self.signs = np.where(falling(rankdata(X, axis=0), target(y)), -1.0, 1.0)
        # Sorted rows make the fit the same whatever order they came in.
        self._order = np.lexsort([*(X * self.signs).T, y])
        X, self._y = X[self._order], y[self._order]
        v = target(self._y)
        self._margins = [Margin(column) for column in (X * self.signs).T]
        self.trees = fit_vine(self._uniform(X), v, family, method)
        self._starts = _bin_starts(target)
        self._counts = np.diff(self._starts, append=len(y))
        self._levels = np.add.reduceat(v, self._starts) / self._counts

    def mean(self, X: np.ndarray, threads: int = 1) -> np.ndarray:
        return self._expect(X, self._y[:, None], threads)[:, 0]

    def means_of(self, X: np.ndarray, values: np.ndarray, threads: int = 1) -> np.ndarray:
        """The conditional means of functions of the target, given as columns beside the training rows."""
        return self._expect(X, values[self._order], threads)

    def quantiles(self, X: np.ndarray, chances: np.ndarray, threads: int = 1) -> np.ndarray:
        """For each chance, the least training target at which the weights add up to it."""

        def invert(weights: np.ndarray) -> np.ndarray:
            rows, reached = np.arange(len(weights)), np.cumsum(weights, axis=1)
            found = np.empty((len(weights), len(chances)))
            for column, chance in enumerate(chances):
                at = np.argmax(reached >= chance * reached[:, -1:], axis=1)
                beyond = np.clip((reached[rows, at] - chance) / weights[rows, at], 0, 1 - 1e-9)
                back = (beyond * self._counts[at]).astype(np.intp)
                found[:, column] = self._y[self._starts[at] + self._counts[at] - 1 - back]
            return found

        return self._summarise(X, invert, threads)

    def _expect(self, X: np.ndarray, values: np.ndarray, threads: int) -> np.ndarray:
        means = np.add.reduceat(values, self._starts) / self._counts[:, None]
        return self._summarise(X, lambda weights: weights @ means, threads)

    def _uniform(self, X: np.ndarray) -> np.ndarray:
        pairs = zip(self._margins, (X * self.signs).T, strict=True)
        return np.column_stack([margin(column) for margin, column in pairs])

    def _summarise(
        self, X: np.ndarray, summary: Callable[[np.ndarray], np.ndarray], threads: int
    ) -> np.ndarray:
        """Apply `summary` to the weights of the bins, a block of distinct rows at a time."""
        u = self._uniform(X)
        if u.shape[1] == 1 and len(self._y) > _MOST_EXACT_ROWS:
            u = ndtr(np.round(ndtri(u) / _SCORE_STEP) * _SCORE_STEP)
        distinct, row_of = np.unique(u, axis=0, return_inverse=True)

        def block(span: tuple[int, int]) -> np.ndarray:
            logs = log_density(self.trees, distinct[slice(*span)], self._levels)
            return summary(softmax(logs + np.log(self._counts), axis=1))

        blocks = thread_map(block, spans(len(distinct), _CELLS_PER_TASK // len(self._levels)), threads)
        return np.concatenate(blocks)[row_of.ravel()]
