"""The null of independence where rows are related.

Shuffling rows would break their dependence, and swapping whole groups cannot see a feature that has
the same pattern in every group. Instead the estimate is split into a term for each unit and one for
each pair of units. Under the null these are centred and uncorrelated, so giving each unit a random
sign imitates them (a wild bootstrap).
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._data.options import By
from dirdep._estimate.losses import Target, row_losses
from dirdep._estimate.unit_totals import unit_totals
from dirdep._inference.moment_tail import log_tail_from_moments
from dirdep._inference.monte_carlo import monte_carlo_pvalue
from dirdep._neighbours.graph import Graph

_NO_SPREAD = 1e-12


class UnitSigns(NamedTuple):
    """With signs s the estimate is s·singles + s·pairs·s / 2. `pairs` is symmetric, with a zero diagonal."""

    singles: np.ndarray
    pairs: np.ndarray

    @property
    def observed(self) -> float:
        return float(self.singles.sum() + self.pairs.sum() / 2)

    @property
    def sd(self) -> float:
        return math.sqrt(self.singles @ self.singles + np.square(self.pairs).sum() / 2)

    def pvalue_from_moments(self) -> float:
        if (sd := self.sd) <= _NO_SPREAD:
            return 1.0
        singles, pairs = self
        third = (pairs @ pairs * pairs).sum() + 3 * singles @ pairs @ singles
        return math.exp(log_tail_from_moments(self.observed, sd * sd, third))

    def pvalue_from_signs(self, resamples: int, seed: int, progress: Progress = SILENT) -> float:
        size = len(self.singles)

        def simulate(rng: np.random.Generator, count: int) -> np.ndarray:
            signs = 1.0 - 2 * rng.integers(0, 2, (count, size), dtype=np.bool_)
            return ((signs @ self.pairs / 2 + self.singles) * signs).sum(axis=1)

        return monte_carlo_pvalue(self.observed, simulate, size, resamples, seed, 1, progress)


class RelatedTargetSide:
    """What the null needs of one target, by the symmetric estimator. Many searches can share it."""

    def __init__(self, target: Target, by: By) -> None:
        assert target.related is not None
        self.target, self.loss, self.units = target, target.loss(by), target.related.pooled_units
        by_row = row_losses(target.chance_graph, target.order, self.loss.kind, self.loss.values)
        self._effects = by_row - by_row.mean() / 2  # without them, a row's loss has mean 0 against any other

    @cached_property
    def _by_chance(self) -> tuple[np.ndarray, np.ndarray]:
        return self._totals(self.target.chance_graph, self.target.chance_graph.received())

    def _totals(self, graph: Graph, received: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        loss, effects = self.loss, self._effects
        table = unit_totals(graph, self.target.order, loss.kind, loss.values, effects, self.units)
        return np.bincount(self.units, received * (effects - effects.mean())), table

    def signs(self, graph: Graph, received: np.ndarray) -> UnitSigns:
        """`received` is the graph's."""
        found = self._totals(graph, received)
        singles, table = ((a - b) / self.loss.scale for a, b in zip(self._by_chance, found, strict=True))
        within = np.diag(table)
        return UnitSigns(singles + within, table + table.T - 2 * np.diag(within))
