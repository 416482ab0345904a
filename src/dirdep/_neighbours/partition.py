"""Rows collapsed into groups of identical rows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dirdep._base.jit import LOOK_AHEAD, inlined, int64, kernel, prefetch
from dirdep._data.space import Space


@dataclass(frozen=True, eq=False)
class Partition:
    """Group g holds the rows order[starts[g]:starts[g + 1]]."""

    order: np.ndarray
    starts: np.ndarray

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def all_distinct(self) -> bool:
        return self.size == len(self.order)

    @property
    def first_rows(self) -> np.ndarray:
        return self.order if self.all_distinct else self.order[self.starts[:-1]]

    def counts(self) -> np.ndarray:
        return np.diff(self.starts)

    def labels(self) -> np.ndarray:
        """The group of each row."""
        labels = np.empty(len(self.order), np.int32)
        _label(self.order, self.starts, labels)
        return labels

    def refined(self, space: Space, column: int) -> "Partition":
        """Split each group by one more column, in ascending order."""
        ranks, distinct = space.ranks[column], space.levels[column] == space.n
        order = self.members(rank_order(ranks, distinct))
        if distinct:
            return each_alone(order)
        starts = np.empty(len(order) + 1, np.int32)
        size = _cut(order, self.starts, ranks, starts)
        return Partition(order, starts[: size + 1])

    def members(self, row_order: np.ndarray) -> np.ndarray:
        """The rows group by group, and within a group as they stand in `row_order`."""
        if self.all_distinct or self.size == 1:
            return self.order if self.all_distinct else row_order
        members = np.empty_like(row_order)
        distribute(row_order, self.labels(), self.starts.copy(), members)
        return members

    def reordered(self, groups: np.ndarray) -> "Partition":
        counts = self.counts()[groups]
        starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
        shifts = np.repeat(self.starts[groups] - starts[:-1], counts)
        return Partition(self.order[shifts + np.arange(len(shifts), dtype=np.int32)], starts)


def one_group(n: int) -> Partition:
    return Partition(np.arange(n, dtype=np.int32), np.array([0, n], np.int32))


def each_alone(order: np.ndarray) -> Partition:
    return Partition(order, np.arange(len(order) + 1, dtype=np.int32))


def group_by(space: Space, columns: Iterable[int]) -> Partition:
    """Group the rows that agree in these columns, sorted by the first, then the second, and so on."""
    partition = one_group(space.n)
    for column in columns:
        if not partition.all_distinct:
            partition = partition.refined(space, column)
    return partition


def distinct_rows(space: Space) -> Partition:
    """Group identical rows, in no particular order."""
    if (space.levels == space.n).any():
        return each_alone(np.arange(space.n, dtype=np.int32))
    return group_by(space, np.argsort(-space.levels, kind="stable"))


def rank_order(ranks: np.ndarray, distinct: bool = False) -> np.ndarray:
    """The rows in ascending order of their centred ranks. Distinct ranks need no counting."""
    n = len(ranks)
    order = np.empty(n, np.int32)
    _place(ranks, np.zeros(0 if distinct else n + 1, np.int32), order)
    return order


@inlined
def rank_slot(rank: int, n: int) -> int:
    """Distinct mid-ranks have distinct whole parts. Missing cells leave the last slot free, and take it."""
    slot = (rank + n - 1) >> 1
    return np.uint64(slot if slot < n else n - 1)  # type: ignore[return-value]


@kernel
def _place(ranks: np.ndarray, cursors: np.ndarray, order: np.ndarray) -> None:
    n = len(ranks)
    if len(cursors) == 0:
        for row in range(n):
            if row + LOOK_AHEAD < n:
                prefetch(order, int64(rank_slot(ranks[row + LOOK_AHEAD], n)))
            order[rank_slot(ranks[row], n)] = row
        return
    for row in range(n):
        cursors[rank_slot(ranks[row], n)] += 1
    total = 0
    for slot in range(n + 1):
        cursors[slot], total = total, total + cursors[slot]
    for row in range(n):
        slot = rank_slot(ranks[row], n)
        order[cursors[slot]] = row
        cursors[slot] += 1


@kernel
def distribute(rows: np.ndarray, labels: np.ndarray, cursors: np.ndarray, members: np.ndarray) -> None:
    for position in range(len(rows)):
        label = labels[rows[position]]
        members[cursors[label]] = rows[position]
        cursors[label] += 1


@kernel
def _label(order: np.ndarray, starts: np.ndarray, labels: np.ndarray) -> None:
    group = 0
    for position in range(len(order)):
        group += position == starts[group + 1]
        labels[order[position]] = group


@kernel
def _cut(order: np.ndarray, outer_starts: np.ndarray, ranks: np.ndarray, starts: np.ndarray) -> int:
    size = 0
    for outer in range(len(outer_starts) - 1):
        previous = -(1 << 40)
        for position in range(outer_starts[outer], outer_starts[outer + 1]):
            starts[size] = position
            size += ranks[order[position]] != previous
            previous = ranks[order[position]]
    starts[size] = len(order)
    return size
