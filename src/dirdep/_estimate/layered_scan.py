"""The loss to the one nearest neighbour, for many candidates beside categories with many levels.

Each layer is scanned once for all the candidates, and only as far as the nearest rows found before. A layer
that ignores a category overstates the distance to the row's own level. But that level was scanned earlier, so
those rows now seem beyond the nearest, and nothing needs taking back.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dirdep._base.jit import keep_loops_rolled, kernel, prefetch
from dirdep._base.threads import thread_map
from dirdep._data.space import Space
from dirdep._estimate.losses import NOTHING, Loss
from dirdep._estimate.sums import gathered, pair_loss
from dirdep._neighbours.block import CandidateLinks
from dirdep._neighbours.layers import Layer, layers_to_scan
from dirdep._neighbours.scan import Scan
from dirdep._neighbours.sweep import Task
from dirdep._neighbours.tree import LEAF, START, Tree, exact_distance, is_wide, rounding_margin, squared

# The scan meets tied rows one by one, where a search takes them as one group. Beyond this, that is faster.
_MOST_TIES_PER_ROW = 20
_LEAST_SHARE_TIED = 0.1  # a candidate may depend on the base, and then splits its ties less than chance would
_DISTANCE, _TIES, _LOSS = range(3)  # of a row's nearest so far; the loss is summed over the ties
_ROWS_AHEAD = 8


def layered_totals(base: Space, space: Space, candidates: np.ndarray, loss: Loss, threads: int) -> np.ndarray:
    """Σ w·ℓ for each of at most TILE candidates, on ranks. NaN for one with too many ties."""
    space = space.take(candidates)
    farthest = float(base.squared_extents.sum() + space.squared_extents.max())
    nearest = np.zeros((base.n, space.d, 3))
    nearest[..., _DISTANCE] = farthest
    # A wide candidate has layers of its own. In the shared ones it is ignored, and adds its gap.
    wide, alive = is_wide(space), np.ones(space.d, bool)
    blind = replace(
        space,
        weights=np.where(wide, 0, space.weights),
        caps=np.where(wide, 0, space.caps),
        crowding=np.where(wide, space.n, space.crowding),
    )

    def scan(layers: Iterator[Layer], slots: np.ndarray, gaps: np.ndarray) -> None:
        for layer in layers:
            if len(own := slots[alive[slots]]):
                alive[own] = _scan_layer(
                    layer.space, blind, own, layer.gap + gaps[own], loss, nearest, threads
                )

    for slot in np.flatnonzero(wide).tolist():
        joined = base.join(space.take([slot]))
        scan(layers_to_scan(joined, [base.d], 4 * farthest), np.array([slot]), np.zeros(space.d))
    scan(layers_to_scan(base, [], 4 * farthest), np.arange(space.d), np.where(wide, space.caps, 0))
    with np.errstate(invalid="ignore"):
        return np.where(alive, (nearest[..., _LOSS] / nearest[..., _TIES]).sum(axis=0), np.nan)


def _scan_layer(
    base: Space,
    space: Space,
    slots: np.ndarray,
    gaps: np.ndarray,
    loss: Loss,
    nearest: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Bring `nearest` up to date. Return which candidates that was worth doing for."""
    scan = Scan(base, space, slots, threads)
    tree, dtype = scan.tree, scan.values.dtype
    starts, ties = tree.nodes[scan.leaves, START], np.zeros(len(slots))
    crowded = scan.stops - starts > LEAF  # only identical rows overfill a leaf
    if crowded.any():
        _count_ties(nearest, tree.order, starts[crowded], scan.stops[crowded], slots, gaps, ties)
    ties *= np.maximum(space.crowding[slots] / space.n, _LEAST_SHARE_TIED)
    if not (kept := ties <= _MOST_TIES_PER_ROW * space.n).any():
        return kept
    gaps = np.where(kept, gaps, np.inf)
    limits, margin = np.empty((space.n, len(slots)), dtype), rounding_margin(base.d + 1, dtype)
    values = gathered(loss.values, tree.order)
    extra = NOTHING if loss.extra is None else gathered(loss.extra, tree.order)
    columns = scan.values, scan.weights, scan.caps, slots, gaps

    def run(task: Task) -> None:
        rows = slice(*task.rows)
        if _limit(nearest.reshape(-1), 3 * space.d, tree.order[rows], slots, gaps, margin, limits[rows]):
            for links in scan.links(task, limits):
                _keep_nearest(tree, *columns, loss.kind, values, extra, links, nearest)

    thread_map(run, scan.tasks(), threads)
    return kept


@kernel
def _count_ties(
    nearest: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    slots: np.ndarray,
    gaps: np.ndarray,
    ties: np.ndarray,
) -> None:
    """Among the rows that will seek neighbours in this layer."""
    keep_loops_rolled()
    for leaf in range(len(starts)):
        for place in range(starts[leaf], stops[leaf]):
            for own in range(len(slots)):
                seeks = nearest[np.uint32(order[place]), np.uint32(slots[own]), _DISTANCE] >= gaps[own]
                ties[own] += seeks * (stops[leaf] - starts[leaf])


@kernel
def _limit(
    nearest: np.ndarray,
    width: int,
    rows: np.ndarray,
    slots: np.ndarray,
    gaps: np.ndarray,
    margin: float,
    limits: np.ndarray,
) -> bool:
    """Write how far each row must look in this layer. Return whether any must."""
    keep_loops_rolled()
    seeks = False
    for place in range(len(rows)):
        here, ahead = rows[place] * width, rows[min(place + _ROWS_AHEAD, len(rows) - 1)] * width
        for own in range(len(slots)):
            prefetch(nearest, ahead + 3 * slots[own])
            left = nearest[np.uint64(here + 3 * slots[own] + _DISTANCE)] - gaps[own]
            limits[place, own] = left * margin
            seeks |= left >= 0
    return seeks


@kernel
def _keep_nearest(
    tree: Tree,
    coordinates: np.ndarray,
    weights: np.ndarray,
    caps: np.ndarray,
    slots: np.ndarray,
    gaps: np.ndarray,
    kind: int,
    values: np.ndarray,
    extra: np.ndarray,
    links: CandidateLinks,
    nearest: np.ndarray,
) -> None:
    keep_loops_rolled()
    for link in range(len(links.source)):
        own, a, b = (
            np.uint32(links.candidate[link]),
            np.uint32(links.source[link]),
            np.uint32(links.target[link]),
        )
        distance = exact_distance(tree.points, tree.weights, tree.caps, a, b) + gaps[own]
        distance += squared(np.float64(coordinates[own, a]) - coordinates[own, b], weights[own], caps[own])
        row, slot = np.uint32(tree.order[a]), np.uint32(slots[own])
        before = nearest[row, slot, _DISTANCE]
        if distance <= before:
            loss = pair_loss(kind, values[a], values[b]) + (extra[b] if len(extra) else 0.0)
            is_tie = np.float64(distance == before)
            nearest[row, slot, _DISTANCE] = distance
            nearest[row, slot, _TIES] = nearest[row, slot, _TIES] * is_tie + 1
            nearest[row, slot, _LOSS] = nearest[row, slot, _LOSS] * is_tie + loss
