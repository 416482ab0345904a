"""The one test: the score test of one more term.

The term's basis is taken as its residuals from the model's, so that an error of the fit and an error of that
projection harm only by their product (Shah and Peters, 2020). The statistic is the squared length of the
score, which is the best test against small weights of equal size (Goeman and others, 2006). Its null is a
weighted sum of χ². Related rows are summed by unit, and the units' own sums give the variance.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dirdep._model.curvature import penalised_inverse, weighted_gram
from dirdep._model.fit import Fit
from dirdep._model.table import Layout
from dirdep._model.tails import block_moments, log_tails, weighted_tail
from dirdep._model.terms import Term
from dirdep._model.units import scores_by_unit

_ROUNDING = 1e-5  # a basis with less than this share of its variance left is in the model already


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
        weighted = basis * block.row_weights.mean(axis=0)
        self.projection = (weighted @ design.T) @ block.shared_inverse
        self.rest = basis - self.projection.astype(np.float32) @ design
        self.covariance = weighted_gram(self.rest, variances)
        self.covariance.flat[:: len(basis) + 1] += (
            _ROUNDING * len(block.gram) * np.einsum("ij,ij->i", weighted, basis)
        )
        if model.table.is_short:
            self.scores = (
                model.pilot_scores.residuals[self.predictor].astype(np.float32) @ self.rest.T
            ).astype(float)
        else:
            self.scores = (
                model.scores(self.predictor, self.layout)
                - model.derivatives[2][self.predictor] @ self.projection.T
            )
        self.by_unit = scores_by_unit(model, self.predictor, self.layout, self.projection, self.rest)

    def log_p_of_rows(self) -> np.ndarray:
        """As if the rows were independent."""
        statistics = np.add.reduceat(np.square(self.scores).sum(axis=0), self.layout.starts[:-1])
        return log_tails(statistics, block_moments(self.covariance, self.layout.starts) * self._among_labels)

    def log_p(self, of_rows: np.ndarray) -> np.ndarray:
        """Related rows never count for more than independent ones."""
        if self.by_unit is None:
            return of_rows
        found = []
        for start, stop in zip(self.layout.starts, self.layout.starts[1:], strict=False):
            sums = self.by_unit[:, :, start:stop].reshape(len(self.by_unit), -1)
            gram = sums.T @ sums if sums.shape[1] < len(sums) else sums @ sums.T
            (moments,) = block_moments(gram, np.array([0, len(gram)]))
            found.append(weighted_tail(float(np.square(sums.sum(axis=0)).sum()), *moments.tolist()))
        return np.maximum(found, of_rows)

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
        self.covariance = self.covariance - self.covariance[:, own] @ pull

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
        """Moments of the covariance among the labels' residuals, in the rows where each term varies.

        The scores' covariance is taken as its Kronecker product with that of the basis.
        """
        moments = np.ones((len(self.terms), 3))
        if len(self.scores) == 1:
            return moments
        scores, table = self.fit.model.pilot_scores, self.fit.model.table
        (residuals,) = scores.residuals
        for at, varies in enumerate(np.add.reduceat(np.square(self.rest), self.layout.starts[:-1])):
            among = (
                scores.covariance(varies * table.outcomes.mass)
                + (residuals * (varies / table.outcomes.mass)) @ residuals.T
            )
            (moments[at],) = block_moments(among / (np.trace(among) + 1e-300), np.array([0, len(among)]))
        return moments
