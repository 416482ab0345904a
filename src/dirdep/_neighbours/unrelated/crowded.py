"""A graph of heavily tied rows in a short window.

Negative links would cost such a row many times what its one link to its own cell does. A loss is
quicker to sum over whole cells, less the related pairs one by one. The links are made only for
whoever asks for them.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.partition import Partition
from dirdep._neighbours.unrelated.cells import Parts
from dirdep._neighbours.unrelated.take_back import without_related


class Shortcut(NamedTuple):
    """w is `rest`, plus weights[i] for each unrelated row of i's own cell."""

    rest: Graph | None
    cells: Graph  # gives a weight of 1 to each row of the own cell
    weights: np.ndarray
    order: np.ndarray  # the rows by cell, and then by key
    keys: np.ndarray  # in that order; those of different cells are out of each other's reach
    reach: float


class CrowdedGraph(Graph):
    def __init__(self, parts: Parts, to_cells: Links, constant_features: bool = False) -> None:
        object.__setattr__(self, "constant_features", constant_features)
        self._parts, self._to_cells = parts, to_cells

    @cached_property
    def _expanded(self) -> tuple[list[Partition], list[Links]]:
        return without_related(self._parts, self._to_cells, self._parts.keys)

    @property
    def layers(self) -> list[Partition]:  # type: ignore[override]
        return self._expanded[0]

    @property
    def pieces(self) -> list[Links]:  # type: ignore[override]
        return self._expanded[1]

    @property
    def groups(self) -> Partition:
        return self._parts.partition

    @property
    def row_to_row(self) -> bool:
        return False

    @cached_property
    def shortcut(self) -> Shortcut:
        parts, links = self._parts, self._to_cells
        cells = np.arange(len(parts.first) - 1, dtype=np.int32)
        cell_of = np.repeat(cells, np.diff(parts.first))
        own, rest = cell_of.take(links.source) == links.target, None
        if not own.all():
            rest = Graph(*without_related(parts, Links(*(part[~own] for part in links)), parts.keys))
        sizes, weights = self.groups.counts(), np.empty(self.n)
        weights[parts.order] = np.repeat(np.bincount(links.source, links.weight * own, len(sizes)), sizes)
        keys = np.repeat(parts.keys + cell_of * (parts.keys.max() + parts.reach + 1.0), sizes)
        within = Graph([parts.cells], [Links(cells, cells, np.ones(len(cells)))])
        return Shortcut(rest, within, weights, parts.order, keys, float(parts.reach))
