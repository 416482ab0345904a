"""Neighbours for many candidate columns at once, each added in turn to the same base columns.

Adding a column only adds to a distance. So each row lists its neighbours in the base, nearest
first, and a vector of candidates walks that list until the base distance alone exceeds the k-th best
distance of every lane. A second pass collects the rows within that distance. Lanes that then hold
more than k rows, through ties or rounding, are settled in exact arithmetic.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import int64, keep_loops_rolled, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._neighbours.block import (
    WIDTH,
    CandidateLinks,
    Scratch,
    aligned,
    emit,
    load_block,
    new_scratch,
    settle,
    walk,
)
from dirdep._neighbours.bracket import LEAST_K, bracket
from dirdep._neighbours.graph import Links
from dirdep._neighbours.lanes import greatest
from dirdep._neighbours.shortlist import STRIDE, Barred, Shortlist, barred_in, list_within, new_shortlist
from dirdep._neighbours.tree import Tree, build_tree, float_type, is_plain, rounding_margin

_BLOCKS_PER_TILE = 16  # the blocks that share one list, few enough to stay in cache
_PAIRS_PER_TASK = 1 << 17
_LEAST_ROWS_PER_TASK = 256
_LINKS_PER_BATCH = 1 << 16
_LIST_FULL, _LINKS_FULL = 1, 2


class Task(NamedTuple):
    candidates: tuple[int, int]
    rows: tuple[int, int]


class Sweep:
    def __init__(
        self,
        base: Space,
        space: Space,
        candidates: np.ndarray,
        k: int,
        threads: int,
        related: Related | None = None,
    ) -> None:
        dtype = np.promote_types(float_type(base), float_type(space))
        self.k, self.count = k, len(candidates)
        self.least_radius = max(float(base.separation.min(initial=np.inf)) if base.d else 1.0, 1e-300)
        self.tree = build_tree(base, None, dtype.type, threads)
        self.order, self.barred = self.tree.order, related and barred_in(self.tree, related)
        padded = np.append(candidates, np.repeat(candidates[-1], -len(candidates) % WIDTH)).reshape(-1, WIDTH)
        self.weights, self.caps = space.weights[padded], space.caps[padded]
        self.blocks = aligned((len(padded), space.n * WIDTH), dtype)
        thread_map(
            lambda part: _arrange(space.coordinates, padded[part], self.order, self.blocks[part]),
            [slice(*span) for span in spans(len(padded), max(1, 4096 // space.n))],
            threads,
        )

    def tasks(self) -> list[Task]:
        tiles = -(-self.count // (_BLOCKS_PER_TILE * WIDTH))
        width = -(-self.count // (tiles * WIDTH)) * WIDTH
        n, most, cuts = len(self.order), min(_PAIRS_PER_TASK // width, 2048), [0]
        while cuts[-1] < n:  # tasks shrink towards the end, so that no thread waits long for another
            cuts.append(min(n, cuts[-1] + max(_LEAST_ROWS_PER_TASK, min(most, (n - cuts[-1]) // 3))))
        return [Task(tile, span) for tile in spans(self.count, width) for span in pairwise(cuts)]

    def links(self, task: Task) -> Iterator[CandidateLinks]:
        """Yield the links in batches, which share one buffer. Candidates count from the task's first."""
        (first, last), (row, stop) = task
        tile = slice(first // WIDTH, -(-last // WIDTH))
        dtype, tree = self.blocks.dtype, self.tree
        weights, caps = self.weights[tile], self.caps[tile]
        columns = (self.blocks[tile], weights, caps, weights.astype(dtype), caps.astype(dtype), last - first)
        plain = (is_plain(tree.weights, tree.caps), is_plain(weights, caps))
        power = 2 / (len(tree.weights) + 1) if self.k >= LEAST_K else None
        goal = (self.k, rounding_margin(len(tree.weights) + 1, dtype), power, self.least_radius)
        listed, linked, full = 2048, _LINKS_PER_BATCH, _LIST_FULL | _LINKS_FULL
        while row < stop:
            if full & _LIST_FULL:
                shortlist, scratch = new_shortlist(listed, tree), new_scratch(listed, self.k, dtype)
                listed *= 4
            if full & _LINKS_FULL:
                links = CandidateLinks(np.empty(linked, np.int32), *Links.empty(linked))
                linked *= 4
            reached, count, full = _sweep(
                tree, self.barred, *columns, *plain, *goal, row, stop, shortlist, scratch, links
            )
            yield CandidateLinks(*(part[:count] for part in links))
            if reached > row:
                row, full = reached, full & _LIST_FULL


@kernel
def _arrange(coordinates: np.ndarray, columns: np.ndarray, order: np.ndarray, blocks: np.ndarray) -> None:
    keep_loops_rolled()
    for block in range(len(blocks)):
        for place in range(len(order)):
            for lane in range(WIDTH):
                value = coordinates[np.uint32(columns[block, lane]), np.uint32(order[place])]
                blocks[block, place * WIDTH + lane] = value


@kernel
def _sweep(
    tree: Tree,
    barred: Barred | None,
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
    power: float | None,
    least_radius: float,
    first: int,
    stop: int,
    shortlist: Shortlist,
    scratch: Scratch,
    links: CandidateLinks,
) -> tuple[int, int, int]:
    """Link rows until a buffer is full. Return the row reached, the links made and which buffer it was.

    Each row lists a little more than the rows before it needed, and lists again if that falls short.
    """
    keep_loops_rolled()
    count, usual = int64(0), least_radius
    headroom = 1 + 0.8 / (len(tree.weights) + 1)
    for row in range(first, stop):
        radius, needed, size, finished = usual * headroom, 0.0, int64(-1), count
        index = int64(0)
        while index < len(blocks):
            if size < 0:
                size = list_within(tree, plain_base, row, barred, radius, margin, shortlist)
                if size < 0:
                    return row, finished, _LIST_FULL
            metric = (load_block(lane_weights, index, 0), load_block(lane_caps, index, 0), plain)
            if power is None:  # decided while compiling
                bounds, walked = walk(blocks, index, metric, row, k, margin, shortlist, size, scratch)
            else:
                bounds, walked = bracket(
                    blocks, index, metric, row, k, margin, power, shortlist, size, scratch
                )
            reach = np.float64(greatest(bounds))
            if reach > radius and not shortlist.floors[walked // STRIDE] > reach:
                wider = 2 * headroom * radius if radius > 0 else least_radius
                radius, size = reach * margin if reach < wider else wider, -1
                continue
            needed = reach if reach > needed else needed
            lanes = WIDTH if index < len(blocks) - 1 else candidates - index * WIDTH
            made = emit(bounds, walked, index, lanes, row, k, shortlist, scratch, links, count)
            if made < 0:
                return row, finished, _LINKS_FULL
            if made > count + k * lanes:
                settle(tree, blocks[index], weights[index], caps[index], k, links, count, made, scratch)
            count, index = made, index + 1
        usual = needed if row == first or needed < usual / 4 else 0.75 * usual + 0.25 * needed
    return stop, count, 0
