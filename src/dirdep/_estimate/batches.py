"""Many targets on one neighbour search: the columns of a table, or one column shuffled many times."""

import numpy as np

from dirdep._estimate.sums import batch_losses, side_by_side_losses
from dirdep._neighbours.graph import Graph, Links


class Batches:
    def __init__(self, graph: Graph) -> None:
        self.labels, self.starts, self.links = graph.set_labels(), graph.starts(), Links.joined(graph.pieces)

    def totals(self, kind: int, ascending: np.ndarray, orders: np.ndarray) -> np.ndarray:
        """Σ w·ℓ for each row of `orders`.

        `ascending` has a row for each, or one for all. It need not ascend if every set is a single row.
        """
        totals, cursors = np.empty(len(orders)), np.empty(len(self.starts) - 1, np.int32)
        scratch = np.empty((2, self.labels.size))
        batch_losses(kind, ascending, orders, self.labels, self.starts, *self.links, cursors, scratch, totals)
        return totals


def side_by_side_totals(graph: Graph, kind: int, table: np.ndarray) -> np.ndarray:
    """Σ w·ℓ for each column of a row-major table. The graph must be row to row, so nothing needs sorting."""
    totals = np.zeros(table.shape[1])
    for links in graph.pieces:
        side_by_side_losses(kind, table, graph.groups.order, *links, totals)
    return totals
