"""A k-d tree, cut at the middle of each box's longest side.

Equal values never straddle a cut, so a discrete column separates cleanly. Ranks are uniform, so on
them the middle is close to the median and the tree is balanced.
"""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._base.threads import thread_map
from dirdep._data.space import Space
from dirdep._neighbours.lanes import (
    add,
    at_most,
    bit_count,
    fill,
    greatest,
    least,
    loader,
    maximum,
    minimum,
    multiply,
    subtract,
)

LEAF = 32
START, STOP, CHILD, AXIS = range(4)  # the columns of `nodes`; children are at node + CHILD and the next
_POINTS_PER_SUBTREE = 1 << 16
_LEVELS_OF_A_WIDE_CATEGORY = 32
_ROWS_OF_A_LARGE_LEVEL = 1024

load_leaf = loader(LEAF)


class Tree(NamedTuple):
    points: np.ndarray  # (d, size + padding), in tree order
    weights: np.ndarray
    caps: np.ndarray
    nodes: np.ndarray
    boxes: np.ndarray  # (nodes, 2d): the lower corner, then the upper
    order: np.ndarray  # the original number of each point


def float_type(space: Space) -> type:
    """Single precision, with twice the lanes, wherever it holds every coordinate exactly."""
    if space.values is not None:
        return np.float64
    small = space.n <= 2**23 or (space.n <= 2**24 and space.ranks.max(initial=0) <= 2**24)
    return np.float32 if small else np.float64


def rounding_margin(d: int, dtype: np.dtype) -> float:
    """A factor that covers the rounding of a vector distance over d columns, twice over."""
    return 1 + 4 * (d + 8) * float(np.finfo(dtype).eps)


def is_wide(space: Space) -> np.ndarray:
    return space.categorical & (space.levels > _LEVELS_OF_A_WIDE_CATEGORY)


def has_large_levels(space: Space) -> np.ndarray:
    """The wide categories whose levels each fill many leaves. The tree cuts these first."""
    return is_wide(space) & (space.levels * _ROWS_OF_A_LARGE_LEVEL <= space.n)


def build_tree(space: Space, rows: np.ndarray | None, dtype: type, threads: int = 1) -> Tree:
    """Index the given rows, or all of them."""
    size = space.n if rows is None else len(rows)
    # The padding lets a vector be read at any point. An odd number of cache lines avoids aliasing.
    points: np.ndarray = np.empty((space.d, ((size + 2 * LEAF) // 16 | 1) * 16), dtype)
    points[:, size:] = 0

    def copy(axis: int) -> None:
        points[axis, :size] = space.coordinates[axis] if rows is None else space.coordinates[axis].take(rows)

    thread_map(copy, range(space.d), threads if size > _POINTS_PER_SUBTREE else 1)
    order, stretch = np.arange(size, dtype=np.int32), np.where(has_large_levels(space), 16, 1)
    sides = space.weights * stretch, space.caps * stretch

    def grow(start: int, stop: int, leaf_size: int) -> tuple[np.ndarray, np.ndarray]:
        capacity, count = 5 * (stop - start) // leaf_size + 16, -1
        while count < 0:
            nodes = np.empty((capacity, 4), np.int32)
            boxes: np.ndarray = np.empty((capacity, 2 * space.d), dtype)
            nodes[0, START], nodes[0, STOP] = start, stop
            stack, strays = np.empty(capacity, np.int32), np.empty(stop - start + 2, np.int32)
            count = _grow(points, *sides, order, leaf_size, nodes, boxes, stack, strays)
            capacity *= 4
        return nodes[:count], boxes[:count]

    if size <= _POINTS_PER_SUBTREE:
        return Tree(points, space.weights, space.caps, *grow(0, size, LEAF), order)
    top, top_boxes = grow(0, size, size * 3 // 10)
    tips = np.flatnonzero(top[:, CHILD] == 0)
    subtrees = thread_map(lambda tip: grow(top[tip, START], top[tip, STOP], LEAF), tips, threads)
    offset = len(top)
    for tip, (nodes, _) in zip(tips, subtrees, strict=True):
        if len(nodes) > 1:
            top[tip, CHILD], top[tip, AXIS] = offset - tip, nodes[0, AXIS]
        offset += len(nodes) - 1
    nodes = np.concatenate([top, *(nodes[1:] for nodes, _ in subtrees)])
    boxes = np.concatenate([top_boxes, *(boxes[1:] for _, boxes in subtrees)])
    return Tree(points, space.weights, space.caps, nodes, boxes, order)


def leaves_of(tree: Tree) -> np.ndarray:
    """In the order of their points."""
    leaves = np.flatnonzero(tree.nodes[:, CHILD] == 0)
    return leaves[np.argsort(tree.nodes[leaves, START])]


@inlined
def squared(gap: float, weight: float, cap: float) -> float:
    """One column's exact part of a squared distance."""
    part = weight * (gap * gap)
    return part if part < cap else cap


@inlined
def exact_distance(points: np.ndarray, weights: np.ndarray, caps: np.ndarray, a: int, b: int) -> float:
    keep_loops_rolled()
    distance = 0.0
    for axis in range(points.shape[0]):
        distance += squared(np.float64(points[axis, a]) - points[axis, b], weights[axis], caps[axis])
    return distance


@inlined
def leaf_distances(
    points: np.ndarray, weights: np.ndarray, caps: np.ndarray, plain: bool, point: int, start: int
) -> object:
    """Rounded distances from a point to the LEAF points from `start`. Plain means no weights or caps."""
    keep_loops_rolled()
    total = fill(load_leaf(points, 0, 0), 0.0)
    if plain:
        for axis in range(points.shape[0]):
            gap = subtract(points[axis, point], load_leaf(points, axis, start))
            total = add(total, multiply(gap, gap))
    else:
        for axis in range(points.shape[0]):
            gap = subtract(points[axis, point], load_leaf(points, axis, start))
            total = add(total, minimum(multiply(multiply(gap, gap), weights[axis]), caps[axis]))
    return total


@inlined
def lanes_in_use(count: int) -> int:
    return -1 if count >= LEAF else (1 << count) - 1


def is_plain(weights: np.ndarray, caps: np.ndarray) -> bool:
    return bool((weights == 1).all() and np.isinf(caps).all())


@inlined
def _extent(points: np.ndarray, axis: int, start: int, stop: int) -> tuple[float, float]:
    keep_loops_rolled()
    low = high = points[axis, start]
    if stop - start < LEAF:
        for point in range(start, stop):
            value = points[axis, point]
            low = value if value < low else low
            high = value if value > high else high
        return low, high
    lows = highs = load_leaf(points, axis, stop - LEAF)
    for point in range(start, stop - LEAF, LEAF):
        values = load_leaf(points, axis, point)
        lows, highs = minimum(lows, values), maximum(highs, values)
    return least(lows), greatest(highs)


@inlined
def _split(
    points: np.ndarray, order: np.ndarray, axis: int, cut: float, start: int, stop: int, strays: np.ndarray
) -> int:
    """Move the points up to `cut` to the front. Listing the strays first avoids a branch per point."""
    keep_loops_rolled()
    values = points[axis, start:stop]
    front = 0
    for point in range(start, stop, LEAF):
        front += bit_count(at_most(load_leaf(points, axis, point), cut) & lanes_in_use(stop - point))
    count = 0
    for offset in range(front):
        strays[count] = start + offset
        count += values[offset] > cut
    pairs = count
    for offset in range(front, len(values)):
        strays[count] = start + offset
        count += values[offset] <= cut
    for column in range(points.shape[0]):
        for pair in range(pairs):
            a, b = np.uint32(strays[pair]), np.uint32(strays[pairs + pair])
            points[column, a], points[column, b] = points[column, b], points[column, a]
    for pair in range(pairs):
        a, b = np.uint32(strays[pair]), np.uint32(strays[pairs + pair])
        order[a], order[b] = order[b], order[a]
    return start + front


@kernel
def _grow(
    points: np.ndarray,
    weights: np.ndarray,
    caps: np.ndarray,
    order: np.ndarray,
    leaf_size: int,
    nodes: np.ndarray,
    boxes: np.ndarray,
    stack: np.ndarray,
    strays: np.ndarray,
) -> int:
    """Grow a tree from node 0. Return the number of nodes, or -1 if they do not fit."""
    keep_loops_rolled()
    d = points.shape[0]
    stack[0], depth, count = 0, 1, 1
    while depth > 0:
        depth -= 1
        node = stack[depth]
        start, stop = int64(nodes[node, START]), int64(nodes[node, STOP])
        longest, longest_side = int64(-1), -1.0
        for axis in range(d):
            low, high = _extent(points, axis, start, stop)
            boxes[node, axis], boxes[node, d + axis] = low, high
            side = squared(np.float64(high) - low, weights[axis], caps[axis])
            if high > low and side > longest_side:
                longest, longest_side = axis, side
        nodes[node, CHILD], nodes[node, AXIS] = 0, longest
        if stop - start <= leaf_size or longest < 0:
            continue
        if count + 2 > len(nodes):
            return -1
        low, high = boxes[node, longest], boxes[node, d + longest]
        cut = points.dtype.type(low / 2 + high / 2)
        middle = _split(points, order, longest, cut if low <= cut < high else low, start, stop, strays)
        nodes[node, CHILD] = count - node
        nodes[count, START], nodes[count, STOP] = start, middle
        nodes[count + 1, START], nodes[count + 1, STOP] = middle, stop
        stack[depth], stack[depth + 1] = count + 1, count
        depth += 2
        count += 2
    return count
