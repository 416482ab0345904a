"""A model's parameters, and the likelihood and gradient that a table gives them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dirdep._model import settings
from dirdep._model.cells import histograms_by_bin
from dirdep._model.forecast import Forecast, Tables
from dirdep._model.likelihood import Scores, scores_of
from dirdep._model.rows import Rows
from dirdep._model.table import Layout, Table
from dirdep._model.terms import Term

LOCATION, SPREAD = 0, 1


class Design(Layout):
    """The terms of one predictor. Its first weight is the intercept, and the terms' follow."""

    @cached_property
    def matrix(self) -> np.ndarray:
        """The bases on the pilot, with a row for each weight."""
        return np.vstack(
            [np.ones((1, len(self.table.pilot)), np.float32), *map(self.table.design, self.terms)]
        )

    @cached_property
    def term_of(self) -> np.ndarray:
        """For each weight, the position of its term: −1 for the intercept."""
        return np.repeat(np.arange(-1, len(self.terms)), np.diff(self.starts, prepend=-1))

    def weights_of(self, terms: Collection[Term]) -> np.ndarray:
        """A mask."""
        return np.array([*(term in terms for term in self.terms), False])[self.term_of]


@dataclass(frozen=True, eq=False)
class Predictor:
    """f or log s. `weights` has a row for each output, and `penalties` one number for each term."""

    design: Design
    weights: np.ndarray
    penalties: np.ndarray

    @cached_property
    def ridge(self) -> np.ndarray:
        return np.append(self.penalties, 0.0)[self.design.term_of]

    def with_terms(self, terms: list[Term]) -> "Predictor":
        if not terms:
            return self
        design = Design(self.design.table, [*self.design.terms, *terms])
        weights = np.zeros((len(self.weights), design.starts[-1] + 1))
        weights[:, : self.weights.shape[1]] = self.weights
        return Predictor(design, weights, np.append(self.penalties, [settings.FIRST_PENALTY] * len(terms)))

    def without(self, terms: Collection[Term]) -> "Predictor":
        kept = [at for at, term in enumerate(self.design.terms) if term not in terms]
        if len(kept) == len(self.penalties):
            return self
        design = Design(self.design.table, [self.design.terms[at] for at in kept])
        return Predictor(design, self.weights[:, ~self.design.weights_of(terms)], self.penalties[kept])

    def on_pilot(self) -> np.ndarray:
        return (self.weights.astype(np.float32) @ self.design.matrix).astype(np.float64)

    def tables(self) -> Tables:
        return Tables(self.design.cells, self.design.tabulate(self.weights[:, 1:]), self.weights[:, 0])


@dataclass(frozen=True, eq=False)
class Model:
    table: Table
    cuts: np.ndarray
    predictors: tuple[Predictor, ...]

    @classmethod
    def empty(cls, table: Table) -> "Model":
        """The best model without terms."""
        shares, design = table.class_shares, Design(table, [])
        if not table.classes.is_ordered:
            return cls(table, np.empty(0), (Predictor(design, np.log(shares)[:, None], np.empty(0)),))
        cuts = np.log(np.cumsum(shares)[:-1] / np.cumsum(shares[::-1])[-2::-1])
        return cls(
            table, cuts, (Predictor(design, np.zeros((1, 1)), np.empty(0)),) * (1 + table.classes.has_spread)
        )

    @cached_property
    def terms(self) -> list[Term]:
        return [term for predictor in self.predictors for term in predictor.design.terms]

    @cached_property
    def variables(self) -> list[int]:
        return sorted({variable for term in self.terms for variable in term.variables})

    def with_terms(self, terms: Iterable[Term]) -> "Model":
        held = set(self.terms)
        new = [term for term in dict.fromkeys(terms) if term not in held]
        grown = (
            one.with_terms([term for term in new if term.spread == at])
            for at, one in enumerate(self.predictors)
        )
        return replace(self, predictors=tuple(grown))

    def on(self, table: Table) -> "Model":
        """The same model, for a table that has gained a variable."""
        moved = (replace(one, design=Design(table, one.design.terms)) for one in self.predictors)
        return Model(table, self.cuts, tuple(moved))

    def moved(self, step: np.ndarray) -> "Model":
        cuts, *steps = self.split(step)
        moved = (
            replace(one, weights=one.weights + own) for one, own in zip(self.predictors, steps, strict=True)
        )
        return Model(self.table, self.cuts + cuts, tuple(moved))

    def split(self, vector: np.ndarray) -> list[np.ndarray]:
        """A vector of all parameters, as the cuts' and each predictor's."""
        pieces, start = [vector[: len(self.cuts)]], len(self.cuts)
        for one in self.predictors:
            pieces.append(vector[start : start + one.weights.size].reshape(one.weights.shape))
            start += one.weights.size
        return pieces

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(self.cuts, tuple(one.tables() for one in self.predictors))

    @cached_property
    def on_pilot(self) -> list[np.ndarray]:
        return [one.on_pilot() for one in self.predictors]

    @cached_property
    def pilot_scores(self) -> Scores:
        return scores_of(self.table.outcomes, self.cuts, self.on_pilot)

    @cached_property
    def derivatives(self) -> tuple[float, np.ndarray, list[np.ndarray]]:
        """From all the rows: the log likelihood, and its gradient by cut and by each predictor's weights."""
        if self.table.is_short:
            scores = self.pilot_scores
            pairs = zip(scores.residuals, self.predictors, strict=True)
            by_weight = [
                (own.astype(np.float32) @ one.design.matrix.T).astype(np.float64) for own, one in pairs
            ]
            return scores.log_likelihood, scores.by_cut, by_weight
        total, by_cut, *sums = self.table.parts.sum(Rows.gradient, self.forecast)
        triples = zip(self.predictors, sums[::2], sums[1::2], strict=True)
        return (
            float(total),
            by_cut,
            [np.column_stack([all_, one.design.contract(cells)]) for one, all_, cells in triples],
        )

    def objective(self) -> float:
        return (
            self.derivatives[0]
            - sum(float((one.ridge * one.weights**2).sum()) for one in self.predictors) / 2
        )

    def gradient(self) -> np.ndarray:
        _, by_cut, by_weight = self.derivatives
        pairs = zip(by_weight, self.predictors, strict=True)
        return np.concatenate([by_cut, *((own - one.ridge * one.weights).ravel() for own, one in pairs)])

    def with_penalties(self, penalties: list[np.ndarray]) -> "Model":
        pairs = zip(self.predictors, penalties, strict=True)
        other = replace(self, predictors=tuple(replace(one, penalties=own) for one, own in pairs))
        known = ("forecast", "on_pilot", "pilot_scores", "derivatives")  # none depends on the penalties
        other.__dict__.update({name: self.__dict__[name] for name in known if name in self.__dict__})
        return other

    def residuals_by_bin(self, predictor: int, variables: np.ndarray) -> np.ndarray:
        if self.table.is_short:
            return histograms_by_bin(
                self.table.pilot.codes, variables, self.pilot_scores.residuals[predictor]
            )
        return self.table.parts.sum(Rows.by_bin, self.forecast, predictor, variables)[0]

    def scores(self, predictor: int, layout: Layout) -> np.ndarray:
        """The gradient that the weights of further terms would have, from all the rows."""
        return layout.contract(self.table.parts.sum(Rows.by_cell, self.forecast, predictor, layout.cells)[0])
