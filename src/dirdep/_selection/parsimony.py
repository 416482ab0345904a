"""How much of a walk is worth keeping: the shortest prefix that is about as good as the whole."""

from collections.abc import Sequence

import numpy as np

from dirdep._data.options import By
from dirdep._estimate.losses import row_losses
from dirdep._estimate.problem import EQUAL_WITHIN, Problem
from dirdep._neighbours.graph import Graph

_MARGIN = 2.0


def row_terms(problem: Problem, graphs: Sequence[Graph] | None, by: By) -> np.ndarray:
    """Each row's part of 1 − the measure. None stands for no features."""
    total = np.zeros(problem.space.n)
    for index, term in enumerate(problem.terms):
        if graphs is not None:
            graph = graphs[index]
        else:
            graph = problem.graph(term.earlier, draw=[index]) if term.earlier.d else term.target.chance_graph
        loss = term.target.loss(by)
        total += row_losses(graph, term.target.order, loss.kind, loss.values) * (term.share / loss.scale)
    return total


def by_unit(problem: Problem, terms: np.ndarray) -> np.ndarray:
    """The terms summed over each whole group or block of time, where rows are related."""
    related = problem.sample.related
    return terms if related is None else np.bincount(related.units(), terms)


def row_error(problem: Problem, gains: np.ndarray) -> float:
    """The standard error that the sum of these gains would have if rows, or units, gained independently."""
    sums = by_unit(problem, gains - gains.mean())
    return float(np.sqrt(np.square(sums).sum() * len(sums) / max(1, len(sums) - 1)))


def standard_error(problem: Problem, gains: np.ndarray) -> float:
    """Each target enters its own row's gain and its neighbours', which about doubles the variance."""
    return 2**0.5 * row_error(problem, gains)


def shortest_good_prefix(problem: Problem, terms: Sequence[np.ndarray]) -> int:
    """The place of the first of these row terms that is about as good as the last."""
    for place, prefix in enumerate(terms[:-1]):
        gains = prefix - terms[-1]
        if gains.sum() <= _MARGIN * row_error(problem, gains) + EQUAL_WITHIN:
            return place
    return len(terms) - 1
