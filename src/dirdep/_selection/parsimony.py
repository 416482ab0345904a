"""How much of a walk to keep: the shortest prefix that is about as good as the whole."""

import math
from collections.abc import Sequence

import numpy as np

from dirdep._data.options import By
from dirdep._estimate.losses import everyone, row_losses
from dirdep._estimate.problem import Problem
from dirdep._neighbours.graph import Graph

_MARGIN = 2.0


def _margin_over_nothing(columns: int) -> float:
    """The walk is the best of many tries, so the more columns there are, the higher noise alone reaches."""
    return max(4.0, 1 + math.log(columns))


def row_terms(problem: Problem, graphs: Sequence[Graph] | None, by: By) -> np.ndarray:
    """Each row's part of 1 − the measure. None stands for no features."""
    total = np.zeros(problem.space.n)
    for index, term in enumerate(problem.terms):
        if graphs is not None:
            graph = graphs[index]
        else:
            graph = (
                problem.graph(term.earlier, draw=[index]) if term.earlier.d else everyone(term.target.order)
            )
        loss = term.target.loss(by)
        total += row_losses(graph, term.target.order, loss.kind, loss.values) * (term.share / loss.scale)
    return total


def shortest_good_prefix(terms: Sequence[np.ndarray], least: int, columns: int) -> int:
    """`terms[i]` holds the row terms of the prefix of `least + i` columns; the last is the whole walk."""
    for length, prefix in enumerate(terms[:-1], least):
        losses = prefix - terms[-1]
        standard_error = losses.std(ddof=1) * len(losses) ** 0.5
        if losses.sum() <= (_MARGIN if length else _margin_over_nothing(columns)) * standard_error:
            return length
    return least + len(terms) - 1
