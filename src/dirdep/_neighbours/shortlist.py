"""The rows within a radius of one row, roughly nearest first."""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, keep_loops_rolled
from dirdep._data.related import Related
from dirdep._neighbours.lanes import at_most, lowest_bit, store
from dirdep._neighbours.tree import (
    CHILD,
    LEAF,
    START,
    STOP,
    Tree,
    lanes_in_use,
    leaf_distances,
    load_leaf,
    squared,
)

STRIDE = 8  # a walk looks at its stopping rule once in this many rows
_MOST_SHELLS = 64


class Shortlist(NamedTuple):
    rows: np.ndarray
    distances: np.ndarray  # rounded; infinite where the list is padded to a whole stride
    floors: np.ndarray  # floors[s]: no row from stride s on, listed or not, is nearer
    loose_rows: np.ndarray
    loose_distances: np.ndarray
    shells: np.ndarray
    cursors: np.ndarray
    spill: np.ndarray
    stack: np.ndarray


class Barred(NamedTuple):
    """Who is related to whom, in tree order. Where this is None, the compiler leaves out all its code."""

    keys: np.ndarray  # (1, rows + padding)
    reach: float
    unrelated: np.ndarray  # how many rows are not related to each


def barred_in(tree: Tree, related: Related) -> Barred:
    keys = np.zeros((1, len(tree.order) + LEAF))
    keys[0, : len(tree.order)] = related.keys[tree.order]
    return Barred(keys, float(related.reach), related.unrelated_counts[tree.order])


@inlined
def related_lanes(barred: Barred, row: int, start: int) -> int:
    """Which of the LEAF rows from `start` are related to `row`."""
    keys, own = load_leaf(barred.keys, 0, start), barred.keys[0, row]
    return at_most(own - barred.reach, keys) & at_most(keys, own + barred.reach)


def new_shortlist(capacity: int, tree: Tree) -> Shortlist:
    rows, loose_rows, shells = np.empty((3, capacity), np.uint32)
    distances, loose_distances, floors = np.empty((3, capacity), tree.points.dtype)
    cursors, spill = np.empty(_MOST_SHELLS + 1, np.uint32), np.empty((1, LEAF), tree.points.dtype)
    stack = np.empty(len(tree.nodes), np.int32)
    return Shortlist(rows, distances, floors, loose_rows, loose_distances, shells, cursors, spill, stack)


@inlined
def _collect(tree: Tree, plain: bool, row: int, barred: Barred | None, radius: float, out: Shortlist) -> int:
    keep_loops_rolled()
    points, nodes, boxes, d = tree.points, tree.nodes, tree.boxes, len(tree.weights)
    out.stack[0], depth, size = 0, 1, 0
    while depth > 0:
        depth -= 1
        node = np.uint32(out.stack[depth])
        to_box = 0.0
        for axis in range(d):
            below = np.float64(boxes[node, axis]) - points[axis, row]
            above = np.float64(points[axis, row]) - boxes[node, d + axis]
            gap = below if below > above else above
            to_box += squared(gap if gap > 0 else 0.0, tree.weights[axis], tree.caps[axis])
        if to_box > radius:
            continue
        if nodes[node, CHILD]:
            out.stack[depth], out.stack[depth + 1] = node + nodes[node, CHILD] + 1, node + nodes[node, CHILD]
            depth += 2
            continue
        stop = nodes[node, STOP]
        for start in range(nodes[node, START], stop, LEAF):  # a leaf of identical rows has any size
            if size + LEAF + STRIDE > len(out.rows):
                return -1
            rounded = leaf_distances(points, tree.weights, tree.caps, plain, row, start)
            store(out.spill, 0, 0, rounded)
            hits = at_most(rounded, radius) & lanes_in_use(stop - start)
            if barred is not None:
                hits &= ~related_lanes(barred, row, start)
            while hits:
                lane = lowest_bit(hits)
                hits &= hits - 1
                slot = np.uint64(size)
                out.loose_rows[slot], out.loose_distances[slot] = start + lane, out.spill[0, lane]
                size += start + lane != row
    return size


@inlined
def list_within(
    tree: Tree, plain: bool, row: int, barred: Barred | None, radius: float, margin: float, out: Shortlist
) -> int:
    """List the unrelated rows within `radius`. Return the padded length, or -1 if they do not fit."""
    keep_loops_rolled()
    outer = radius * margin
    size = _collect(tree, plain, row, barred, outer, out)
    if size < 0:
        return -1
    shells = size // 2 + 1 if size < 2 * _MOST_SHELLS else _MOST_SHELLS
    per_distance = (shells - 0.5) / outer if outer > 0 else 0.0
    for shell in range(shells + 1):
        out.cursors[shell] = 0
    for slot in range(size):
        out.shells[slot] = np.int32(out.loose_distances[slot] * per_distance)
    for slot in range(size):
        out.cursors[out.shells[slot] + np.uint32(1)] += 1
    for shell in range(shells):
        out.cursors[shell + 1] += out.cursors[shell]
    for slot in range(size):
        place = out.cursors[out.shells[slot]]
        out.cursors[out.shells[slot]] += 1
        out.rows[place], out.distances[place] = out.loose_rows[slot], out.loose_distances[slot]
    strides = (size + STRIDE - 1) // STRIDE
    for slot in range(size, strides * STRIDE):
        out.rows[slot], out.distances[slot] = row, np.inf
    unrelated = len(tree.order) - 1 if barred is None else barred.unrelated[row]
    out.floors[strides] = np.inf if size == unrelated else outer
    for stride in range(strides - 1, -1, -1):
        floor = out.floors[stride + 1]
        for step in range(STRIDE):
            distance = out.distances[np.uint64(stride * STRIDE + step)]
            floor = distance if distance < floor else floor
        out.floors[stride] = floor
    return strides * STRIDE
