"""The one nearest neighbour for many candidate columns at once, each added in turn to the same base columns.

One tree on the base serves them all. Its leaves are visited outwards from a row, and the base distances to a
leaf's rows are found once. Each candidate that could still improve then adds its own part to them, as one
vector. The leaves that did improve are noted, and looked at again when the nearest distance is known.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._neighbours.block import CandidateLinks, aligned
from dirdep._neighbours.graph import Links
from dirdep._neighbours.lanes import (
    add,
    at_most,
    fill,
    greatest,
    keep,
    least,
    loader,
    lowest_bit,
    minimum,
    multiply,
    store,
    subtract,
)
from dirdep._neighbours.query import box_distances, push_children, stack_outwards
from dirdep._neighbours.shortlist import Barred, barred_in, related_lanes
from dirdep._neighbours.sweep import Task
from dirdep._neighbours.tree import (
    CHILD,
    LEAF,
    START,
    STOP,
    Tree,
    build_tree,
    exact_distance,
    float_type,
    is_plain,
    lanes_in_use,
    leaf_distances,
    leaves_of,
    load_leaf,
    rounding_margin,
    squared,
)

TILE = 64  # candidates that share a walk through the tree: one for each bit of a mask
_ROWS_PER_TASK = 2048
_VISITS_FULL, _LINKS_FULL = 1, 2

load_tile = loader(TILE)


class _Columns(NamedTuple):
    values: np.ndarray  # (candidates, rows + padding), in tree order
    weights: np.ndarray
    caps: np.ndarray
    rounded: np.ndarray  # (2, TILE): the weights and the caps, in the type of the values
    limits: np.ndarray  # (rows, candidates), or empty


class _Search(NamedTuple):
    """For a run of up to LEAF rows. A key stands for one of them and a candidate: lane × TILE + candidate."""

    bounds: np.ndarray  # (1, keys): the least rounded distance so far, with the margin
    reaches: np.ndarray  # (1, LEAF): each row's largest bound
    seen: np.ndarray  # (2, LEAF): the candidates for which a row has a neighbour in one leaf, and in two
    ties: np.ndarray  # by key
    nearest: np.ndarray  # by key: the least exact distance
    stack: np.ndarray


class _Visits(NamedTuple):
    """Those of one row to one leaf that came within some candidate's bound."""

    lanes: np.ndarray
    starts: np.ndarray  # the leaf's first row
    winners: np.ndarray  # the candidates that have a neighbour there
    bases: np.ndarray  # (visits, LEAF): the base distances, infinite for rows that may not be neighbours
    distances: np.ndarray  # (visits, TILE): each candidate's least


class Scan:
    def __init__(
        self, base: Space, space: Space, candidates: np.ndarray, threads: int, related: Related | None = None
    ) -> None:
        dtype = np.promote_types(float_type(base), float_type(space))
        self.tree = tree = build_tree(base, None, dtype.type, threads)
        self.order, self.barred = tree.order, related and barred_in(tree, related)
        self.weights, self.caps = space.weights[candidates], space.caps[candidates]
        self.values = aligned((len(candidates), tree.points.shape[1]), dtype)
        thread_map(
            lambda part: _arrange(space.coordinates, candidates[part], tree.order, self.values[part]),
            [slice(*span) for span in spans(len(candidates), max(1, 65536 // space.n))],
            threads,
        )
        self.leaves = leaves_of(tree)
        self.stops = tree.nodes[self.leaves, STOP]

    def tasks(self) -> list[Task]:
        count = len(self.values)
        tiles = spans(count, -(-count // -(-count // TILE)))
        return [Task(tile, rows) for tile in tiles for rows in spans(len(self.order), _ROWS_PER_TASK)]

    def links(self, task: Task, limits: np.ndarray | None = None) -> Iterator[CandidateLinks]:
        """Yield the links in batches, which share one buffer. Candidates count from the task's first.

        Given `limits` for each row and candidate, look no farther, and leave near ties to the caller.
        """
        tile, (row, stop), tree, dtype = slice(*task.candidates), task.rows, self.tree, self.values.dtype
        weights, caps = self.weights[tile], self.caps[tile]
        rounded = np.full((2, TILE), np.inf, dtype)
        rounded[:, : len(weights)] = weights, caps
        columns = _Columns(
            self.values[tile], weights, caps, rounded, rounded[:0] if limits is None else limits
        )
        goal = (is_plain(tree.weights, tree.caps), rounding_margin(len(tree.weights) + 1, dtype))
        search = _Search(
            aligned((1, LEAF * TILE), dtype),
            np.empty((1, LEAF), dtype),
            np.empty((2, LEAF), np.int64),
            np.empty(LEAF * TILE, np.int32),
            np.empty(LEAF * TILE),
            np.empty(len(tree.nodes), np.int32),
        )
        room, linked, full = 32 * LEAF, 8 * LEAF * TILE, _VISITS_FULL | _LINKS_FULL
        while row < stop:
            if full & _VISITS_FULL:
                lanes, starts, winners = np.empty((3, room), np.int64)
                visits = _Visits(
                    lanes, starts, winners, aligned((room, LEAF), dtype), aligned((room, TILE), dtype)
                )
                room *= 4
            if full & _LINKS_FULL:
                links = CandidateLinks(np.empty(linked, np.int32), *Links.empty(linked))
                tied, linked = np.empty(linked, np.uint32), 4 * linked
            leaves = self.leaves[np.searchsorted(self.stops, np.int32(row), "right") :]
            reached, count, full = _scan(
                tree, self.barred, leaves, columns, *goal, row, stop, search, visits, links, tied
            )
            yield CandidateLinks(*(part[:count] for part in links))
            if reached > row:
                row, full = reached, full & _VISITS_FULL


@kernel
def _arrange(coordinates: np.ndarray, columns: np.ndarray, order: np.ndarray, out: np.ndarray) -> None:
    keep_loops_rolled()
    for index in range(len(columns)):
        for place in range(len(order)):
            out[index, place] = coordinates[columns[index], np.uint32(order[place])]
        for place in range(len(order), out.shape[1]):
            out[index, place] = 0


@inlined
def _squares(columns: _Columns, candidate: int, row: int, start: int) -> Any:
    """A candidate's part of the distances from a row to a leaf, before its cap."""
    own = np.uint64(candidate)
    gap = subtract(columns.values[own, np.uint64(row)], load_leaf(columns.values, own, np.uint64(start)))
    return multiply(multiply(gap, gap), columns.rounded[0, own])


@inlined
def _visit(base: Any, columns: _Columns, row: int, start: int, bounds: Any, out: np.ndarray, at: int) -> Any:
    """Each candidate's least distance to a leaf, or infinity if the base alone is beyond its bound."""
    keep_loops_rolled()
    nearest, visit = least(base), np.uint64(at)
    store(out, visit, 0, fill(bounds, np.inf))
    active = at_most(nearest, bounds)
    while active:
        candidate = lowest_bit(active)
        active &= active - 1
        out[visit, np.uint64(candidate)] = least(add(base, _squares(columns, candidate, row, start)))
    distances = minimum(load_tile(out, visit, 0), add(nearest, load_tile(columns.rounded, 1, 0)))
    store(out, visit, 0, distances)
    return distances


@inlined
def _search_run(
    tree: Tree,
    barred: Barred | None,
    columns: _Columns,
    plain: bool,
    margin: float,
    leaf: int,
    first: int,
    width: int,
    search: _Search,
    visits: _Visits,
) -> int:
    """Find the bounds of the rows from `first`. Return the count of visits, or -1 if they may not fit."""
    keep_loops_rolled()
    points, nodes, bounds, stack = tree.points, tree.nodes, search.bounds, search.stack
    unbounded = np.finfo(points.dtype).max
    for lane in range(LEAF):
        search.reaches[0, lane] = unbounded if lane < width else -1
    for candidate in range(TILE):
        bounds[0, candidate] = unbounded if candidate < len(columns.weights) else -1
    for lane in range(1, width):
        store(bounds, 0, lane * TILE, load_tile(bounds, 0, 0))
    for lane in range(width if len(columns.limits) else 0):
        for candidate in range(len(columns.weights)):
            bounds[0, lane * TILE + candidate] = columns.limits[first + lane, candidate]
        search.reaches[0, lane] = greatest(load_tile(bounds, 0, lane * TILE))
    depth, count = stack_outwards(nodes, leaf, stack), int64(0)
    while depth >= 0:
        node = int64(stack[depth])
        depth -= 1
        to_box = box_distances(points, tree.weights, tree.caps, plain, tree.boxes, node, first)
        seekers = at_most(to_box, load_leaf(search.reaches, 0, 0))
        if seekers == 0:
            continue
        if nodes[node, CHILD]:
            depth = push_children(points, nodes, tree.boxes, node, first + lowest_bit(seekers), stack, depth)
            continue
        stop = int64(nodes[node, STOP])
        for start in range(int64(nodes[node, START]), stop, LEAF):  # a leaf of identical rows has any size
            if count + LEAF > len(visits.lanes):
                return -1
            waiting = seekers
            while waiting:
                lane = lowest_bit(waiting)
                waiting &= waiting - 1
                row, allowed = first + lane, lanes_in_use(stop - start)
                allowed &= ~(1 << (row - start)) if start <= row < start + LEAF else -1
                if barred is not None:
                    allowed &= ~related_lanes(barred, row, start)
                base = keep(leaf_distances(points, tree.weights, tree.caps, plain, row, start), allowed)
                own = load_tile(bounds, 0, np.uint64(lane * TILE))
                distances = _visit(base, columns, row, start, own, visits.distances, count)
                visit = np.uint64(count)
                store(visits.bases, visit, 0, base)
                visits.lanes[visit], visits.starts[visit] = lane, start
                count += at_most(distances, own) != 0
                own = minimum(own, multiply(distances, margin))
                store(bounds, 0, np.uint64(lane * TILE), own)
                search.reaches[0, np.uint64(lane)] = greatest(own)
    return count


@inlined
def _emit(
    columns: _Columns,
    first: int,
    search: _Search,
    visits: _Visits,
    visited: int,
    links: CandidateLinks,
    count: int,
    tied: np.ndarray,
) -> tuple[int, int]:
    """Link each key to all rows within its bound, and list as `tied` the links of keys that have several.

    Return the new count of links, or -1 if they may not fit, and how many are tied.
    """
    keep_loops_rolled()
    for lane in range(LEAF):
        search.seen[0, lane] = search.seen[1, lane] = 0
    for visit in range(visited):
        own = np.uint32(visits.lanes[visit])
        winners = at_most(load_tile(visits.distances, visit, 0), load_tile(search.bounds, 0, own * TILE))
        visits.winners[visit] = winners
        search.seen[1, own] |= search.seen[0, own] & winners
        search.seen[0, own] |= winners
    ties = 0
    for visit in range(visited):
        if count + LEAF * TILE > len(links.weight):
            return -1, 0
        lane, start, winners = visits.lanes[visit], visits.starts[visit], visits.winners[visit]
        base, twice = load_leaf(visits.bases, visit, 0), search.seen[1, lane]
        while winners:
            candidate = lowest_bit(winners)
            winners &= winners - 1
            part = minimum(
                _squares(columns, candidate, first + lane, start), columns.rounded[1, np.uint64(candidate)]
            )
            hits = at_most(add(base, part), search.bounds[0, np.uint64(lane * TILE + candidate)])
            several = (hits & (hits - 1)) | (twice >> candidate & 1)
            while hits:
                link = np.uint64(count)
                links.candidate[link], links.source[link], links.weight[link] = candidate, first + lane, 1.0
                links.target[link] = start + lowest_bit(hits)
                if several:
                    tied[ties] = count
                    ties += 1
                hits &= hits - 1
                count += 1
    return count, ties


@inlined
def _key(links: CandidateLinks, link: int, first: int) -> int:
    return np.uint32((links.source[link] - first) * TILE + links.candidate[link])  # type: ignore[return-value]


@inlined
def _settle(
    tree: Tree, columns: _Columns, first: int, search: _Search, links: CandidateLinks, tied: np.ndarray
) -> None:
    """Weigh the `tied` links by their exact distances."""
    keep_loops_rolled()
    for link in tied:
        search.nearest[_key(links, link, first)], search.ties[_key(links, link, first)] = np.inf, 0
    for link in tied:
        own, a, b = links.candidate[link], int64(links.source[link]), int64(links.target[link])
        gap, key = np.float64(columns.values[own, a]) - columns.values[own, b], _key(links, link, first)
        distance = exact_distance(tree.points, tree.weights, tree.caps, a, b)
        links.weight[link] = distance = distance + squared(gap, columns.weights[own], columns.caps[own])
        if distance < search.nearest[key]:
            search.nearest[key], search.ties[key] = distance, 0
        search.ties[key] += distance == search.nearest[key]
    for link in tied:
        key = _key(links, link, first)
        links.weight[link] = (links.weight[link] == search.nearest[key]) / search.ties[key]


@kernel
def _scan(
    tree: Tree,
    barred: Barred | None,
    leaves: np.ndarray,
    columns: _Columns,
    plain: bool,
    margin: float,
    first: int,
    stop: int,
    search: _Search,
    visits: _Visits,
    links: CandidateLinks,
    tied: np.ndarray,
) -> tuple[int, int, int]:
    """Link rows until a buffer is full. Return the row reached, the links made and which buffer it was."""
    keep_loops_rolled()
    count, index = int64(0), 0
    while first < stop:
        while tree.nodes[leaves[index], STOP] <= first:
            index += 1
        leaf = int64(leaves[index])
        width = int64(tree.nodes[leaf, STOP] if tree.nodes[leaf, STOP] < stop else stop) - first
        width = width if width < LEAF else int64(LEAF)
        if count and count + 3 * LEAF * TILE > len(links.weight):
            return first, count, _LINKS_FULL
        visited = _search_run(tree, barred, columns, plain, margin, leaf, first, width, search, visits)
        if visited < 0:
            return first, count, _VISITS_FULL
        made, ties = _emit(columns, first, search, visits, visited, links, count, tied)
        if made < 0:
            return first, count, _LINKS_FULL
        _settle(tree, columns, first, search, links, tied[: 0 if len(columns.limits) else ties])
        first, count = first + width, made
    return stop, count, 0
