"""The sweep's inner loops: one row's neighbours for a block of candidates, one in each lane."""

from typing import Any, NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled
from dirdep._neighbours.lanes import (
    add,
    at_most,
    fill,
    loader,
    lowest_bit,
    maximum,
    minimum,
    multiply,
    store,
    subtract,
)
from dirdep._neighbours.shortlist import STRIDE, Shortlist
from dirdep._neighbours.tree import Tree, exact_distance, squared

WIDTH = 16  # candidates to a block: one cache line in single precision
QUAD = 4  # listed rows taken together; their lanes fill one 64-bit mask

load_block = loader(WIDTH)


class CandidateLinks(NamedTuple):
    """Row `source` gives `weight` to row `target` once `candidate` is added. Rows go by `Sweep.order`."""

    candidate: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray


class Scratch(NamedTuple):
    totals: np.ndarray  # (1, list × WIDTH): each lane's distance to each listed row
    best: np.ndarray  # (1, k × WIDTH): the smallest so far, ascending
    hit_slots: np.ndarray
    hit_masks: np.ndarray
    counts: np.ndarray  # (3, WIDTH): links in all, closer than the k-th distance, and at it
    nearest: np.ndarray  # (WIDTH, k): the smallest exact distances


def aligned(shape: tuple[int, int], dtype: np.dtype) -> np.ndarray:
    """An empty array that starts on a cache line."""
    size = shape[0] * shape[1] * dtype.itemsize
    raw = np.empty(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)


def new_scratch(capacity: int, k: int, dtype: np.dtype) -> Scratch:
    totals, best = aligned((1, capacity * WIDTH), dtype), aligned((1, k * WIDTH), dtype)
    hits = np.empty((2, capacity // QUAD + 1), np.int64)
    return Scratch(totals, best, hits[0], hits[1], np.empty((3, WIDTH), np.int64), np.empty((WIDTH, k)))


@inlined
def _gaps(own: Any, blocks: np.ndarray, index: int, rows: np.ndarray, slot: int) -> Any:
    return subtract(own, load_block(blocks, index, rows[np.uint64(slot)] * WIDTH))


@inlined
def _keep_total(part: Any, distances: np.ndarray, totals: np.ndarray, slot: int) -> Any:
    total = add(part, distances[np.uint64(slot)])
    store(totals, 0, slot * WIDTH, total)
    return total


@inlined
def quad_totals(
    own: Any,
    blocks: np.ndarray,
    index: int,
    metric: tuple[Any, Any, bool],
    shortlist: Shortlist,
    slot: int,
    totals: np.ndarray,
) -> tuple[Any, Any, Any, Any]:
    """Each lane's distances to four listed rows. They are also kept in `totals`."""
    weights, caps, plain = metric
    rows, distances = shortlist.rows, shortlist.distances
    a, b = _gaps(own, blocks, index, rows, slot), _gaps(own, blocks, index, rows, slot + 1)
    c, d = _gaps(own, blocks, index, rows, slot + 2), _gaps(own, blocks, index, rows, slot + 3)
    a, b, c, d = multiply(a, a), multiply(b, b), multiply(c, c), multiply(d, d)
    if not plain:
        a, b = minimum(multiply(a, weights), caps), minimum(multiply(b, weights), caps)
        c, d = minimum(multiply(c, weights), caps), minimum(multiply(d, weights), caps)
    a, b = _keep_total(a, distances, totals, slot), _keep_total(b, distances, totals, slot + 1)
    return a, b, _keep_total(c, distances, totals, slot + 2), _keep_total(d, distances, totals, slot + 3)


@inlined
def sink(a: Any, b: Any, c: Any, d: Any, best: np.ndarray, ranks: int) -> Any:
    """Sink four through the sorted best, each rank keeping the least it sees. Return the least left over."""
    keep_loops_rolled()
    for rank in range(ranks):
        held = load_block(best, 0, rank * WIDTH)
        held, a = minimum(held, a), maximum(held, a)
        held, b = minimum(held, b), maximum(held, b)
        held, c = minimum(held, c), maximum(held, c)
        held, d = minimum(held, d), maximum(held, d)
        store(best, 0, rank * WIDTH, held)
    return minimum(minimum(a, b), minimum(c, d))


@inlined
def walk(
    blocks: np.ndarray,
    index: int,
    metric: tuple[Any, Any, bool],
    row: int,
    k: int,
    margin: float,
    shortlist: Shortlist,
    size: int,
    scratch: Scratch,
) -> tuple[Any, int]:
    """Return each lane's k-th smallest distance, with the margin, and how much of the list that took."""
    keep_loops_rolled()
    own, best = load_block(blocks, index, row * WIDTH), scratch.best
    bounds = last = fill(own, np.inf)
    for rank in range(k - 1):
        store(best, 0, rank * WIDTH, last)
    slot = int64(0)
    while slot < size:
        a, b, c, d = quad_totals(own, blocks, index, metric, shortlist, slot, scratch.totals)
        nearest = minimum(minimum(a, b), minimum(c, d))
        if k > 1 and at_most(nearest, last):
            nearest = sink(a, b, c, d, best, k - 1)
        last = minimum(last, nearest)
        slot += QUAD
        if slot % STRIDE == 0:
            bounds = multiply(last, margin)
            if at_most(shortlist.floors[np.uint64(slot // STRIDE)], bounds) == 0:
                break
    return bounds, slot


@inlined
def emit(
    bounds: Any,
    walked: int,
    index: int,
    lanes: int,
    row: int,
    k: int,
    shortlist: Shortlist,
    scratch: Scratch,
    links: CandidateLinks,
    count: int,
) -> int:
    """Link the row to all within each lane's bound. Return the new count, or -1 if they may not fit."""
    keep_loops_rolled()
    in_use, hits = ((1 << lanes) - 1) * 0x0001_0001_0001_0001, 0
    for slot in range(0, walked, QUAD):
        mask = at_most(load_block(scratch.totals, 0, slot * WIDTH), bounds)
        mask |= at_most(load_block(scratch.totals, 0, (slot + 1) * WIDTH), bounds) << WIDTH
        mask |= at_most(load_block(scratch.totals, 0, (slot + 2) * WIDTH), bounds) << 2 * WIDTH
        mask |= at_most(load_block(scratch.totals, 0, (slot + 3) * WIDTH), bounds) << 3 * WIDTH
        scratch.hit_slots[np.uint64(hits)], scratch.hit_masks[np.uint64(hits)] = slot, mask & in_use
        hits += mask & in_use != 0
    if count + hits * QUAD * WIDTH > len(links.weight):
        return -1
    hit, mask, share = 0, scratch.hit_masks[0], 1 / k
    while hit < hits:
        # One loop over all masks, since a loop for each would end at a mispredicted branch.
        bit, link = lowest_bit(mask), np.uint64(count)
        links.candidate[link], links.source[link], links.weight[link] = (
            index * WIDTH + bit % WIDTH,
            row,
            share,
        )
        links.target[link] = shortlist.rows[np.uint64(scratch.hit_slots[np.uint64(hit)] + bit // WIDTH)]
        count += 1
        mask &= mask - 1
        spent = int64(mask == 0)
        mask |= scratch.hit_masks[np.uint64(hit + 1)] & -spent
        hit += spent
    return count


@inlined
def settle(
    tree: Tree,
    block: np.ndarray,
    weights: np.ndarray,
    caps: np.ndarray,
    k: int,
    links: CandidateLinks,
    first: int,
    last: int,
    scratch: Scratch,
) -> None:
    """In the lanes with more than k links, weigh them by their exact distances."""
    keep_loops_rolled()
    counts, nearest = scratch.counts, scratch.nearest
    for lane in range(WIDTH):
        counts[0, lane] = counts[1, lane] = counts[2, lane] = 0
        for rank in range(k):
            nearest[lane, rank] = np.inf
    for link in range(first, last):
        counts[0, links.candidate[link] % WIDTH] += 1
    for link in range(first, last):
        lane = links.candidate[link] % WIDTH
        if counts[0, lane] > k:
            a, b = int64(links.source[link]), int64(links.target[link])
            gap = np.float64(block[a * WIDTH + lane]) - block[b * WIDTH + lane]
            distance = exact_distance(tree.points, tree.weights, tree.caps, a, b)
            links.weight[link] = distance = distance + squared(gap, weights[lane], caps[lane])
            for rank in range(k):
                if distance < nearest[lane, rank]:
                    nearest[lane, rank], distance = distance, nearest[lane, rank]
    for link in range(first, last):
        lane = links.candidate[link] % WIDTH
        counts[1, lane] += links.weight[link] < nearest[lane, k - 1]
        counts[2, lane] += links.weight[link] == nearest[lane, k - 1]
    for link in range(first, last):
        lane = links.candidate[link] % WIDTH
        if counts[0, lane] > k:
            distance, radius = links.weight[link], nearest[lane, k - 1]
            tied_weight = (k - counts[1, lane]) / (k * counts[2, lane])
            links.weight[link] = 1 / k if distance < radius else tied_weight if distance == radius else 0.0
