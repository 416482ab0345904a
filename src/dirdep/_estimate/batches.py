"""Many targets on one neighbour search: the columns of a table, or one column shuffled many times."""

import itertools

import numpy as np

from dirdep._estimate.losses import link_totals
from dirdep._estimate.sums import batch_losses, side_by_side_losses
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.unrelated.crowded import CrowdedGraph


class Batches:
    def __init__(self, graph: Graph) -> None:
        self._crowded = graph if isinstance(graph, CrowdedGraph) else None
        if self._crowded is None:
            self.labels, self.starts, self.links = (
                graph.set_labels(),
                graph.starts(),
                Links.joined(graph.pieces),
            )

    def totals(self, kind: int, ascending: np.ndarray, orders: np.ndarray) -> np.ndarray:
        """Σ w·ℓ for each row of `orders`.

        `ascending` has a row for each, or one for all. It need not ascend if every set is a single row.
        """
        if self._crowded is not None:
            each = zip(itertools.cycle(ascending), orders)
            return np.array([_total(self._crowded, kind, values, order) for values, order in each])
        totals, cursors = np.empty(len(orders)), np.empty(len(self.starts) - 1, np.int32)
        scratch = np.empty((2, self.labels.size))
        batch_losses(kind, ascending, orders, self.labels, self.starts, *self.links, cursors, scratch, totals)
        return totals


def _total(graph: Graph, kind: int, ascending: np.ndarray, order: np.ndarray) -> float:
    values = np.empty(len(order))
    values[order] = ascending
    return float(link_totals(graph, order, [(kind, values)])[0])


def side_by_side_totals(graph: Graph, kind: int, table: np.ndarray) -> np.ndarray:
    """Σ w·ℓ for each column of a row-major table. The graph must be row to row, so nothing needs sorting."""
    totals = np.zeros(table.shape[1])
    for links in graph.pieces:
        side_by_side_losses(kind, table, graph.groups.order, *links, totals)
    return totals
