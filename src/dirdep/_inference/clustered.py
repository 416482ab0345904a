"""Standard errors for related rows, clustered by unit on both ends of each link.

An estimate is a sum over links, and two links are correlated when they touch the same unit, at
either end. So its error is laid out as a table with one cell for each pair of units. Such tables
add and subtract as the estimates do.
"""

import math
from collections.abc import Sequence

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._data.options import By
from dirdep._data.related import Related
from dirdep._estimate.losses import Loss, Target, link_totals
from dirdep._estimate.problem import Problem
from dirdep._estimate.unit_totals import unit_totals
from dirdep._neighbours.graph import Graph


class UnitErrors:
    """The tables of 1 − the measure `by`, for any graphs of one problem."""

    def __init__(self, problem: Problem, by: By) -> None:
        assert problem.sample.related is not None
        self.problem, self.units = problem, problem.sample.related.pooled_units
        self._losses = [term.target.loss(by) for term in problem.terms]
        self._by_chance: dict[Target, np.ndarray] = {}

    def of(self, graphs: Sequence[Graph] | None) -> tuple[float, np.ndarray]:
        """1 − the measure, and the table of its error. None stands for no features."""
        unexplained, table = 0.0, np.zeros((int(self.units.max()) + 1,) * 2)
        for index, (term, loss) in enumerate(zip(self.problem.terms, self._losses, strict=True)):
            target = term.target
            if graphs is None and not term.earlier.d:
                unexplained += term.share
                continue
            graph = self.problem.graph(term.earlier, draw=[index]) if graphs is None else graphs[index]
            if target not in self._by_chance:
                self._by_chance[target] = self._centred(target.chance_graph, target, loss, 1.0)
            ratio = float(link_totals(graph, target.order, [(loss.kind, loss.values)])[0]) / loss.scale
            unexplained += term.share * ratio
            table += term.share * (
                self._centred(graph, target, loss, ratio) - ratio * self._by_chance[target]
            )
        return unexplained, table

    def _centred(self, graph: Graph, target: Target, loss: Loss, ratio: float) -> np.ndarray:
        half_mean = np.full(target.n, ratio * loss.scale / (2 * target.n))
        return unit_totals(graph, target.order, loss.kind, loss.values, half_mean, self.units) / loss.scale


def table_of_links(
    units: np.ndarray, source: np.ndarray, target: np.ndarray, terms: np.ndarray
) -> np.ndarray:
    """The table of an estimate that is a sum of `terms`, each on one link between two rows, and centred."""
    size = int(units.max()) + 1
    return np.bincount(units[source] * size + units[target], terms, size * size).reshape(size, size)


def standard_error(table: np.ndarray, related: Related) -> float:
    """Every product of two cells that share a unit counts once (the dyadic cluster-robust variance)."""
    # A unit pulls the mean towards itself, and so hides part of its own error. The jackknife undoes that.
    others = 1 - np.bincount(related.pooled_units) / len(related.keys)
    table = table / np.outer(others, others)
    within = np.diag(table)
    pairs = table + table.T - 2 * np.diag(within)
    by_unit, alone = pairs.sum(axis=1) + within, np.square(pairs).sum() / 2
    variance = by_unit @ by_unit - alone
    if related.reach:  # dependence runs on from one block into the next
        variance += max(0.0, 2 * by_unit[1:] @ by_unit[:-1])
    # Noise can take that below what the pairs give without any correlation, and even below 0.
    return math.sqrt(max(variance, alone + within @ within) * (1 - 1 / len(table)))


def clustered_margins(
    problem: Problem, measures: Sequence[By], level: float, progress: Progress = SILENT
) -> tuple[np.ndarray, float]:
    """The measures' standard errors, given any given columns, and how many of them an interval reaches."""
    sample = problem.sample
    assert sample.related is not None
    sample.related.require_units()
    whole, given = problem.whole_graphs(progress), None
    if sample.given:
        given = problem.graphs(problem.space.take(range(len(sample.given))), problem.threads, [1], progress)
    found = []
    for by in measures:
        errors = UnitErrors(problem, by)
        (after, after_table), (before, before_table) = errors.of(whole), errors.of(given)
        found.append(standard_error(after_table - after / before * before_table, sample.related) / before)
    return np.array(found), sample.related.reach_of_interval(level)
