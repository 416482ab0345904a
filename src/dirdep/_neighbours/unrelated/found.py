"""For each part that a tree searches for, the nearest cells so far that hold unrelated rows."""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, keep_loops_rolled
from dirdep._neighbours.tree import LEAF


class Found(NamedTuple):
    points: np.ndarray  # (d, LEAF): where the parts lie
    keys: np.ndarray  # (1, LEAF)
    bounds: np.ndarray  # (1, LEAF): the radii with a margin for rounding
    distances: np.ndarray  # (LEAF, capacity), ascending
    cells: np.ndarray  # (LEAF, capacity)
    counts: np.ndarray  # (LEAF, capacity): the unrelated rows of each cell
    sizes: np.ndarray  # entries in use
    rows: np.ndarray  # the sum of their counts
    radii: np.ndarray


def new_found(d: int, capacity: int, dtype: np.dtype) -> Found:
    lanes = (np.zeros((d, LEAF), dtype), np.zeros((1, LEAF)), np.zeros((1, LEAF), dtype))
    entries = (np.empty((LEAF, capacity)), *np.empty((2, LEAF, capacity), np.int32))
    return Found(*lanes, *entries, *np.empty((2, LEAF), np.int64), np.empty(LEAF))  # type: ignore[call-arg]


@inlined
def insert(found: Found, lane: int, distance: float, cell: int, rows: int, k: int, margin: float) -> None:
    """Add a cell, then drop the farthest ones, whole ties at a time, while k rows remain."""
    keep_loops_rolled()
    distances, cells, counts = found.distances[lane], found.cells[lane], found.counts[lane]
    size = slot = found.sizes[lane]
    while slot > 0 and distances[slot - 1] > distance:
        distances[slot], cells[slot], counts[slot] = distances[slot - 1], cells[slot - 1], counts[slot - 1]
        slot -= 1
    distances[slot], cells[slot], counts[slot] = distance, cell, rows
    size += 1
    rows += found.rows[lane]
    if rows >= k and distance < found.radii[lane]:
        left = rows
        for last in range(size - 1, 0, -1):
            left -= counts[last]
            if left < k:
                break
            if distances[last - 1] < distances[last]:
                size, rows = last, left
        found.radii[lane] = distances[size - 1]
        found.bounds[0, lane] = distances[size - 1] * margin
    found.sizes[lane], found.rows[lane] = size, rows


@inlined
def emit(
    found: Found,
    lane: int,
    part: int,
    k: int,
    weigh: bool,
    count: int,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
) -> int:
    keep_loops_rolled()
    distances, size = found.distances[lane], found.sizes[lane]
    radius, closer = distances[size - 1], 0
    for slot in range(size):
        closer += found.counts[lane, slot] if distances[slot] < radius else 0
    tied_weight = (k - closer) / (k * (found.rows[lane] - closer))
    for slot in range(size):
        source[count], target[count] = part, found.cells[lane, slot]
        share = 1 / k if distances[slot] < radius else tied_weight
        weight[count] = share if weigh else distances[slot]
        count += 1
    return count
