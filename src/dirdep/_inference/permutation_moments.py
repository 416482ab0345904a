"""The exact mean and variance of Σ w·ℓ over all permutations of the target (Mantel, 1967).

A symmetric matrix with a zero diagonal is its mean, plus an effect of each row and column, plus a
residual. Mantel's variance is then one product of the row effects and one of the residuals. In that
form it loses no digits, even where it is a trillionth of the squared mean.
"""

import math
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import kernel
from dirdep._estimate.losses import Loss, Target, everyone, row_losses
from dirdep._estimate.sums import ABSOLUTE, GINI, LABEL, SQUARE, gathered
from dirdep._neighbours.graph import Graph, Links


class Spread(NamedTuple):
    """Sums of squares of a matrix's row effects and of its residuals."""

    effects: float
    residuals: float


def _spread(row_sums: np.ndarray, squares: float, extra: np.ndarray | None = None) -> Spread:
    n = len(row_sums)
    effects = float(np.var(row_sums)) * n / (n - 2) ** 2
    residuals = squares - float(row_sums.sum()) ** 2 / (n * (n - 1)) - 2 * (n - 2) * effects
    if extra is not None:  # a term in the neighbour alone acts as one more row effect
        effects = float(np.var(row_sums / (n - 2) + extra)) * n
    return Spread(effects, residuals if n > 3 and residuals > 1e-13 * squares else 0.0)


def total_sd(n: int, weights: Spread, losses: Spread) -> float:
    from_effects = 4 * (n - 2) ** 2 * weights.effects * losses.effects / (n - 1)
    return math.sqrt(from_effects + 2 * weights.residuals * losses.residuals / (n * max(1, n - 3)))


def weight_spread(graph: Graph) -> Spread:
    """Of (w + wᵀ)/2."""
    if graph.groups.size == 1:
        return Spread(0.0, 0.0)
    links, counts = Links.joined(graph.pieces), graph.groups.counts()
    if len(graph.layers) > 1:
        own = graph.own_weights(links)
        squares = _layered_squares(graph, links) - float(counts @ (own * own))
        return _spread((1 + graph.received()) / 2, squares)
    first_link, received = np.empty(len(counts) + 1, np.int64), np.zeros(len(counts))
    squares = _squares_and_received(counts, *links, first_link, received)
    return _spread(
        (1 + (received if graph.groups.all_distinct else np.repeat(received, counts))) / 2, squares
    )


@kernel
def _squares_and_received(
    counts: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    first_link: np.ndarray,
    received: np.ndarray,
) -> float:
    first_link[0] = 0
    for link in range(len(source)):
        first_link[source[link] + 1] = link + 1
    squares = 0.0
    for link in range(len(source)):
        giver, taker, back = source[link], target[link], 0.0
        for other in range(first_link[taker], first_link[taker + 1]):
            back += weight[other] if target[other] == giver else 0.0
        givers = counts[giver] - (giver == taker)
        received[taker] += givers * weight[link]
        squares += np.float64(givers) * counts[taker] * weight[link] * (weight[link] + back) / 2
    return squares


def _layered_squares(graph: Graph, links: Links) -> float:
    """Σ((W + Wᵀ)/2)², with the diagonal, where W(i, j) sums over the links from i to sets that hold j."""
    from scipy.sparse import csr_array

    counts, labels = graph.groups.counts().astype(np.float64), graph.set_labels()[:, graph.groups.first_rows]
    shape = (len(counts), sum(layer.size for layer in graph.layers))
    groups = np.tile(np.arange(len(counts)), len(labels))
    holds = csr_array((np.ones(labels.size), (groups, labels.ravel())), shape=shape)
    given = csr_array((links.weight, (links.source, links.target)), shape=shape)
    weighted = csr_array(given * counts[:, np.newaxis])
    overlap, between = holds.T @ csr_array(holds * counts[:, np.newaxis]), holds.T @ weighted
    # Each pair of a group's links meets once; the product through `overlap` would expand the ties.
    together = (given.T @ weighted).multiply(overlap).sum()
    return float(together + between.multiply(between.T).sum()) / 2


def loss_spread(target: Target, loss: Loss) -> Spread:
    n, rows = target.n, np.arange(target.n, dtype=np.int32)
    values = gathered(loss.values, target.order)
    row_sums = row_losses(everyone(rows), rows, loss.kind, values) * (n - 1)
    squares = float(row_sums.sum()) if loss.kind == LABEL else _SQUARED_LOSSES[loss.kind](values)
    return _spread(row_sums, squares, None if loss.extra is None else loss.extra.take(target.order))


def _squared_absolute(values: np.ndarray) -> float:
    return 2.0 * len(values) ** 2 * float(np.var(values))


def _squared_square(values: np.ndarray) -> float:
    squares = np.square(values - values.mean())
    return float(2 * len(values) * np.square(squares).sum() + 6 * squares.sum() ** 2)


def _squared_gini(values: np.ndarray) -> float:
    """For |a| ≤ |b|, the squared loss is b² + 5a² + 2|a||b| − 4·sign(ab)·(a² + |a||b|)."""
    values = values[np.argsort(np.abs(values), kind="stable")]
    size = np.abs(values)
    squares, signed_squares = size * size, values * size
    unsigned = (squares * (5.0 * (len(size) - 1) - 4 * np.arange(len(size)))).sum() + size.sum() ** 2
    signed = (np.sign(values) * np.cumsum(signed_squares)).sum() + values.sum() ** 2 / 2
    return float(2 * (unsigned - 4 * signed + 5 * squares.sum()))


_SQUARED_LOSSES = {ABSOLUTE: _squared_absolute, SQUARE: _squared_square, GINI: _squared_gini}
