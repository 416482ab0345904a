"""Nearest unrelated rows in a tree of cells, for up to LEAF parts of one leaf at once.

Every cell and every box knows its lowest and highest key, so that what is wholly related to a part
is screened out together with what is too far.
"""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import spans, thread_map
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._neighbours.graph import Links
from dirdep._neighbours.lanes import at_most, keep, least, lowest_bit
from dirdep._neighbours.query import box_distances, check_exact, tree_of_groups
from dirdep._neighbours.tree import (
    AXIS,
    CHILD,
    LEAF,
    START,
    STOP,
    Tree,
    exact_distance,
    is_plain,
    lanes_in_use,
    leaf_distances,
    load_leaf,
    rounding_margin,
)
from dirdep._neighbours.unrelated.cells import Parts, parts_of, unrelated_rows
from dirdep._neighbours.unrelated.found import Found, emit, insert, new_found


class _Keys(NamedTuple):
    """The lowest key in the first row and the highest in the second."""

    cells: np.ndarray
    nodes: np.ndarray


def search_tree(
    space: Space,
    k: int,
    related: Related,
    limit: float | None = None,
    threads: int = 1,
    progress: Progress = SILENT,
) -> tuple[Parts, Links]:
    """Links from parts to cells. With a `limit` none goes farther, and the weights hold the distances."""
    cells, tree = tree_of_groups(space, threads)
    parts = parts_of(cells, related)
    keys = _Keys(np.zeros((2, cells.size + LEAF)), np.empty((2, len(tree.nodes))))
    _span_keys(parts, tree.nodes, keys)
    batches, plain = _batches(tree, parts), is_plain(tree.weights, tree.caps)
    cell_of = np.repeat(np.arange(cells.size, dtype=np.int32), np.diff(parts.first))
    goal = (k, np.inf if limit is None else limit, rounding_margin(space.d, tree.points.dtype), limit is None)

    def link(span: tuple[int, int]) -> list[Links]:
        pending, pieces, capacity = batches[span[0] : span[1]], [], 2 * k + 30
        stack = np.empty(len(tree.nodes), np.int32)
        while len(pending):
            links = Links.empty(int(pending[-1, 2] - pending[0, 1]) * (k + 1) + LEAF * capacity)
            found = new_found(space.d, capacity, tree.points.dtype)
            done, count, widest = _link(
                tree, plain, parts, cell_of, keys, pending, *goal, found, stack, *links
            )
            check_exact(space, widest)
            pieces.append(links.head(count))
            pending, capacity = pending[done:], capacity if done else 4 * capacity
        progress.advance((span[1] - span[0]) / len(batches))
        return pieces

    per_task = max(64, min(2048 // (k * max(1, space.d - 2) ** 2), len(batches) // 6))
    tasks = thread_map(link, spans(len(batches), per_task), threads)
    return parts, Links.joined([piece for pieces in tasks for piece in pieces])


def _batches(tree: Tree, parts: Parts) -> np.ndarray:
    """Rows of a leaf, a first part and a part to stop at."""
    leaves = np.flatnonzero(tree.nodes[:, CHILD] == 0)
    leaves = leaves[np.argsort(tree.nodes[leaves, START])]
    starts, stops = parts.first[tree.nodes[leaves, START]], parts.first[tree.nodes[leaves, STOP]]
    counts = -((starts - stops) // LEAF)
    firsts = np.repeat(starts - LEAF * (np.cumsum(counts) - counts), counts) + LEAF * np.arange(counts.sum())
    return np.column_stack([np.repeat(leaves, counts), firsts, np.append(firsts[1:], stops[-1])])


@kernel
def _span_keys(parts: Parts, nodes: np.ndarray, keys: _Keys) -> None:
    keep_loops_rolled()
    for cell in range(len(parts.first) - 1):
        keys.cells[0, cell] = parts.keys[parts.first[cell]]
        keys.cells[1, cell] = parts.keys[parts.first[cell + 1] - 1]
    for node in range(len(nodes) - 1, -1, -1):  # children stand after their parent
        held, start, stop = keys.cells, int64(nodes[node, START]), int64(nodes[node, STOP])
        if nodes[node, CHILD]:
            held, start, stop = keys.nodes, node + nodes[node, CHILD], node + nodes[node, CHILD] + 2
        low, high = np.inf, -np.inf
        for each in range(start, stop):
            low = held[0, each] if held[0, each] < low else low
            high = held[1, each] if held[1, each] > high else high
        keys.nodes[0, node], keys.nodes[1, node] = low, high


@inlined
def _stack_siblings(nodes: np.ndarray, leaf: int, stack: np.ndarray) -> int:
    """Stack the siblings on the way down, so that the search works outwards from the leaf itself."""
    keep_loops_rolled()
    node, depth = 0, 0
    while node != leaf:
        child = node + nodes[node, CHILD]
        right = nodes[leaf, START] >= nodes[child, STOP]
        stack[depth], node = child + 1 - right, child + right
        depth += 1
    stack[depth] = leaf
    return depth


@kernel
def _link(
    tree: Tree,
    plain: bool,
    parts: Parts,
    cell_of: np.ndarray,
    keys: _Keys,
    batches: np.ndarray,
    k: int,
    limit: float,
    margin: float,
    weigh: bool,
    found: Found,
    stack: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
) -> tuple[int, int, float]:
    """Link batches until a buffer is full. Return the batches done, the links made and the widest radius."""
    keep_loops_rolled()
    points, weights, caps, nodes, boxes = tree.points, tree.weights, tree.caps, tree.nodes, tree.boxes
    count, widest, capacity, reach = int64(0), 0.0, found.cells.shape[1], parts.reach
    for done in range(len(batches)):
        if count + LEAF * capacity > len(source):
            return done, count, widest
        leaf, first, width = batches[done, 0], batches[done, 1], batches[done, 2] - batches[done, 1]
        seeking = 0
        for lane in range(width):
            cell, key = int64(cell_of[first + lane]), int64(parts.keys[first + lane])
            for axis in range(len(weights)):
                found.points[axis, lane] = points[axis, cell]
            rows = unrelated_rows(parts, cell, key, first + lane)
            found.distances[lane, 0], found.cells[lane, 0], found.counts[lane, 0] = 0.0, cell, rows
            found.keys[0, lane], found.sizes[lane], found.rows[lane] = key, rows > 0, rows
            found.radii[lane], found.bounds[0, lane] = limit, limit * margin
            seeking |= (rows < k) << lane

        depth = _stack_siblings(nodes, leaf, stack) if seeking else -1
        while depth >= 0:
            node = int64(stack[depth])
            depth -= 1
            to_box = box_distances(found.points, weights, caps, plain, boxes, node, int64(0))
            seekers = at_most(to_box, load_leaf(found.bounds, 0, 0)) & seeking
            if seekers and keys.nodes[1, node] - keys.nodes[0, node] <= 2 * reach:
                own = load_leaf(found.keys, 0, 0)
                seekers &= ~(
                    at_most(own, keys.nodes[0, node] + reach) & at_most(keys.nodes[1, node] - reach, own)
                )
            if seekers == 0:
                continue
            if nodes[node, CHILD]:
                child, axis = node + nodes[node, CHILD], nodes[node, AXIS]
                right = found.points[axis, lowest_bit(seekers)] >= boxes[child + 1, axis]
                stack[depth + 1], stack[depth + 2] = child + 1 - right, child + right
                depth += 2
                continue
            start = int64(nodes[node, START])
            occupied = lanes_in_use(nodes[node, STOP] - start)
            while seekers:
                lane = lowest_bit(seekers)
                seekers &= seekers - 1
                cell, key = int64(cell_of[first + lane]), int64(parts.keys[first + lane])
                rounded = leaf_distances(points, weights, caps, plain, cell, start)
                hits = at_most(rounded, found.bounds[0, lane]) & occupied
                if hits:
                    lows, highs = load_leaf(keys.cells, 0, start), load_leaf(keys.cells, 1, start)
                    hits &= ~(at_most(key - reach, lows) & at_most(highs, key + reach))
                    hits &= ~(1 << (cell - start)) if node == leaf else -1
                while hits:
                    # Nearest first, so that the radius shrinks at once and few others need inserting.
                    nearest = lowest_bit(at_most(rounded, least(keep(rounded, hits))) & hits)
                    distance = exact_distance(points, weights, caps, cell, start + nearest)
                    if distance <= found.radii[lane]:
                        if found.sizes[lane] == capacity:
                            return done, count, widest
                        rows = unrelated_rows(parts, start + nearest, key, first + lane)
                        insert(found, lane, distance, start + nearest, rows, k, margin)
                    hits &= ~(1 << nearest) & at_most(rounded, found.bounds[0, lane])

        for lane in range(width):
            if found.sizes[lane]:
                count = emit(found, lane, first + lane, k, weigh, count, source, target, weight)
                radius = found.distances[lane, found.sizes[lane] - 1]
                widest = radius if radius > widest else widest
    return len(batches), count, widest
