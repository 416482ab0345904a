"""A second witness for a column: its smooth relation to what the other columns leave unexplained.

Neighbours see any shape, but faintly. A modest effect that raises the measure by less than its noise
often stands far beyond chance here.
"""

import numpy as np

from dirdep._data.space import build_space
from dirdep._selection.shuffled_copies import ShuffledCopies
from dirdep._series.basis import Bases
from dirdep._series.fit import held_out_residuals
from dirdep._series.responses import responses

_DEGREE = 3
_CELLS_PER_BATCH = 1 << 20
_MOST_CELLS = 1 << 27


class Trend:
    """The score sums the squared covariances of the residuals with a few functions of one added column."""

    def __init__(self, copies: ShuffledCopies) -> None:
        self._copies, problem = copies, copies.problem
        count = _DEGREE if copies.by == "t" else 1  # only T counts a change of spread
        parts = []
        for target in problem.targets:
            functions = responses(build_space([target.column], "rank"), count)
            functions /= _orders(len(functions), target.column.categorical)
            parts.append(functions / np.linalg.norm(functions))
        left = np.concatenate(parts).T
        if copies.base.d:
            left = held_out_residuals(copies.base, left, problem.sample.related, problem.threads)
        basis = Bases.of(copies.added, _DEGREE).values([0]).T
        basis = np.linalg.qr(basis - basis.mean(axis=0))[0].T
        self._basis = basis / _orders(len(basis), bool(copies.added.categorical[0]))
        # Shuffles stay within the strata, so what differs between those is the same for every copy.
        sizes = np.bincount(copies.strata)
        means = np.array([np.bincount(copies.strata, column) / sizes for column in left.T]).T
        self._left = (left - means[copies.strata]) * len(left) ** 0.5
        covariances = self._basis @ self._left
        self.score = float(np.square(covariances).sum())
        self.terms = ((self._basis.T @ covariances) * self._left).sum(axis=1)  # each row's part of the score
        self.batch = max(1, _CELLS_PER_BATCH // len(left))
        self.affordable = max(copies.affordable, _MOST_CELLS // max(1, basis.size))

    def scores(self, count: int) -> np.ndarray:
        sources, scores = self._copies.sources(count), np.zeros(count)
        for function in self._basis:
            scores += np.square(function[sources] @ self._left).sum(axis=1)
        return scores


def _orders(count: int, categorical: bool) -> np.ndarray:
    """The m-th polynomial or cosine counts 1/m. Labels count alike."""
    return np.ones((count, 1)) if categorical else np.arange(1.0, count + 1)[:, np.newaxis]
