"""Neighbours when a category has many levels.

A row with too few neighbours in its own level is equally far from all the other levels. A tree would
have to visit each of them, and could tie the row with each. So search twice: within the level, and
with the category ignored, one level gap farther out. The second search finds the row's own level
again, and negative links take that back. Several such categories nest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import int64, keep_loops_rolled, kernel
from dirdep._data.space import Space
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.partition import Partition, one_group
from dirdep._neighbours.query import search_balls
from dirdep._neighbours.tree import is_wide

_ROWS_OF_A_SMALL_LEVEL = 128


class Layer(NamedTuple):
    space: Space
    gap: float  # what the ignored categories add to every distance


def layers_to_scan(space: Space, matched: list[int], beyond_reach: float) -> Iterator[Layer]:
    """Those in which the `matched` categories agree. A category is matched before it is ignored."""

    def layers(matched: list[int], others: list[int], gap: float) -> Iterator[Layer]:
        wide = [column for column in others if is_wide(space)[column]]
        if not wide or (space.crowding[matched] <= _ROWS_OF_A_SMALL_LEVEL).any():
            yield Layer(_matching(space, matched, others, beyond_reach), gap)
            return
        finest = min(wide, key=lambda column: space.crowding[column])
        rest = [column for column in others if column != finest]
        yield from layers([*matched, finest], rest, gap)
        yield from layers(matched, rest, gap + space.caps[finest])

    return layers(matched, [column for column in range(space.d) if column not in matched], 0.0)


def _matching(space: Space, matched: list[int], others: list[int], beyond_reach: float) -> Space:
    """Categories whose other levels are out of reach, and the other columns as they are."""
    space = space.take(matched + others)
    must_match = np.arange(space.d) < len(matched)
    weights, caps = (np.where(must_match, beyond_reach, a) for a in (space.weights, space.caps))
    return replace(space, weights=weights, caps=caps)


class Balls(NamedTuple):
    """Signed sets of rows around groups of the first layer, each at one distance. Sorted by both."""

    source: np.ndarray
    target: np.ndarray
    distance: np.ndarray
    rows: np.ndarray  # the size of the set, negative where it is taken back

    def where(self, index: np.ndarray) -> "Balls":
        return Balls(*(part[index] for part in self))


def _room_for(count: int) -> Balls:
    return Balls(
        np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count), np.empty(count, np.int32)
    )


def search_layers(space: Space, k: int, wide: Sequence[int], threads: int = 1) -> Graph:
    search = LayeredSearch(space, k, list(wide), threads)
    links, rows = search.weighed()
    if len(search.layers) > 1:
        return Graph(search.layers, [links])
    needless = (links.source == links.target) & (np.abs(rows) == 1)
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
        inside = balls.distance < radii[balls.source]
        closer = np.bincount(balls.source, balls.rows * inside) - self.own_rows * (radii > 0)
        tied = np.bincount(balls.source, balls.rows) - self.own_rows - closer
        weight = np.sign(balls.rows) * np.where(inside, 1 / k, ((k - closer) / (k * tied))[balls.source])
        return Links(balls.source, balls.target, weight), balls.rows

    def balls(
        self, matched: list[int], wide: list[int], wanted: np.ndarray | None
    ) -> tuple[Balls, np.ndarray]:
        """The smallest balls of k neighbours that agree in `matched`, and their radii, for wanted groups."""
        if not wide:
            space = _matching(self.space, matched, self.narrow, self.beyond_reach)
            return self._trimmed(self.one_layer(space, wanted))
        gap = self.space.caps[wide[0]]
        within, radii = self.balls([*matched, wide[0]], wide[1:], wanted)
        lonely = radii >= gap if wanted is None else (radii >= gap) & wanted
        if not lonely.any():
            return within, radii
        across, across_radii = self.balls(matched, wide[1:], lonely)
        return self._merged(within, across, across_radii, gap)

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
        if ((balls.source[1:] == balls.source[:-1]) & (balls.distance[1:] < balls.distance[:-1])).any():
            balls = balls.where(np.lexsort([balls.distance, balls.source]))
        balls = Balls(*(np.asarray(part, like.dtype) for part, like in zip(balls, _room_for(0), strict=True)))
        return self._merged(balls, _room_for(0), np.full(self.sources.size, -1.0), np.inf)

    def _merged(
        self, within: Balls, across: Balls, reach: np.ndarray, gap: float
    ) -> tuple[Balls, np.ndarray]:
        out = _room_for(len(within.source) * (2 if len(across.source) else 1) + len(across.source))
        radii = np.empty(self.sources.size)
        count = _merge(within, across, reach, gap, self.k + self.own_rows, out, radii)
        return Balls(*(part[:count] for part in out)), radii


@kernel
def _merge(
    within: Balls, across: Balls, reach: np.ndarray, gap: float, needed: int, out: Balls, radii: np.ndarray
) -> int:
    """For each source, merge `within` and, one gap farther, `across` less what it holds of `within`.

    Cut each ball at the first distance that brings it the needed rows, or else at infinity.
    """
    keep_loops_rolled()
    count, near_end, far_end = int64(0), int64(0), int64(0)
    for source in range(len(radii)):
        near, twice, far = near_end, near_end, far_end
        while near_end < len(within.source) and within.source[near_end] == source:
            near_end += 1
        while far_end < len(across.source) and across.source[far_end] == source:
            far_end += 1
        limit = reach[source] if far < far_end else -1.0
        reached, last = int64(0), -1.0
        while True:
            a = within.distance[near] if near < near_end else np.inf
            b = across.distance[far] + gap if far < far_end else np.inf
            c = (
                within.distance[twice] + gap
                if twice < near_end and within.distance[twice] <= limit
                else np.inf
            )
            distance = min(a, b, c)
            if distance == np.inf or (reached >= needed and distance > last):
                break
            if a == distance:
                target, rows, near = within.target[near], int64(within.rows[near]), near + 1
            elif b == distance:
                target, rows, far = across.target[far], int64(across.rows[far]), far + 1
            else:
                target, rows, twice = within.target[twice], -int64(within.rows[twice]), twice + 1
            out.source[count], out.target[count], out.distance[count] = source, target, distance
            out.rows[count] = rows
            count, reached, last = count + 1, reached + rows, distance
        radii[source] = last if reached >= needed else np.inf
    return count
