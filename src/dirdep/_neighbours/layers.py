"""Neighbours when a category has many levels.

A row with too few neighbours in its own level is equally far from all the other levels. A tree would
have to visit each of them, and could tie the row with each. So search twice: within the level, and
with the category ignored, one level gap farther out. The second search finds the row's own level
again, and negative links take that back. Several such categories nest.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirdep._data.space import Space
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.partition import Partition, one_group
from dirdep._neighbours.query import search_balls


class Balls(NamedTuple):
    """Signed sets of rows around groups of the first layer, each at one distance."""

    source: np.ndarray
    target: np.ndarray
    distance: np.ndarray
    rows: np.ndarray  # the size of the set, negative where it is taken back

    def where(self, index: np.ndarray) -> "Balls":
        return Balls(*(part[index] for part in self))


def _joined(*parts: Balls) -> Balls:
    return Balls(*map(np.concatenate, zip(*parts, strict=True)))


def search_layers(space: Space, k: int, wide: Sequence[int], threads: int = 1) -> Graph:
    search = LayeredSearch(space, k, list(wide), threads)
    links, rows = search.weighed()
    needless = (links.source == links.target) & (np.abs(rows) == 1) & (len(search.layers) == 1)
    return Graph(search.layers, [Links(*(part[~needless] for part in links))])


class LayeredSearch:
    own_rows = 1  # a ball holds the row that it lies around

    def __init__(self, space: Space, k: int, wide: list[int], threads: int) -> None:
        self.space, self.k, self.wide, self.threads = space, k, wide, threads
        self.narrow = [column for column in range(space.d) if column not in wide]
        self.layers: list[Partition] = []
        self.beyond_reach = 4 * float(space.squared_extents.sum())

    @property
    def sources(self) -> Partition:
        return self.layers[0]

    def weighed(self) -> tuple[Links, np.ndarray]:
        """The links, and the signed count of rows that each leads to."""
        k, (balls, radii) = self.k, self.balls([], self.wide, None)
        balls = balls.where(np.argsort(balls.source, kind="stable"))
        inside = balls.distance < radii[balls.source]
        closer = np.bincount(balls.source, balls.rows * inside) - self.own_rows * (radii > 0)
        tied = np.bincount(balls.source, balls.rows) - self.own_rows - closer
        weight = np.sign(balls.rows) * np.where(inside, 1 / k, ((k - closer) / (k * tied))[balls.source])
        return Links(balls.source.astype(np.int32), balls.target.astype(np.int32), weight), balls.rows

    def balls(
        self, matched: list[int], wide: list[int], wanted: np.ndarray | None
    ) -> tuple[Balls, np.ndarray]:
        """The smallest balls of k neighbours that agree in `matched`, and their radii, for wanted groups."""
        if not wide:
            return self._trimmed(self.one_layer(self._matching(matched), wanted))
        gap = self.space.caps[wide[0]]
        within, radii = self.balls([*matched, wide[0]], wide[1:], wanted)
        lonely = radii >= gap if wanted is None else (radii >= gap) & wanted
        if not lonely.any():
            return within, radii
        across, across_radii = self.balls(matched, wide[1:], lonely)
        near = within.where(lonely[within.source])
        twice = near.where(near.distance <= across_radii[near.source])
        merged, merged_radii = self._trimmed(
            _joined(
                near,
                across._replace(distance=across.distance + gap),
                twice._replace(distance=twice.distance + gap, rows=-twice.rows),
            )
        )
        return _joined(within.where(~lonely[within.source]), merged), np.where(lonely, merged_radii, radii)

    def _matching(self, matched: list[int]) -> Space:
        """The narrow columns, and categories whose other levels are out of reach."""
        space = self.space.take(matched + self.narrow)
        must_match = np.arange(space.d) < len(matched)
        weights, caps = (np.where(must_match, self.beyond_reach, a) for a in (space.weights, space.caps))
        return replace(space, weights=weights, caps=caps)

    def one_layer(self, space: Space, wanted: np.ndarray | None) -> Balls:
        if space.d == 0:
            layer, links = one_group(self.space.n), Links(np.zeros(1, int), np.zeros(1, int), np.zeros(1))
        else:
            rows = None if wanted is None else self.sources.first_rows[wanted]
            layer, links = search_balls(space, self.k, self.beyond_reach / 2, rows, self.threads)
        offset = sum(earlier.size for earlier in self.layers)
        self.layers.append(layer)
        source, target, distance = self.links_of_sources(layer, links, wanted)
        return Balls(source, target + offset, distance, layer.counts()[target])

    def links_of_sources(self, layer: Partition, links: Links, wanted: np.ndarray | None) -> Links:
        """Give each wanted source the links of the set in `layer` that holds it."""
        sources = np.arange(self.sources.size) if wanted is None else np.flatnonzero(wanted)
        cells = layer.labels()[self.sources.first_rows[sources]]
        per_cell = np.bincount(links.source, minlength=layer.size)
        counts = per_cell[cells]
        index = np.repeat(np.cumsum(per_cell)[cells] - np.cumsum(counts), counts) + np.arange(counts.sum())
        return Links(np.repeat(sources, counts), links.target[index], links.weight[index])

    def _trimmed(self, balls: Balls) -> tuple[Balls, np.ndarray]:
        """Cut each ball at the first distance that brings it k neighbours, or else at infinity."""
        same_source = balls.source[1:] == balls.source[:-1]
        if (np.diff(balls.source) < 0).any() or (same_source & (np.diff(balls.distance) < 0)).any():
            balls = balls.where(np.lexsort([balls.distance, balls.source]))
            same_source = balls.source[1:] == balls.source[:-1]
        size = self.sources.size
        per_source = np.bincount(balls.source, balls.rows, size)
        reached = np.cumsum(balls.rows, dtype=np.int64) - (np.cumsum(per_source) - per_source)[balls.source]
        ends_tie = np.append(~same_source | (np.diff(balls.distance) > 0), True)
        full = ends_tie & (reached >= self.k + self.own_rows)
        radii = np.full(size, np.inf)
        np.minimum.at(radii, balls.source[full], balls.distance[full])
        return balls.where(balls.distance <= radii[balls.source]), radii
