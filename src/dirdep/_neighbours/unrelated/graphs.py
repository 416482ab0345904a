"""Each search method's graph among unrelated rows."""

from collections.abc import Sequence

import numpy as np

from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.layers import Balls, LayeredSearch
from dirdep._neighbours.partition import Partition, one_group
from dirdep._neighbours.unrelated.cells import Parts, count_unrelated, parts_of
from dirdep._neighbours.unrelated.crowded import CrowdedGraph
from dirdep._neighbours.unrelated.query import search_tree
from dirdep._neighbours.unrelated.take_back import without_related

_LONGEST_SHORT_WINDOW = 300
_PARTS_IN_A_CROWD = 3


def graph_of(parts: Parts, links: Links, constant_features: bool = False) -> Graph:
    """`links` lead from parts to cells."""
    if 0 < _rows_in_reach(parts) <= _LONGEST_SHORT_WINDOW and len(parts.keys) > _PARTS_IN_A_CROWD * len(
        parts.first
    ):
        return CrowdedGraph(parts, links, constant_features)
    return Graph(*without_related(parts, links, parts.keys), constant_features)


def _rows_in_reach(parts: Parts) -> float:
    return parts.reach * len(parts.order) / len(parts.keys)


def all_unrelated(related: Related) -> Graph:
    """The graph of a constant X, in which all unrelated rows are equal neighbours."""
    parts, links = _to_one_cell(related)
    links = links._replace(weight=1 / related.unrelated_counts[parts.partition.first_rows])
    return graph_of(parts, links, constant_features=True)


def _to_one_cell(related: Related) -> tuple[Parts, Links]:
    parts = parts_of(one_group(len(related.keys)), related)
    size = len(parts.keys)
    return parts, Links(np.arange(size, dtype=np.int32), np.zeros(size, np.int32), np.zeros(size))


def search_layers(space: Space, k: int, related: Related, wide: Sequence[int], threads: int = 1) -> Graph:
    search = _UnrelatedLayers(space, k, list(wide), threads, related)
    found, _ = search.weighed()
    layers: list[Partition] = []
    pieces, first_cell = [], 0
    for parts in search.parts:
        stop = first_cell + len(parts.first) - 1
        own = (first_cell <= found.target) & (found.target < stop)
        links = Links(found.source[own], found.target[own] - first_cell, found.weight[own])
        new_layers, new_pieces = without_related(parts, links, search.parts[0].keys)
        offset = sum(layer.size for layer in layers)
        pieces += [piece._replace(target=piece.target + offset) for piece in new_pieces]
        layers, first_cell = layers + new_layers, stop
    links = Links.joined(pieces)
    by_source = np.argsort(links.source, kind="stable")
    return Graph(layers, [Links(*(part[by_source] for part in links))])


class _UnrelatedLayers(LayeredSearch):
    """Sources are the parts of the first layer, and a ball counts only the rows unrelated to its source."""

    own_rows = 0

    def __init__(self, space: Space, k: int, wide: list[int], threads: int, related: Related) -> None:
        super().__init__(space, k, wide, threads)
        self.related = related
        self.parts: list[Parts] = []

    @property
    def sources(self) -> Partition:
        return self.parts[0].partition

    def one_layer(self, space: Space, wanted: np.ndarray | None) -> Balls:
        if space.d == 0:
            parts, links = _to_one_cell(self.related)
        else:
            parts, links = search_tree(space, self.k, self.related, self.beyond_reach / 2, self.threads)
        offset = sum(len(earlier.first) - 1 for earlier in self.parts)
        self.parts.append(parts)
        source, target, distance = self.links_of_sources(parts.partition, links, wanted)
        rows = np.empty(len(source), np.int64)
        count_unrelated(parts, target, self.parts[0].keys[source], rows)
        return Balls(source, target + offset, distance, rows)
