"""Neighbours for many candidate columns at once, each added in turn to the same base columns.

Adding a column only adds to a distance. So each row lists its neighbours in the base, nearest
first, and a vector of candidates walks that list until the base distance alone exceeds the k-th best
distance of every lane. A second pass collects the rows within that distance. Lanes that then hold
more than k rows, through ties or rounding, are settled in exact arithmetic.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._data.space import Space
from dirdep._neighbours.lanes import (
    add,
    at_most,
    fill,
    greatest,
    loader,
    lowest_bit,
    maximum,
    minimum,
    multiply,
    store,
    subtract,
)
from dirdep._neighbours.shortlist import STRIDE, Shortlist, list_within, new_shortlist
from dirdep._neighbours.tree import (
    Tree,
    build_tree,
    exact_distance,
    float_type,
    is_plain,
    rounding_margin,
    squared,
)

WIDTH = 16  # candidates to a block: one cache line in single precision
_BLOCKS_PER_TILE = 16  # the blocks that share one list, few enough to stay in cache
_PAIRS_PER_TASK = 1 << 16
_LINKS_PER_BATCH = 1 << 15
_LIST_FULL, _LINKS_FULL = 1, 2

_load = loader(WIDTH)


class CandidateLinks(NamedTuple):
    """Row `source` gives `weight` to row `target` once `candidate` is added. Rows go by `Sweep.order`."""

    candidate: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray


class Task(NamedTuple):
    candidates: tuple[int, int]
    rows: tuple[int, int]


class _Scratch(NamedTuple):
    totals: np.ndarray  # (list, WIDTH): the distance to each listed row
    best: np.ndarray  # (k, WIDTH): the smallest so far, ascending
    hit_slots: np.ndarray
    hit_masks: np.ndarray
    counts: np.ndarray  # links in each lane
    nearest: np.ndarray  # the k smallest exact distances of one lane


class Sweep:
    def __init__(self, base: Space, space: Space, candidates: np.ndarray, k: int, threads: int) -> None:
        dtype = np.promote_types(float_type(base), float_type(space))
        self.k, self.count = k, len(candidates)
        self.least_radius = max(float(base.separation.min(initial=np.inf)) if base.d else 1.0, 1e-300)
        self.tree = build_tree(base, None, dtype.type, threads)
        self.order = self.tree.order
        padded = np.append(candidates, np.repeat(candidates[-1], -len(candidates) % WIDTH)).reshape(-1, WIDTH)
        self.weights, self.caps = space.weights[padded], space.caps[padded]
        self.blocks = _aligned((len(padded), space.n, WIDTH), dtype)
        thread_map(
            lambda part: _arrange(space.coordinates, padded[part], self.order, self.blocks[part]),
            [slice(*span) for span in spans(len(padded), max(1, 4096 // space.n))],
            threads,
        )

    def tasks(self) -> list[Task]:
        tiles = -(-self.count // (_BLOCKS_PER_TILE * WIDTH))
        width = -(-self.count // (tiles * WIDTH)) * WIDTH
        rows = spans(len(self.order), min(_PAIRS_PER_TASK // width, 1024))
        return [Task(tile, span) for tile in spans(self.count, width) for span in rows]

    def links(self, task: Task) -> Iterator[CandidateLinks]:
        """Yield the links in batches, which share one buffer. Candidates count from the task's first."""
        (first, last), (row, stop) = task
        tile = slice(first // WIDTH, -(-last // WIDTH))
        dtype, tree = self.blocks.dtype, self.tree
        weights, caps = self.weights[tile], self.caps[tile]
        columns = (self.blocks[tile], weights, caps, weights.astype(dtype), caps.astype(dtype), last - first)
        plain = (is_plain(tree.weights, tree.caps), is_plain(weights, caps))
        goal = (self.k, rounding_margin(len(tree.weights) + 1, dtype), self.least_radius)
        listed, linked, full = 2048, _LINKS_PER_BATCH, _LIST_FULL | _LINKS_FULL
        while row < stop:
            if full & _LIST_FULL:
                shortlist, scratch = new_shortlist(listed, tree), _new_scratch(listed, self.k, dtype)
                listed *= 4
            if full & _LINKS_FULL:
                links = CandidateLinks(*np.empty((3, linked), np.int32), np.empty(linked))
                linked *= 4
            reached, count, full = _sweep(tree, *columns, *plain, *goal, row, stop, shortlist, scratch, links)
            yield CandidateLinks(*(part[:count] for part in links))
            if reached > row:
                row, full = reached, full & _LIST_FULL


def _aligned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """An empty array that starts on a cache line."""
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.empty(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)


def _new_scratch(capacity: int, k: int, dtype: np.dtype) -> _Scratch:
    totals = _aligned((capacity + k, WIDTH), dtype)
    hits = np.empty((2, capacity + 1), np.int32)
    return _Scratch(totals[:capacity], totals[capacity:], *hits, np.empty(WIDTH, np.int64), np.empty(k))


@kernel
def _arrange(coordinates: np.ndarray, columns: np.ndarray, order: np.ndarray, blocks: np.ndarray) -> None:
    for block in range(len(blocks)):
        for place in range(len(order)):
            for lane in range(WIDTH):
                blocks[block, place, lane] = coordinates[
                    np.uint32(columns[block, lane]), np.uint32(order[place])
                ]


@inlined
def _walk(
    block: np.ndarray,
    weights: object,
    caps: object,
    plain: bool,
    row: int,
    k: int,
    margin: float,
    shortlist: Shortlist,
    size: int,
    scratch: _Scratch,
) -> tuple[object, int]:
    """Return each lane's k-th smallest distance, with the margin, and how much of the list that took."""
    own = _load(block, row, 0)
    bounds = last = fill(own, np.inf)
    for rank in range(k - 1):
        store(scratch.best, rank, 0, last)
    for start in range(0, size, STRIDE):
        for step in range(STRIDE):
            slot = np.uint64(start + step)
            gap = subtract(own, _load(block, shortlist.rows[slot], 0))
            if plain:
                total = add(multiply(gap, gap), shortlist.distances[slot])
            else:
                total = add(minimum(multiply(multiply(gap, gap), weights), caps), shortlist.distances[slot])
            store(scratch.totals, slot, 0, total)
            for rank in range(k - 1):
                held = _load(scratch.best, rank, 0)
                store(scratch.best, rank, 0, minimum(held, total))
                total = maximum(held, total)
            last = minimum(last, total)
        bounds = multiply(last, margin)
        if at_most(shortlist.floors[np.uint64(start // STRIDE + 1)], bounds) == 0:
            return bounds, start + STRIDE
    return bounds, size


@inlined
def _settle(
    tree: Tree,
    block: np.ndarray,
    scale: float,
    cap: float,
    candidate: int,
    links: CandidateLinks,
    first: int,
    last: int,
    nearest: np.ndarray,
) -> None:
    """Weigh one candidate's links by their exact distances."""
    k, lane = len(nearest), candidate % WIDTH
    for rank in range(k):
        nearest[rank] = np.inf
    for link in range(first, last):
        if links.candidate[link] == candidate:
            a, b = np.int64(links.source[link]), np.int64(links.target[link])
            distance = exact_distance(tree.points, tree.weights, tree.caps, a, b)
            distance += squared(np.float64(block[a, lane]) - block[b, lane], scale, cap)
            links.weight[link] = distance
            for rank in range(k):
                if distance < nearest[rank]:
                    nearest[rank], distance = distance, nearest[rank]
    radius, closer, tied = nearest[k - 1], 0, 0
    for link in range(first, last):
        closer += (links.candidate[link] == candidate) & (links.weight[link] < radius)
        tied += (links.candidate[link] == candidate) & (links.weight[link] == radius)
    tied_weight = (k - closer) / (k * tied)
    for link in range(first, last):
        if links.candidate[link] == candidate:
            distance = links.weight[link]
            links.weight[link] = 1 / k if distance < radius else tied_weight if distance == radius else 0.0


@kernel
def _sweep(
    tree: Tree,
    blocks: np.ndarray,
    weights: np.ndarray,
    caps: np.ndarray,
    lane_weights: np.ndarray,
    lane_caps: np.ndarray,
    candidates: int,
    plain_base: bool,
    plain: bool,
    k: int,
    margin: float,
    least_radius: float,
    first: int,
    stop: int,
    shortlist: Shortlist,
    scratch: _Scratch,
    links: CandidateLinks,
) -> tuple[int, int, int]:
    """Link rows until a buffer is full. Return the row reached, the links made and which buffer it was."""
    count, usual = 0, least_radius
    headroom = 1 + 0.8 / (len(tree.weights) + 1)
    for row in range(first, stop):
        radius, needed, size, finished = usual * headroom, 0.0, -1, count
        index = 0
        while index < len(blocks):
            if size < 0:
                size = list_within(tree, plain_base, row, radius, margin, shortlist)
                if size < 0:
                    return row, finished, _LIST_FULL
            block = blocks[index]
            scales, limits = _load(lane_weights, index, 0), _load(lane_caps, index, 0)
            bounds, walked = _walk(block, scales, limits, plain, row, k, margin, shortlist, size, scratch)
            reach = np.float64(greatest(bounds))
            if reach > radius and not (reach < np.inf and shortlist.floors[walked // STRIDE] > reach):
                wider = 2 * headroom * radius if radius > 0 else least_radius
                radius, size = reach * margin if reach < wider else wider, -1
                continue
            needed = reach if reach > needed else needed

            in_use = (1 << (candidates - index * WIDTH)) - 1 if index == len(blocks) - 1 else -1
            hits = 0
            for slot in range(walked):
                mask = at_most(_load(scratch.totals, slot, 0), bounds) & in_use
                scratch.hit_slots[np.uint64(hits)], scratch.hit_masks[np.uint64(hits)] = slot, mask
                hits += mask != 0
            if count + hits * WIDTH > len(links.weight):
                return row, finished, _LINKS_FULL
            block_start = count
            for lane in range(WIDTH):
                scratch.counts[lane] = 0
            for hit in range(hits):
                mask, other = scratch.hit_masks[hit], shortlist.rows[np.uint32(scratch.hit_slots[hit])]
                while mask:
                    lane, link = lowest_bit(mask), np.uint64(count)
                    mask &= mask - 1
                    links.candidate[link], links.weight[link] = index * WIDTH + lane, 1 / k
                    links.source[link], links.target[link] = row, other
                    scratch.counts[lane] += 1
                    count += 1
            if count - block_start > k * (WIDTH if in_use < 0 else candidates - index * WIDTH):
                for lane in range(WIDTH):
                    if scratch.counts[lane] > k:
                        scale, cap, candidate = weights[index, lane], caps[index, lane], index * WIDTH + lane
                        _settle(
                            tree, block, scale, cap, candidate, links, block_start, count, scratch.nearest
                        )
            index += 1
        usual = needed if row == first or needed < usual / 4 else 0.75 * usual + 0.25 * needed
    return stop, count, 0
