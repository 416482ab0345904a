"""Neighbours on many overlapping sets of columns at once, by comparing every pair of rows.

Squared distances add up over columns. So the sets are laid out as a tree of shared beginnings, and each costs
one vector pass over its parent's distances, however many columns it has. On a few thousand rows that beats a
search for each set. Distances between ranks are integers, so ties are exact.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from dirdep._base.jit import inlined, int32, int64, kernel, uint32
from dirdep._base.progress import Progress
from dirdep._base.threads import spans, thread_map
from dirdep._data.space import Space
from dirdep._estimate.losses import Loss
from dirdep._estimate.sums import LABEL
from dirdep._neighbours.block import aligned

_FAR = 2**31 - 1  # a row's distance from itself
_ROWS_PER_TASK = 64
_PADDED_TO = 32  # a loop's last few rows would otherwise go one by one

Wanted = Mapping[frozenset[int], Collection[int]]  # for each set of columns, the columns that it predicts


class Scan:
    def __init__(self, space: Space, losses: Sequence[Loss], k: int) -> None:
        self._n, self._k, self._losses = space.n, k, losses
        self._extents = space.squared_extents.tolist()
        self._level_gaps = np.where(space.categorical, space.caps, 0).astype(np.int64)
        self._labelled = np.array([loss.kind == LABEL for loss in losses])
        self._ranks, self._values = _padded(space.ranks), _padded([loss.values for loss in losses])

    def suits(self, columns: frozenset[int]) -> bool:
        """Whether distances fit 32 bits, and a search would take longer. Costs are rough nanoseconds."""
        n, k = self._n, self._k
        quicker = n * n * (0.1 + 0.1 * k) < 300_000 + n * len(columns) * (100 + 30 * k)
        return quicker and sum(self._extents[column] for column in columns) < _FAR

    def unexplained(
        self, wanted: Wanted, threads: int, progress: Progress, share: float
    ) -> dict[tuple[int, frozenset[int]], float]:
        """1 − T of each wanted column on its set."""
        steps, links = _plan(wanted)
        targets = np.array([column for column, _ in links], np.int32)
        columns = (self._ranks, self._level_gaps, self._values, self._labelled)

        def run(span: tuple[int, int]) -> np.ndarray:
            distances = aligned((steps[:, 0].max() + 2, self._ranks.shape[1]), np.dtype(np.uint32))
            distances[0, : self._n], distances[0, self._n :] = 0, _FAR
            totals = np.zeros(len(links))
            _scan(*columns, steps, targets, self._k, *span, distances, totals)
            progress.advance(share * (span[1] - span[0]) / self._n)
            return totals

        totals = np.sum(thread_map(run, spans(self._n, _ROWS_PER_TASK), threads), axis=0).tolist()
        return {link: total / self._losses[link[0]].scale for link, total in zip(links, totals, strict=True)}


def _padded(columns: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    n = len(columns[0])
    table = aligned((len(columns), n + -n % _PADDED_TO), np.dtype(np.int32))
    for padded, column in zip(table, columns, strict=True):
        padded[:n], padded[n:] = column, column[0]
    return table


def _plan(wanted: Wanted) -> tuple[np.ndarray, list[tuple[int, frozenset[int]]]]:
    """Steps (depth, column to add, first link, end of links), and the links. Common columns come first."""
    uses = Counter(column for columns in wanted for column in columns)
    paths = {tuple(sorted(columns, key=lambda at: (-uses[at], at))): columns for columns in wanted}
    steps: list[list[int]] = []
    links: list[tuple[int, frozenset[int]]] = []
    previous: tuple[int, ...] = ()
    for path in sorted(paths):
        shared = next((at for at, column in enumerate(previous) if column != path[at]), len(previous))
        steps += [[depth, path[depth], len(links), len(links)] for depth in range(shared, len(path))]
        links += [(column, paths[path]) for column in wanted[paths[path]]]
        steps[-1][3], previous = len(links), path
    return np.array(steps), links


@inlined
def _smaller(a: int, b: int) -> int:
    return a if a < b else b


@inlined
def _add_column(before: np.ndarray, ranks: np.ndarray, row: int, level_gap: int, after: np.ndarray) -> int:
    """Return the least distance. Unsigned sums keep the padding, which starts at _FAR, beyond all rows."""
    own, least, apart = ranks[row], uint32(_FAR), uint32(level_gap)
    if level_gap:
        for other in range(len(after)):
            after[other] = distance = uint32(before[other] + (apart if ranks[other] != own else 0))
            least = _smaller(least, distance)
    else:
        for other in range(len(after)):
            after[other] = distance = uint32(before[other] + (ranks[other] - own) * (ranks[other] - own))
            least = _smaller(least, distance)
    return least


@inlined
def _least_beyond(distances: np.ndarray, radius: int) -> int:
    least = uint32(_FAR)
    for other in range(len(distances)):
        least = _smaller(least, uint32(distances[other] - radius - 1))  # the nearer ones wrap round
    return uint32(least + radius + 1)


@inlined
def _rows_at(distances: np.ndarray, radius: int) -> tuple[int, int]:
    """How many rows lie at this distance, and which if it is only one."""
    count, rows = int32(0), int32(0)
    for other in range(len(distances)):
        count = int32(count + (distances[other] == radius))
        rows = int32(rows + (int32(other) if distances[other] == radius else int32(0)))
    return count, rows


@inlined
def _loss_at(distances: np.ndarray, radius: int, values: np.ndarray, row: int, most: int) -> int:
    own, total = values[row], int32(0)
    for other in range(len(distances)):
        loss = _smaller(int32(abs(int32(values[other] - own))), most)
        total = int32(total + (loss if distances[other] == radius else int32(0)))
    return total


@kernel
def _scan(
    ranks: np.ndarray,
    level_gaps: np.ndarray,
    values: np.ndarray,
    labelled: np.ndarray,
    steps: np.ndarray,
    targets: np.ndarray,
    k: int,
    first: int,
    last: int,
    distances: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add these rows' Σ w·ℓ to each link's total. `distances` has a row for each depth of the tree."""
    for row in range(first, last):
        distances[0, row] = _FAR
        for step in range(len(steps)):
            depth, column, low, high = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
            own = distances[depth + 1]
            radius = _add_column(distances[depth], ranks[column], row, level_gaps[column], own)
            lacking = k if high > low else int64(0)
            while lacking > 0:
                if lacking < k:
                    radius = _least_beyond(own, radius)
                count, only = _rows_at(own, radius)
                weight = _smaller(lacking, int64(count)) / (k * count)
                lacking -= count
                for link in range(low, high):
                    target, most = values[targets[link]], int32(1 if labelled[targets[link]] else _FAR)
                    if count == 1:
                        totals[link] += weight * _smaller(abs(target[only] - target[row]), int64(most))
                    else:
                        totals[link] += weight * _loss_at(own, radius, target, row, most)
        distances[0, row] = 0
