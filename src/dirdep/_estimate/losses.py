"""Each measure as a loss between the targets of two rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dirdep._base.errors import InputError, warn
from dirdep._base.message import advice, setting
from dirdep._base.threads import spans, thread_map
from dirdep._data.columns import Column
from dirdep._data.options import MEASURES, By, Estimator
from dirdep._data.related import Related
from dirdep._data.space import Space, build_space
from dirdep._estimate.related_sums import related_losses
from dirdep._estimate.sums import ABSOLUTE, GINI, LABEL, SQUARE, gathered, link_losses, summarise
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.partition import Partition, rank_order
from dirdep._neighbours.unrelated.crowded import CrowdedGraph, Shortcut
from dirdep._neighbours.unrelated.graphs import all_unrelated

NOTHING = np.empty(0)


@dataclass(frozen=True, eq=False)
class Loss:
    """ℓ(i, j) = kind(values[i], values[j]) + extra[j], and the estimate is offset − Σ w·ℓ / scale.

    The values ascend with y. Only the published formulas need `extra` and an offset other than 1.
    """

    kind: int
    values: np.ndarray
    scale: float
    offset: float = 1.0
    extra: np.ndarray | None = None

    def estimate(self, total: float | np.ndarray) -> np.ndarray:
        return np.asarray(self.offset - total / self.scale)


class Target:
    """A ranked target column, which makes its losses on demand."""

    def __init__(self, column: Column, ranked: Space | None = None, related: Related | None = None) -> None:
        ranked = ranked or build_space([column], "rank")
        self.column, self.name, self.related, self.ranked = column, column.name, related, ranked
        self.ranks = ranked.ranks[0]  # twice the centred mid-ranks
        self.n, self.levels, self.crowding = ranked.n, int(ranked.levels[0]), float(ranked.crowding[0])
        self.order = rank_order(self.ranks, distinct=self.levels == self.n)
        self._symmetric: dict[By, Loss] = {}

    @cached_property
    def measures(self) -> tuple[By, ...]:
        """Those that are defined for this target."""
        if self.column.categorical:
            return ("t",)
        return MEASURES if np.isfinite(self._extremes).all() else ("t", "r2", "q")

    @cached_property
    def _extremes(self) -> np.ndarray:
        return self.column.values[self.order[[0, -1]]].astype(np.float64)

    @cached_property
    def at_most(self) -> np.ndarray:
        """R: how many rows have a target no larger than this row's."""
        if self.levels == self.n:
            return (self.ranks + (self.n + 1)) >> 1
        slots = (self.ranks + (self.n - 1)) >> 1
        return np.cumsum(np.bincount(slots), dtype=np.int32)[slots]

    @cached_property
    def chance_graph(self) -> Graph:
        """The graph of no features."""
        return everyone(self.order) if self.related is None else all_unrelated(self.related)

    def require(self, by: By) -> None:
        if by not in self.measures:
            cause = "is an unordered category" if self.column.categorical else "holds an infinite value"
            raise InputError(
                setting("by", by)
                + f" is not defined here: the target {self.name!r} {cause}. "
                + advice("Use {by}.", by="t")
            )

    def warn_of_limits(self, estimator: Estimator) -> None:
        if self.column.categorical:
            return
        if "sobol" not in self.measures:
            warn(f"The target {self.name!r} holds an infinite value, so it has no Sobol index.")
        if estimator == "published" and self.levels < self.n:
            warn(
                f"The target {self.name!r} has ties, which bias the published R² and Q. "
                + advice("{estimator} allows for ties.", estimator="symmetric")
            )

    def losses(
        self, measures: Sequence[By], estimator: Estimator = "symmetric", threads: int = 1
    ) -> list[Loss]:
        return thread_map(lambda by: self.loss(by, estimator), measures, threads if self.n > 50_000 else 1)

    def loss(self, by: By, estimator: Estimator = "symmetric") -> Loss:
        # Two labels count as 0 and 1, in their sorted order.
        if estimator == "published" and by != "sobol" and (self.levels == 2 or not self.column.categorical):
            return self._published(by)
        if by not in self._symmetric:
            kind, values = self._terms(by)
            self._symmetric[by] = Loss(kind, values, self.chance_total(kind, values))
        return self._symmetric[by]

    def _terms(self, by: By) -> tuple[int, np.ndarray]:
        if self.column.categorical:
            return LABEL, self.ranks
        if by == "t":
            return ABSOLUTE, self.ranks if self.levels == self.n else self.at_most
        if by == "sobol":
            # Centred and scaled, so that squares neither overflow nor lose a small spread to a large mean.
            exponent = -np.frexp(np.abs(self._extremes).max())[1]
            values = np.ldexp(self.column.values, exponent, dtype=np.float64)
            values -= values[self.order[self.n // 2]]
            return SQUARE, values
        return SQUARE if by == "r2" else GINI, self.ranks

    def chance_total(self, kind: int, values: np.ndarray) -> float:
        """Σ w·ℓ when every unrelated row is an equal neighbour."""
        n = self.n
        if self.related is not None:
            return float(link_totals(self.chance_graph, self.order, [(kind, values)])[0])
        if self.levels == n and values is self.ranks and kind != LABEL:
            # Untied ranks are symmetric about 0, so the last two terms of GINI cancel.
            per_row = {
                ABSOLUTE: 2 * (n + 1) / 3,
                SQUARE: 2 * n * (n + 1) / 3,
                GINI: 2 * (n * n // 2) / (n - 1),
            }
            return n * per_row[kind]
        if kind == SQUARE:
            mean = values.mean()  # the squares go piece by piece, to stay in cache
            squares = sum(np.square(values[start:stop] - mean).sum() for start, stop in spans(n, 1 << 15))
            return 2 * float(squares) * n / (n - 1)
        return float(link_totals(everyone(self.order), self.order, [(kind, values)])[0])

    def _published(self, by: By) -> Loss:
        """The paper's formulas, with min(a, b) and a·b rewritten through |a − b| and (a − b)²."""
        n, up_to = self.n, self.at_most.astype(np.float64)
        if by == "t":
            from_on = up_to - self.ranks  # L: how many rows have a target at least as large
            spread = float((from_on * (n - from_on)).sum())
            offset = (n * up_to.sum() / 2 - np.square(from_on).sum()) / spread
            return Loss(ABSOLUTE, up_to, 2 * spread / n, offset, -up_to)
        centred = up_to - (n + 1) / 2
        if by == "r2":
            scale = n * (n + 1) ** 2 / 6
            offset = (np.square(centred).sum() - (n + 1) * centred.sum()) / scale
            return Loss(SQUARE, centred, scale, offset, (n + 1) * centred - centred * centred)
        scale = n * (n + 1) / 2
        offset = (np.abs(centred).sum() + 2 * centred.sum()) / scale
        return Loss(GINI, centred, scale, offset, -np.abs(centred) - 2 * centred)


def everyone(order: np.ndarray) -> Graph:
    """The graph of a constant X, in which all other rows are equal neighbours."""
    n, first = len(order), np.zeros(1, np.int32)
    group = Partition(order, np.array([0, n], np.int32))
    return Graph([group], [Links(first, first, np.array([1 / (n - 1)]))])


def _arranged(kind: int, values: np.ndarray, starts: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    if len(starts) - 1 == len(values):
        return kind, values, NOTHING
    summaries = np.empty_like(values)
    summarise(kind, values, starts, summaries)
    return kind, values, summaries


def link_totals(
    graph: Graph, order: np.ndarray, terms: Sequence[tuple[int, np.ndarray]], threads: int = 1
) -> np.ndarray:
    """Σ w·kind(values[i], values[j]) for each (kind, values). `order` sorts the rows by their values."""
    if isinstance(graph, CrowdedGraph):
        return np.array([_crowded_losses(graph.shortcut, order, *term).sum() for term in terms])
    members, starts = graph.members(order), graph.starts()

    def totals_for(values: np.ndarray) -> dict[int, float]:
        in_sets = gathered(values, members)
        totals = {}
        for index, (kind, wanted) in enumerate(terms):
            if wanted is values:
                arranged = _arranged(kind, in_sets, starts)
                totals[index] = sum(link_losses(*arranged, starts, *piece, NOTHING) for piece in graph.pieces)
        return totals

    distinct = {id(values): values for _, values in terms}.values()
    parts = thread_map(totals_for, distinct, threads if graph.n > 20_000 else 1)
    by_index = {index: total for part in parts for index, total in part.items()}
    return np.array([by_index[index] for index in range(len(terms))])


def estimates(graph: Graph, target: Target, losses: Sequence[Loss], threads: int = 1) -> np.ndarray:
    totals = link_totals(graph, target.order, [(loss.kind, loss.values) for loss in losses], threads)
    received = graph.received() if any(loss.extra is not None for loss in losses) else NOTHING
    values = np.zeros(len(losses))
    for index, (loss, total) in enumerate(zip(losses, totals, strict=True)):
        if loss.extra is not None:
            values[index] = loss.estimate(total + (received * loss.extra).sum())
        elif not graph.is_constant:  # a constant X scores exactly 0, not a rounding error
            values[index] = loss.estimate(total)
    return values


def row_losses(graph: Graph, order: np.ndarray, kind: int, values: np.ndarray) -> np.ndarray:
    """Σⱼ w(i, j)·kind(values[i], values[j]) for each row i."""
    if isinstance(graph, CrowdedGraph):
        return _crowded_losses(graph.shortcut, order, kind, values)
    members, starts = graph.members(order), graph.starts()
    arranged = _arranged(kind, gathered(values, members), starts)
    in_groups, by_row = np.zeros(graph.n), np.empty(graph.n)
    for piece in graph.pieces:
        link_losses(*arranged, starts, *piece, in_groups)
    by_row[members[: graph.n]] = in_groups
    return by_row


def _crowded_losses(graph: Shortcut, order: np.ndarray, kind: int, values: np.ndarray) -> np.ndarray:
    in_order, related = np.zeros(len(order)), np.empty(len(order))
    related_losses(kind, gathered(values, graph.order), graph.keys, graph.reach, in_order)
    related[graph.order] = in_order
    by_row = (row_losses(graph.cells, order, kind, values) - related) * graph.weights
    return by_row if graph.rest is None else by_row + row_losses(graph.rest, order, kind, values)
