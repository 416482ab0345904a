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


class _Balls(NamedTuple):
    """Signed sets of rows around groups of the first layer, each at one distance."""

    source: np.ndarray
    target: np.ndarray
    distance: np.ndarray
    rows: np.ndarray  # the size of the set, negative where it is taken back

    def where(self, index: np.ndarray) -> "_Balls":
        return _Balls(*(part[index] for part in self))


def _joined(*parts: _Balls) -> _Balls:
    return _Balls(*map(np.concatenate, zip(*parts, strict=True)))


def search_layers(space: Space, k: int, wide: Sequence[int], threads: int = 1) -> Graph:
    search = _LayeredSearch(space, k, list(wide), threads)
    balls, radii = search.balls([], list(wide), None)
    balls = balls.where(np.argsort(balls.source, kind="stable"))
    inside = balls.distance < radii[balls.source]
    closer = np.bincount(balls.source, balls.rows * inside) - (radii > 0)
    tied = np.bincount(balls.source, balls.rows) - 1 - closer
    weight = np.sign(balls.rows) * np.where(inside, 1 / k, ((k - closer) / (k * tied))[balls.source])
    links = Links(balls.source.astype(np.int32), balls.target.astype(np.int32), weight)
    needless = (links.source == links.target) & (np.abs(balls.rows) == 1) & (len(search.layers) == 1)
    return Graph(search.layers, [Links(*(part[~needless] for part in links))])


class _LayeredSearch:
    def __init__(self, space: Space, k: int, wide: list[int], threads: int) -> None:
        self.space, self.k, self.threads = space, k, threads
        self.narrow = [column for column in range(space.d) if column not in wide]
        self.layers: list[Partition] = []
        self.beyond_reach = 4 * float(space.squared_extents.sum())

    def balls(
        self, matched: list[int], wide: list[int], wanted: np.ndarray | None
    ) -> tuple[_Balls, np.ndarray]:
        """The smallest balls of k + 1 rows that agree in `matched`, and their radii, for wanted groups."""
        if not wide:
            return self._trimmed(self._one_layer(matched, wanted))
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

    def _one_layer(self, matched: list[int], wanted: np.ndarray | None) -> _Balls:
        space = self.space.take(matched + self.narrow)
        if space.d == 0:
            layer, links = one_group(self.space.n), Links(np.zeros(1, int), np.zeros(1, int), np.zeros(1))
        else:
            must_match = np.arange(space.d) < len(matched)
            weights, caps = (np.where(must_match, self.beyond_reach, a) for a in (space.weights, space.caps))
            space = replace(space, weights=weights, caps=caps)
            layer, links = search_balls(space, self.k, self.beyond_reach / 2, self.threads)
        offset = sum(earlier.size for earlier in self.layers)
        self.layers.append(layer)
        sources = np.arange(self.layers[0].size) if wanted is None else np.flatnonzero(wanted)
        cells = layer.labels()[self.layers[0].first_rows[sources]]
        per_cell = np.bincount(links.source, minlength=layer.size)
        counts = per_cell[cells]
        index = np.repeat(np.cumsum(per_cell)[cells] - np.cumsum(counts), counts) + np.arange(counts.sum())
        targets = links.target[index]
        return _Balls(
            np.repeat(sources, counts), targets + offset, links.weight[index], layer.counts()[targets]
        )

    def _trimmed(self, balls: _Balls) -> tuple[_Balls, np.ndarray]:
        """Cut each ball at the first distance that brings it k + 1 rows, or else at infinity."""
        same_source = balls.source[1:] == balls.source[:-1]
        if (np.diff(balls.source) < 0).any() or (same_source & (np.diff(balls.distance) < 0)).any():
            balls = balls.where(np.lexsort([balls.distance, balls.source]))
            same_source = balls.source[1:] == balls.source[:-1]
        size = self.layers[0].size
        per_source = np.bincount(balls.source, balls.rows, size)
        reached = np.cumsum(balls.rows, dtype=np.int64) - (np.cumsum(per_source) - per_source)[balls.source]
        ends_tie = np.append(~same_source | (np.diff(balls.distance) > 0), True)
        full = ends_tie & (reached > self.k)
        radii = np.full(size, np.inf)
        np.minimum.at(radii, balls.source[full], balls.distance[full])
        return balls.where(balls.distance <= radii[balls.source]), radii
