"""Sums of a loss over the links from each unit (a group, or a block of time) to each other unit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import keep_loops_rolled, kernel
from dirdep._estimate.sums import ABSOLUTE, GINI, SQUARE, gathered, pair_loss
from dirdep._neighbours.graph import Graph, Links

_DIRECT = 32  # sets up to this size are summed pair by pair


class _Piece(NamedTuple):
    """constant[i] + factor[i] · other[j], for the pairs in which j's value lies below bound[i]."""

    bound: np.ndarray
    constant: np.ndarray
    factor: np.ndarray
    other: np.ndarray


def unit_totals(
    graph: Graph, order: np.ndarray, kind: int, values: np.ndarray, effects: np.ndarray, units: np.ndarray
) -> np.ndarray:
    """Cell (g, h) sums w(i, j)·(ℓ(i, j) − effects[i] − effects[j]) over i in unit g and j in unit h.

    `order` sorts the rows by their values. The graph must be one among unrelated rows.
    """
    members, starts, links = graph.members(order), graph.starts(), Links.joined(graph.pieces)
    table = np.zeros((int(units.max()) + 1,) * 2)
    by_set = (gathered(values, members), gathered(effects, members), units.take(members))
    if not _small_sets(kind, *by_set, starts, *links, table):
        return table
    large = np.diff(starts) > _DIRECT
    slots = np.where(large, np.cumsum(large) - 1, -1)
    source, target, weight = (part[large[links.target]] for part in links)
    first_link = np.concatenate([[0], np.cumsum(np.bincount(source, minlength=graph.groups.size))])
    labels, ascending = graph.set_labels().take(order, axis=1), gathered(values, order)
    sets = (labels[0], slots[labels], first_link, slots[target], weight)
    for piece in _pieces(kind, ascending, gathered(effects, order)):
        running = np.zeros((int(large.sum()), 2, len(table)))
        _large_sets(ascending, units.take(order), piece, *sets, running, table)
    return table


def _pieces(kind: int, v: np.ndarray, effects: np.ndarray) -> Iterator[_Piece]:
    """The loss less the effects, as a sum of pieces. |a − b| is b − a, and 2(a − b) more where b < a."""
    always, ones = np.full(len(v), np.inf), np.ones(len(v))
    if kind == ABSOLUTE:
        yield _Piece(always, -v - effects, ones, v - effects)
        yield _Piece(v, 2 * v, -2 * ones, v)
    elif kind == SQUARE:
        yield _Piece(always, v * v - effects, ones, v * v - effects)
        yield _Piece(always, 0 * ones, -2 * v, v)
    elif kind == GINI:
        yield _Piece(always, np.abs(v) - 2 * v - effects, ones, np.abs(v) - effects)
        yield _Piece(v, 2 * v, -2 * ones, v)
        yield _Piece(-v, 2 * v, 2 * ones, v)
    else:
        yield _Piece(always, 1 - effects, ones, -effects)
        yield _Piece(v + 0.5, -ones, 0 * ones, v)
        yield _Piece(v, ones, 0 * ones, v)


@kernel
def _small_sets(
    kind: int,
    values: np.ndarray,
    effects: np.ndarray,
    units: np.ndarray,
    starts: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> int:
    """Return how many links lead to large sets, and are left."""
    keep_loops_rolled()
    left = 0
    for link in range(len(source)):
        low, high = np.uint32(starts[target[link]]), np.uint32(starts[target[link] + 1])
        if high - low > _DIRECT:
            left += 1
            continue
        for i in range(np.uint32(starts[source[link]]), np.uint32(starts[source[link] + 1])):
            for j in range(low, high):
                loss = pair_loss(kind, values[i], values[j]) - effects[i] - effects[j]
                table[np.uint32(units[i]), np.uint32(units[j])] += weight[link] * loss
    return left


@kernel
def _large_sets(
    ascending: np.ndarray,
    units: np.ndarray,
    piece: _Piece,
    groups: np.ndarray,
    slots: np.ndarray,
    first_link: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    running: np.ndarray,
    table: np.ndarray,
) -> None:
    """Go by ascending bound, while each large set keeps, by unit, a count and a sum of the rows below."""
    n, below = len(ascending), 0
    for step in range(n):
        row = step if piece.bound[0] <= piece.bound[n - 1] else n - 1 - step
        while below < n and ascending[below] < piece.bound[row]:
            for layer in range(len(slots)):
                if slots[layer, below] >= 0:
                    running[slots[layer, below], 0, units[below]] += 1
                    running[slots[layer, below], 1, units[below]] += piece.other[below]
            below += 1
        totals = table[units[row]]
        for link in range(first_link[groups[row]], first_link[groups[row] + 1]):
            counts, sums = running[target[link], 0], running[target[link], 1]
            constant, factor = weight[link] * piece.constant[row], weight[link] * piece.factor[row]
            for unit in range(len(totals)):
                totals[unit] += constant * counts[unit] + factor * sums[unit]
