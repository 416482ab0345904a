"""Nearest groups in a tree, for all the points of a leaf at once.

Vector arithmetic screens boxes and points. What passes is measured again exactly, so the result is
that of the brute force. In many dimensions no box is screened out, and this is a blocked brute force.
"""

from typing import NamedTuple

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import spans, thread_map
from dirdep._data.space import Space
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.lanes import (
    add,
    at_most,
    fill,
    keep,
    least,
    lowest_bit,
    maximum,
    minimum,
    multiply,
    subtract,
)
from dirdep._neighbours.partition import Partition, distinct_rows
from dirdep._neighbours.tree import (
    AXIS,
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
)

EXACT_BELOW = 2.0**53


class _Found(NamedTuple):
    """For each point of a leaf, the nearest groups so far, in ascending distance."""

    distances: np.ndarray  # (LEAF, capacity)
    groups: np.ndarray  # (LEAF, capacity)
    sizes: np.ndarray  # entries in use
    rows: np.ndarray  # rows in those groups, the point's own included
    radii: np.ndarray
    bounds: np.ndarray  # (1, LEAF): the radii with a margin for rounding; negative where nothing is sought


def search_tree(space: Space, k: int, threads: int = 1, progress: Progress = SILENT) -> Graph:
    groups, pieces = _search(space, k, np.inf, True, None, threads, progress)
    return Graph([groups], pieces)


def search_balls(
    space: Space, k: int, limit: float, rows: np.ndarray | None, threads: int = 1
) -> tuple[Partition, Links]:
    """Each group's smallest ball that holds k + 1 rows, or all within `limit`. Weights hold the distances.

    Given `rows`, any group that holds none of them is linked only to itself.
    """
    groups, pieces = _search(space, k, limit, False, rows, threads, SILENT)
    return groups, Links.joined(pieces)


def tree_of_groups(space: Space, threads: int) -> tuple[Partition, Tree]:
    """The groups of identical rows, in the order of a tree that has one point for each."""
    groups = distinct_rows(space)
    tree = build_tree(space, None if groups.all_distinct else groups.first_rows, float_type(space), threads)
    return Partition(tree.order, groups.starts) if groups.all_distinct else groups.reordered(tree.order), tree


def check_exact(space: Space, distance: float) -> None:
    if space.values is None and distance >= EXACT_BELOW:
        raise InputError(
            f"With {space.n:,} rows and {space.d} columns, neighbours lie too far apart for exact "
            "rank distances. Use fewer columns, or a sample of the rows."
        )


def _search(
    space: Space, k: int, limit: float, weigh: bool, rows: np.ndarray | None, threads: int, progress: Progress
) -> tuple[Partition, list[Links]]:
    groups, tree = tree_of_groups(space, threads)
    leaves = leaves_of(tree)
    dtype = tree.points.dtype
    metric = (tree.points, tree.weights, tree.caps, is_plain(tree.weights, tree.caps))
    sought = np.full(groups.size, rows is None)
    if rows is not None:
        sought[groups.labels()[rows]] = True
    goal = (sought, k, limit, rounding_margin(space.d, dtype), weigh)

    def link(span: tuple[int, int]) -> list[Links]:
        pending, pieces, capacity = leaves[span[0] : span[1]], [], 2 * k + 30
        stack = np.empty(len(tree.nodes), np.int32)
        points = int(tree.nodes[pending[-1], STOP] - tree.nodes[pending[0], START])
        room = points * (k + 1 - weigh) * 17 // 16
        while len(pending):
            links = Links.empty(room + LEAF * capacity)
            found = _Found(
                np.empty((LEAF, capacity)),
                np.empty((LEAF, capacity), np.int32),
                np.empty(LEAF, np.int64),
                np.empty(LEAF, np.int64),
                np.empty(LEAF),
                np.empty((1, LEAF), dtype),
            )
            done, count, widest = _link(
                *metric, tree.nodes, tree.boxes, groups.starts, pending, *goal, found, stack, *links
            )
            check_exact(space, widest)
            pieces += [links.head(count)] if count else []
            pending = pending[done:]
            if done:  # ties made more links than expected: make room for the rest at this rate
                room = min(count * len(pending) * 5 // (4 * done), 4 * count)
            else:  # one point ties with more groups than its list holds
                capacity *= 4
        progress.advance((span[1] - span[0]) / len(leaves))
        return pieces

    per_task = max(32, min(2048 // (k * max(1, space.d - 2) ** 2), len(leaves) // 6))
    tasks = thread_map(link, spans(len(leaves), per_task), threads)
    return groups, [piece for pieces in tasks for piece in pieces]


@inlined
def box_distances(
    points: np.ndarray,
    weights: np.ndarray,
    caps: np.ndarray,
    plain: bool,
    boxes: np.ndarray,
    node: int,
    start: int,
) -> object:
    keep_loops_rolled()
    d = points.shape[0]
    total = fill(load_leaf(points, 0, 0), 0.0)
    for axis in range(d):
        values = load_leaf(points, axis, start)
        gap = subtract(values, minimum(maximum(values, boxes[node, axis]), boxes[node, d + axis]))
        if plain:
            total = add(total, multiply(gap, gap))
        else:
            total = add(total, minimum(multiply(multiply(gap, gap), weights[axis]), caps[axis]))
    return total


@inlined
def stack_outwards(nodes: np.ndarray, leaf: int, stack: np.ndarray) -> int:
    """Stack the siblings on the way down, so that a search works outwards from the leaf. Return the top."""
    keep_loops_rolled()
    node, depth = 0, 0
    while node != leaf:
        child = node + nodes[node, CHILD]
        right = nodes[leaf, START] >= nodes[child, STOP]
        stack[depth], node = child + 1 - right, child + right
        depth += 1
    stack[depth] = leaf
    return depth


@inlined
def push_children(
    points: np.ndarray,
    nodes: np.ndarray,
    boxes: np.ndarray,
    node: int,
    point: int,
    stack: np.ndarray,
    top: int,
) -> int:
    """The child on the point's side goes on top. Return the new top."""
    child, axis = node + nodes[node, CHILD], nodes[node, AXIS]
    right = points[axis, point] >= boxes[child + 1, axis]
    stack[top + 1], stack[top + 2] = child + 1 - right, child + right
    return top + 2


@inlined
def _insert(
    found: _Found, lane: int, distance: float, group: int, starts: np.ndarray, k: int, margin: float
) -> None:
    """Add a group, then drop the farthest ones, whole ties at a time, while k other rows remain."""
    keep_loops_rolled()
    distances, groups = found.distances[lane], found.groups[lane]
    size = slot = found.sizes[lane]
    while distances[slot - 1] > distance:
        distances[slot], groups[slot] = distances[slot - 1], groups[slot - 1]
        slot -= 1
    distances[slot], groups[slot] = distance, group
    size += 1
    rows = found.rows[lane] + starts[group + 1] - starts[group]
    if rows > k and distance < found.radii[lane]:
        left = rows
        for last in range(size - 1, 0, -1):
            left -= starts[groups[last] + 1] - starts[groups[last]]
            if left <= k:
                break
            if distances[last - 1] < distances[last]:
                size, rows = last, left
        found.radii[lane] = distances[size - 1]
        found.bounds[0, lane] = distances[size - 1] * margin
    found.sizes[lane], found.rows[lane] = size, rows


@inlined
def _emit(
    found: _Found,
    lane: int,
    starts: np.ndarray,
    k: int,
    weigh: bool,
    count: int,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
) -> int:
    keep_loops_rolled()
    distances, groups, size = found.distances[lane], found.groups[lane], found.sizes[lane]
    own, radius = groups[0], distances[size - 1]
    closer = -1 if radius > 0 else 0
    for slot in range(size):
        if distances[slot] < radius:
            closer += starts[groups[slot] + 1] - starts[groups[slot]]
    tied_weight = (k - closer) / (k * (found.rows[lane] - 1 - closer))
    for slot in range(1 if weigh and starts[own + 1] - starts[own] == 1 else 0, size):
        source[count], target[count] = own, groups[slot]
        share = 1 / k if distances[slot] < radius else tied_weight
        weight[count] = share if weigh else distances[slot]
        count += 1
    return count


@kernel
def _link(
    points: np.ndarray,
    weights: np.ndarray,
    caps: np.ndarray,
    plain: bool,
    nodes: np.ndarray,
    boxes: np.ndarray,
    starts: np.ndarray,
    leaves: np.ndarray,
    sought: np.ndarray,
    k: int,
    limit: float,
    margin: float,
    weigh: bool,
    found: _Found,
    stack: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
) -> tuple[int, int, float]:
    """Link leaves until a buffer is full. Return the leaves done, the links made and the widest radius."""
    keep_loops_rolled()
    count, widest, capacity = int64(0), 0.0, found.groups.shape[1]
    for done in range(len(leaves)):
        if count + LEAF * capacity > len(source):
            return done, count, widest
        leaf = leaves[done]
        first, width = int64(nodes[leaf, START]), nodes[leaf, STOP] - nodes[leaf, START]
        for lane in range(LEAF):
            found.bounds[0, lane] = -1.0
        for lane in range(width):
            found.distances[lane, 0], found.groups[lane, 0], found.sizes[lane] = 0.0, first + lane, 1
            found.rows[lane] = starts[first + lane + 1] - starts[first + lane]
            found.radii[lane] = 0.0 if found.rows[lane] > k else limit
            found.bounds[0, lane] = found.radii[lane] * margin if sought[first + lane] else -1.0

        depth = stack_outwards(nodes, leaf, stack)
        while depth >= 0:
            node = int64(stack[depth])
            depth -= 1
            to_box = box_distances(points, weights, caps, plain, boxes, node, first)
            seekers = at_most(to_box, load_leaf(found.bounds, 0, 0))
            if seekers == 0:
                continue
            if nodes[node, CHILD]:
                depth = push_children(points, nodes, boxes, node, first + lowest_bit(seekers), stack, depth)
                continue
            start = int64(nodes[node, START])
            occupied = lanes_in_use(nodes[node, STOP] - start)
            while seekers:
                lane = lowest_bit(seekers)
                seekers &= seekers - 1
                rounded = leaf_distances(points, weights, caps, plain, first + lane, start)
                hits = at_most(rounded, found.bounds[0, lane]) & occupied & ~((node == leaf) << lane)
                while hits:
                    # Nearest first, so that the radius shrinks at once and few others need inserting.
                    nearest = lowest_bit(at_most(rounded, least(keep(rounded, hits))) & hits)
                    distance = exact_distance(points, weights, caps, first + lane, start + nearest)
                    if distance <= found.radii[lane]:
                        if found.sizes[lane] == capacity:
                            return done, count, widest
                        _insert(found, lane, distance, start + nearest, starts, k, margin)
                    hits &= ~(1 << nearest) & at_most(rounded, found.bounds[0, lane])

        for lane in range(width):
            count = _emit(found, lane, starts, k, weigh, count, source, target, weight)
            radius = found.distances[lane, found.sizes[lane] - 1]
            widest = radius if radius > widest else widest
    return len(leaves), count, widest
