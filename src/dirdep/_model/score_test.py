"""The one test: the score test of one more term.

The term's basis is taken as its residuals from the model's, so that an error of the fit and an error of that
projection harm only by their product (Shah and Peters, 2020). The statistic is the squared length of the
score, which is the best test against small weights of equal size (Goeman and others, 2006). Its null is a
weighted sum of χ². Related rows are summed by unit, and the units' own sums give the variance.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from dirdep._model.curvature import in_halves, penalised_inverse, weighted_gram
from dirdep._model.fit import Fit
from dirdep._model.table import Layout
from dirdep._model.tails import block_moments, log_tails, weighted_tail
from dirdep._model.terms import Term
from dirdep._model.units import scores_by_unit
from dirdep._model.watching import drift_of_scores

_ROUNDING = 1e-5  # a basis with less than this share of its variance left is in the model already


class Joint(NamedTuple):
    """A statistic whose mean is 1 under the null, its standard deviation there, and its log p-value."""

    statistic: float
    sd: float
    log_p: float


class ScoreTests:
    """Of several terms of one predictor, which may then be admitted one by one."""

    def __init__(self, fit: Fit, terms: Sequence[Term]) -> None:
        model, self.predictor = fit.model, int(terms[0].spread)
        self.fit, self.terms, self.layout = fit, terms, Layout(model.table, terms)
        block, design = fit.blocks[self.predictor], model.predictors[self.predictor].design.matrix
        basis, variances = (
            np.vstack([model.table.design(term) for term in terms]),
            fit.variances[self.predictor],
        )
        weighted, threads = basis * block.row_weights.mean(axis=0), model.table.threads
        pieces = partial(in_halves, rows=basis.shape[1], work=len(basis) * design.size, threads=threads)
        self.projection = (
            np.sum(pieces(lambda some: weighted[:, some] @ design[:, some].T), axis=0) @ block.shared_inverse
        )
        sizes, single = np.einsum("ij,ij->i", weighted, basis), self.projection.astype(np.float32)
        pieces(lambda some: np.subtract(basis[:, some], single @ design[:, some], out=basis[:, some]))
        self.rest, self.covariance = basis, weighted_gram(basis, variances, threads)
        self.covariance.flat[:: len(basis) + 1] += _ROUNDING * len(block.gram) * sizes
        if model.table.is_short:
            self.scores = (
                model.pilot_scores.residuals[self.predictor].astype(np.float32) @ self.rest.T
            ).astype(float)
        else:
            self.covariance.flat[:: len(basis) + 1] += (
                model.table.unseen(terms) * variances.sum() / model.table.mass
            )
            self.scores = (
                model.scores(self.predictor, self.layout)
                - model.derivatives[2][self.predictor] @ self.projection.T
            )
        if model.table.classes.horizon is not None and model.terms:
            self.scores -= drift_of_scores(model, self.predictor, self.layout, self.projection, self.rest)
        self.by_unit = scores_by_unit(model, self.predictor, self.layout, self.projection, self.rest)

    def log_p_of_rows(self) -> np.ndarray:
        """As if the rows were independent."""
        statistics = np.add.reduceat(np.square(self.scores).sum(axis=0), self.layout.starts[:-1])
        return log_tails(statistics, block_moments(self.covariance, self.layout.starts) * self._among_labels)

    def log_p(self, of_rows: np.ndarray) -> np.ndarray:
        """Related rows never count for more than independent ones."""
        if self.by_unit is None:
            return of_rows
        spans = zip(self.layout.starts, self.layout.starts[1:], strict=False)
        return np.maximum([_of_units(self.by_unit[:, :, start:stop]).log_p for start, stop in spans], of_rows)

    def joint(self, weights: Sequence[float]) -> Joint:
        """One test of all the terms, each scaled by its weight."""
        scale = np.repeat(weights, np.diff(self.layout.starts))
        if self.by_unit is not None:
            return _of_units(self.by_unit * scale)
        (moments,) = block_moments(self.covariance * np.outer(scale, scale), np.array([0, len(scale)]))
        among = self._label_moments(np.square(scale) @ np.square(self.rest))
        return _joint(float(np.square(self.scores * scale).sum()), moments * among)

    def admit(self, at: int) -> None:
        """Make the other tests conditional on this term too, as one Newton step would."""
        own = slice(*self.layout.starts[at : at + 2])
        among = self.covariance[own, own]
        pull = (
            penalised_inverse(among, np.full(len(among), 1e-3 * np.diag(among).max())) @ self.covariance[own]
        )
        self.scores = self.scores - self.scores[:, own] @ pull
        if self.by_unit is not None:
            self.by_unit = self.by_unit - self.by_unit[:, :, own] @ pull
        self.covariance -= self.covariance[:, own] @ pull

    def gain(self, at: int) -> float:
        """About the χ² that the term would gain, beyond chance."""
        own = slice(*self.layout.starts[at : at + 2])
        among = self.covariance[own, own]
        return float(
            (np.square(self.scores[:, own]).sum() - np.trace(among))
            * np.trace(among)
            / np.square(among).sum()
        )

    @cached_property
    def _among_labels(self) -> np.ndarray:
        if len(self.scores) == 1:
            return np.ones(3)
        return np.array(
            [*map(self._label_moments, np.add.reduceat(np.square(self.rest), self.layout.starts[:-1]))]
        )

    def _label_moments(self, varies: np.ndarray) -> np.ndarray:
        """Of the covariance among the labels' residuals, in the rows where a basis `varies`.

        The scores' covariance is taken as its Kronecker product with that of the basis.
        """
        if len(self.scores) == 1:
            return np.ones(3)
        scores, mass = self.fit.model.pilot_scores, self.fit.model.table.outcomes.mass
        among = (
            scores.covariance(varies * mass) + (scores.residuals[0] * (varies / mass)) @ scores.residuals[0].T
        )
        return block_moments(among / (np.trace(among) + 1e-300), np.array([0, len(among)]))[0]


def _of_units(by_unit: np.ndarray) -> Joint:
    """Under the null each unit's sum might as well have had the other sign."""
    sums = by_unit.reshape(len(by_unit), by_unit.shape[1] * by_unit.shape[2])
    gram = sums.T @ sums if sums.shape[1] < len(sums) else sums @ sums.T
    return _joint(float(np.square(sums.sum(axis=0)).sum()), block_moments(gram, np.array([0, len(gram)]))[0])


def _joint(statistic: float, moments: np.ndarray) -> Joint:
    total, squares, top = moments.tolist()
    if total <= 0:
        return Joint(0.0, 1.0, 0.0)
    return Joint(
        statistic / total, (2 * squares) ** 0.5 / total, weighted_tail(statistic, total, squares, top)
    )
