"""The matrix on columns with gaps or ties, where each pair has its own rows and so its own ranks.

No pair needs a sort. A column's levels keep their order whichever rows are dropped, so the pair's ranks
follow from the counts of the levels, less the other column's gaps.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._base.progress import Progress
from dirdep._base.threads import spans, thread_map
from dirdep._data.columns import Column
from dirdep._data.options import By, Options
from dirdep._data.sample import MIN_ROWS
from dirdep._data.space import Space
from dirdep._estimate.sums import ABSOLUTE, GINI, LABEL, SQUARE, link_losses, pair_loss, summarise
from dirdep._neighbours.graph import Links
from dirdep._neighbours.partition import rank_order

KINDS = {"t": ABSOLUTE, "r2": SQUARE, "q": GINI}
_CELLS_PER_TASK = 1 << 21


class Levels(NamedTuple):
    """Ranked columns. Levels ascend from 0, and missing cells have the one past the observed."""

    order: np.ndarray  # (columns, n): the rows, by level
    codes: np.ndarray  # (columns, n): each row's level
    ascending: np.ndarray  # (columns, n): the codes in that order
    starts: np.ndarray  # (columns, most levels + 2): where each level starts in `order`
    observed: np.ndarray  # how many levels
    categorical: np.ndarray


class _Scratch(NamedTuple):
    starts: np.ndarray  # (3, levels + 3): of the feature's levels, of the target's, and cursors
    by_level: np.ndarray  # the target's value at each of its levels
    values: np.ndarray  # 2n: the target's, level by level of the feature, and then all in ascending order
    summaries: np.ndarray
    links: Links


def levels_of(columns: Iterable[Column], space: Space) -> Levels:
    order, codes, ascending = np.empty((3, space.d, space.n), np.int32)
    starts = np.full((space.d, space.levels.max() + 2), space.n, np.int32)
    for at, ranks in enumerate(space.ranks):
        order[at] = rank_order(ranks)
        is_first = np.diff(ranks[order[at]], prepend=-2 * space.n) != 0
        codes[at, order[at]] = ascending[at] = np.cumsum(is_first) - 1
        starts[at, : space.levels[at]] = np.flatnonzero(is_first)
    observed = space.levels - [column.n_missing > 0 for column in columns]
    return Levels(order, codes, ascending, starts, observed, space.categorical)


def level_cells(
    features: Levels, targets: Levels, wanted: np.ndarray, by: By, options: Options, progress: Progress
) -> np.ndarray:
    """(2, targets, features): the values and the row counts, for the wanted (targets, features)."""
    n, cells = features.codes.shape[1], np.full((2, *wanted.shape), np.nan)
    drop, least = options.missing == "drop", max(MIN_ROWS, options.k + 1)
    width = max(features.starts.shape[1], targets.starts.shape[1]) + 1

    def fill(task: tuple[int, np.ndarray]) -> None:
        target, some = task
        starts, links = np.empty((3, width), np.int32), Links.empty(width)
        scratch = _Scratch(starts, np.empty(width), np.empty(2 * n), np.empty(2 * n), links)
        kind = LABEL if targets.categorical[target] else KINDS[by]
        _pairs(kind, options.k, drop, least, features, some, targets, target, scratch, *cells[:, target])
        progress.advance(len(some) / wanted.size)

    size, by_target = max(1, _CELLS_PER_TASK // n), enumerate(map(np.flatnonzero, wanted))
    tasks = [(at, some[slice(*span)]) for at, some in by_target for span in spans(len(some), size)]
    thread_map(fill, tasks, options.threads)
    cells[0, targets.categorical & (by != "t")] = np.nan
    return cells


@inlined
def _recount(levels: Levels, column: int, dropped: np.ndarray, starts: np.ndarray) -> None:
    """Where each level starts once these rows are dropped. Some levels may be left empty."""
    count, codes, before = levels.observed[column] + 2, levels.codes[column], levels.starts[column]
    for level in range(count):
        starts[level] = 0
    for row in dropped:
        starts[np.uint32(codes[np.uint32(row)] + 1)] += 1
    gone = 0
    for level in range(count):
        gone += starts[level]
        starts[level] = before[level] - gone


@inlined
def _close_up(starts: np.ndarray, levels: int) -> int:
    """Remove the empty levels, and return how many are left."""
    count = int64(0)
    for level in range(levels):
        starts[np.uint64(count)] = start = starts[level]
        count += starts[level + 1] > start
    starts[count] = starts[levels]
    return count


@inlined
def _among(kind: int, values: np.ndarray) -> float:
    """The loss over all ordered pairs of these values, which ascend."""
    keep_loops_rolled()
    size, total = len(values), 0.0
    if kind == LABEL:
        first = 0
        for place in range(1, size):
            first = place if values[place] != values[place - 1] else first
            total += first
        return 2 * total
    if kind == SQUARE:
        centre, drift = values[size // 2], 0.0
        for value in values:
            total, drift = total + (value - centre) * (value - centre), drift + (value - centre)
        return 2 * (size * total - drift * drift)
    for place in range(size // 2):
        total += (size - 1 - 2 * place) * (values[np.uint64(size - 1 - place)] - values[place])
    if kind == GINI:  # |a| + |b| − |a + b| is twice the smaller size of the two if their signs differ
        low, high = 0, size - 1
        while values[low] < 0 < values[high]:
            if -values[low] > values[high]:
                total, low = total - 2 * values[low] * (size - 1 - high), low + 1
            else:
                total, high = total + 2 * values[high] * low, high - 1
        for place in range(low, high + 1):
            total += 2 * abs(values[place]) * (low if values[place] > 0 else size - 1 - high)
    return 2 * total


@inlined
def _between(kind: int, values: np.ndarray, first: int, last: int, low: int, high: int) -> float:
    keep_loops_rolled()
    total = 0.0
    for own in range(first, last):
        for other in range(low, high):
            total += pair_loss(kind, values[np.uint64(own)], values[np.uint64(other)])
    return total


@inlined
def _along_a_line(kind: int, k: int, values: np.ndarray, starts: np.ndarray, gaps_last: bool) -> float:
    """Σ w·ℓ for a numeric feature. A small level widens its window, nearer side first, to k other rows."""
    keep_loops_rolled()
    count, n, total = len(starts) - 1, len(values), 0.0
    if k == 1 and count == n and not gaps_last:
        for place in range(1, n):
            total += pair_loss(kind, values[place - 1], values[place])
        ends = pair_loss(kind, values[0], values[1]) + pair_loss(kind, values[n - 2], values[n - 1])
        return total + ends / 2
    for level in range(count):
        first, last = int64(starts[level]), int64(starts[level + 1])
        closer, tied, inside = int64(0), last - first - 1, 0.0
        edge = _among(kind, values[first:last]) if tied else 0.0
        left, right, place = level, level + 1, _place(starts, level, gaps_last)
        while closer + tied < k:
            to_left = place - _place(starts, left - 1, gaps_last) if left > 0 else 4 * n
            to_right = _place(starts, right, gaps_last) - place if right < count else 4 * n
            closer, inside, edge = closer + tied, inside + edge, 0.0
            if to_left <= to_right:
                edge += _between(kind, values, first, last, int64(starts[left - 1]), int64(starts[left]))
                left -= 1
            if to_right <= to_left:
                edge += _between(kind, values, first, last, int64(starts[right]), int64(starts[right + 1]))
                right += 1
            tied = starts[right] - starts[left] - 1 - closer
        total += inside + edge * (k - closer) / tied
    return total / k


@inlined
def _place(starts: np.ndarray, level: int, gaps_last: bool) -> int:
    """Twice the mid-rank. Missing cells lie n above the highest value."""
    if gaps_last and level == len(starts) - 2:
        return starts[level - 1] + starts[level] + starts[level + 1]
    return starts[np.uint64(level)] + starts[np.uint64(level + 1)]


@inlined
def _across_labels(kind: int, k: int, starts: np.ndarray, scratch: _Scratch) -> float:
    """Σ w·ℓ for a category. A small level is equally far from all other rows. The last set is everyone."""
    keep_loops_rolled()
    values, (source, target, weight) = scratch.values, scratch.links
    count, total, small = len(starts) - 2, 0.0, 0
    n = starts[count]
    for level in range(count):
        among, own = (
            _among(kind, values[starts[level] : starts[level + 1]]),
            starts[level + 1] - starts[level] - 1,
        )
        if own >= k:
            total += among / own
        else:
            source[small], target[small], weight[small] = level, count, (k - own) / (k * (n - 1 - own))
            total += among * (1 / k - weight[small])
            small += 1
    if small:
        summarise(kind, values, starts[count:], scratch.summaries)
        total += link_losses(
            kind, values, scratch.summaries, starts, source[:small], target, weight, values[:0]
        )
    return total


@inlined
def _rank(kind: int, starts: np.ndarray, levels: int, by_level: np.ndarray, ascending: np.ndarray) -> None:
    """The target's values, as `Target` has them: the rows up to each, or twice the centred mid-ranks."""
    keep_loops_rolled()
    for level in range(levels):
        low, high = starts[level], starts[level + 1]
        by_level[level] = ascending[np.uint32(low)] = (
            high if kind == ABSOLUTE else low + high - len(ascending)
        )
        for place in range(low + 1, high):
            ascending[np.uint64(place)] = by_level[level]


@kernel
def _pairs(
    kind: int,
    k: int,
    drop: bool,
    least: int,
    features: Levels,
    wanted: np.ndarray,
    targets: Levels,
    target: int,
    scratch: _Scratch,
    measures: np.ndarray,
    counts: np.ndarray,
) -> None:
    """One target on some features. An undefined measure is left as it is."""
    keep_loops_rolled()
    starts, target_starts, cursors = scratch.starts[0], scratch.starts[1], scratch.starts[2]
    values, by_level, target_levels = scratch.values, scratch.by_level, targets.observed[target]
    seen = targets.starts[target, target_levels]
    rows, gaps = targets.order[target, :seen], targets.order[target, seen:]
    level_at, chance, ranked_whole = targets.ascending[target], 0.0, False
    for feature in wanted:
        levels = features.observed[feature] + (not drop)
        dropped = features.order[feature, features.starts[feature, levels] :]
        _recount(features, feature, gaps, starts)
        counts[feature] = n = int64(starts[levels])
        if n < least:
            continue
        if len(dropped) or not ranked_whole:
            _recount(targets, target, dropped, target_starts)
            _rank(kind, target_starts, target_levels, by_level, values[n : 2 * n])
            chance, ranked_whole = _among(kind, values[n : 2 * n]) / (n - 1), len(dropped) == 0
        if chance == 0:
            continue
        for level in range(levels):
            cursors[level] = starts[level]
        cursors[levels] = 2 * n  # the dropped rows go where nothing is read
        codes = features.codes[feature]
        for place in range(len(rows)):
            code = np.uint32(codes[np.uint32(rows[place])])
            values[np.uint32(cursors[code])] = by_level[np.uint32(level_at[place])]
            cursors[code] += 1
        gaps_last = not drop and starts[levels - 1] < n
        levels = _close_up(starts, levels)
        if levels == 1 or (levels == n and features.categorical[feature]):
            measures[feature] = 0.0
        elif features.categorical[feature]:
            starts[levels + 1] = 2 * n
            measures[feature] = 1 - _across_labels(kind, k, starts[: levels + 2], scratch) / chance
        else:
            measures[feature] = (
                1 - _along_a_line(kind, k, values[:n], starts[: levels + 1], gaps_last) / chance
            )
