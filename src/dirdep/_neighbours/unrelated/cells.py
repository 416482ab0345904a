"""Cells of identical rows, cut into parts that share a key, and so share their neighbours."""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._data.related import Related
from dirdep._neighbours.partition import Partition


class Parts(NamedTuple):
    """Cell c holds the parts first[c]:first[c + 1], by ascending key."""

    order: np.ndarray
    starts: np.ndarray  # part p holds the rows order[starts[p]:starts[p + 1]]
    first: np.ndarray
    keys: np.ndarray
    reach: int

    @property
    def partition(self) -> Partition:
        return Partition(self.order, self.starts)

    @property
    def cells(self) -> Partition:
        return Partition(self.order, self.starts[self.first])

    @property
    def are_cells(self) -> bool:
        return len(self.first) == len(self.starts)


def parts_of(cells: Partition, related: Related) -> Parts:
    order = cells.members(related.order)
    keys = related.keys.take(order)
    if cells.all_distinct:
        return Parts(order, cells.starts, cells.starts, keys, related.reach)
    starts, first = np.empty(len(order) + 1, np.int32), np.empty_like(cells.starts)
    size = _cut(cells.starts, keys, starts, first)
    return Parts(order, starts[: size + 1], first, keys[:size], related.reach)


@kernel
def _cut(cell_starts: np.ndarray, keys: np.ndarray, starts: np.ndarray, first: np.ndarray) -> int:
    """Leave one key for each part at the front of `keys`."""
    size = 0
    for cell in range(len(cell_starts) - 1):
        first[cell], previous = size, -1
        for place in range(cell_starts[cell], cell_starts[cell + 1]):
            key = keys[place]
            starts[size], keys[size] = place, key
            size += key != previous
            previous = key
    first[len(first) - 1], starts[size] = size, len(keys)
    return size


@inlined
def _first_above(keys: np.ndarray, low: int, high: int, bound: int) -> int:
    keep_loops_rolled()
    while high - low > 1:
        half = (high - low) >> 1
        above = keys[np.uint64(low + half - 1)] > bound
        low, high = (low, low + half) if above else (low + half, high)
    return low + (low < high and keys[np.uint64(low)] <= bound)


@inlined
def related_span(parts: Parts, cell: int, key: int, near: int) -> tuple[int, int]:
    """The parts of a cell that are related to `key`. `near` is the part that has this key, or else -1."""
    low, high, reach = int64(parts.first[cell]), int64(parts.first[cell + 1]), parts.reach
    if low <= near < high:  # keys differ by at least 1
        low = near - reach if near - reach > low else low
        high = near + reach + 1 if near + reach < high else high
    if parts.keys[low] > key + reach or parts.keys[high - 1] < key - reach:
        return low, low
    if parts.keys[low] < key - reach:
        low = _first_above(parts.keys, low, high, key - reach - 1)
    if parts.keys[high - 1] > key + reach:
        high = _first_above(parts.keys, low, high, key + reach)
    return low, high


@inlined
def unrelated_rows(parts: Parts, cell: int, key: int, near: int) -> int:
    low, high = related_span(parts, cell, key, near)
    whole = parts.starts[parts.first[cell + 1]] - parts.starts[parts.first[cell]]
    return whole - (parts.starts[high] - parts.starts[low])


@kernel
def count_unrelated(parts: Parts, cells: np.ndarray, keys: np.ndarray, counts: np.ndarray) -> None:
    for index in range(len(cells)):
        counts[index] = unrelated_rows(parts, int64(cells[index]), int64(keys[index]), int64(-1))
