"""The joint distribution of a row's target rank and its neighbour's, tabulated without listing pairs."""

from functools import cached_property

import numpy as np

from dirdep._base.jit import kernel
from dirdep._estimate.losses import Target
from dirdep._neighbours.draw import draw_neighbours
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.partition import each_alone


class Twins:
    def __init__(self, graph: Graph, target: Target) -> None:
        self.graph, self.target = graph, target

    def draw(self, k: int, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A twin for each of the rows."""
        return draw_neighbours(self.graph, k, rows, rng)[np.arange(len(rows)), rng.integers(0, k, len(rows))]

    @cached_property
    def _ranks_in_sets(self) -> np.ndarray:
        return self.target.at_most.take(self.graph.members(self.target.order))

    def _bins(self, edges: np.ndarray) -> np.ndarray:
        """For each row of each set, the first edge at or above R/(n + 1)."""
        n = self.graph.n
        largest = np.floor(edges * (n + 1)).astype(np.int64)
        # The product may round to the other side of a whole number than the quotient does.
        largest += ((largest + 1) / (n + 1) <= edges).astype(np.int64) - (largest / (n + 1) > edges)
        widths = np.diff(np.minimum(largest, n), prepend=-1, append=n)
        return np.repeat(np.arange(len(widths), dtype=np.int32), widths).take(self._ranks_in_sets)

    def masses(self, s: np.ndarray, t: np.ndarray) -> np.ndarray:
        """The mass in each cell up to ascending edges s and t, with one more row and column for the rest."""
        starts, own_bins = self.graph.starts(), self._bins(s)
        other_bins = own_bins if np.array_equal(s, t) else self._bins(t)
        own_runs, other_runs = np.empty((2, len(own_bins)), np.int32)
        row_to_row = self.graph.row_to_row
        if not row_to_row:
            _mark_runs(own_bins, starts, own_runs)
            _mark_runs(other_bins, starts, other_runs)
        table = np.zeros((len(s) + 1, len(t) + 1))
        for piece in self.graph.pieces:
            _tabulate(row_to_row, own_bins, own_runs, other_bins, other_runs, starts, *piece, table)
        return np.maximum(table, 0) / self.graph.n


class MovedTwins(Twins):
    """Twins listed for each row. One may be listed twice, or be the row itself."""

    def __init__(self, twins: np.ndarray, target: Target) -> None:
        rows, count = np.arange(len(twins), dtype=np.int32), twins.shape[1]
        links = Links(np.repeat(rows, count), twins.ravel(), np.full(twins.size, 1 / count))
        super().__init__(Graph([each_alone(rows)], [links]), target)
        self._twins = twins

    def draw(self, k: int, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._twins[rows, rng.integers(0, self._twins.shape[1], len(rows))]


@kernel
def _mark_runs(bins: np.ndarray, starts: np.ndarray, run_stops: np.ndarray) -> None:
    for index in range(len(starts) - 1):
        stop = starts[index + 1]
        for place in range(stop - 1, starts[index] - 1, -1):
            stop = stop if bins[place] == bins[stop - 1] else place + 1
            run_stops[place] = stop


@kernel
def _tabulate(
    row_to_row: bool,
    own_bins: np.ndarray,
    own_runs: np.ndarray,
    other_bins: np.ndarray,
    other_runs: np.ndarray,
    starts: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> None:
    """Sets are sorted by rank, so rows in one bin form a run, and a link costs runs × runs."""
    if row_to_row:
        for link in range(len(source)):
            table[own_bins[source[link]], other_bins[target[link]]] += weight[link]
        return
    given = 0.0
    for link in range(len(source)):
        first, last = starts[source[link]], starts[source[link] + 1]
        low, high = starts[target[link]], starts[target[link] + 1]
        place = first
        while place < last:
            share, other = weight[link] * (own_runs[place] - place), low
            while other < high:
                table[own_bins[place], other_bins[other]] += share * (other_runs[other] - other)
                other = other_runs[other]
            place = own_runs[place]
        given += weight[link] * (high - low)
        if link + 1 == len(source) or source[link + 1] != source[link]:
            for place in range(first, last):  # what exceeds 1 is what each row gave to itself
                table[own_bins[place], other_bins[place]] -= given - 1
            given = 0.0
