"""The one place that picks a search method from the shape of the data. Every method is exact."""

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._neighbours.block import WIDTH
from dirdep._neighbours.bracket import LEAST_K
from dirdep._neighbours.graph import Graph
from dirdep._neighbours.layers import search_layers
from dirdep._neighbours.line import search_line
from dirdep._neighbours.partition import Partition
from dirdep._neighbours.query import EXACT_BELOW, search_tree
from dirdep._neighbours.scan import TILE
from dirdep._neighbours.tree import has_large_levels, is_wide
from dirdep._neighbours.unrelated import graphs as unrelated
from dirdep._neighbours.unrelated import line as unrelated_line
from dirdep._neighbours.unrelated import query as unrelated_query

_MOST_WIDE_CATEGORIES = 4  # each one doubles the number of searches
_ROWS_PER_STRATUM = 16
_LEVELS_OF_A_SMOOTH_COLUMN = 8
_WIDEST_OVER_BULK = 8
_CELLS_WORTH_COMPILING = 20_000  # a small table should not wait for more kernels to compile
_MOST_LINES = 2048  # a tally holds the distance between any two


def find_neighbours(
    space: Space, k: int, threads: int = 1, progress: Progress = SILENT, related: Related | None = None
) -> Graph:
    """The weights w(i, j) for k neighbours, with ties shared evenly. Related rows get none."""
    # A constant, or a category in which every row differs, adds the same to every distance.
    matters = (space.levels > 1) & ~(space.categorical & (space.levels == space.n))
    if not matters.all():
        space = space.take(np.flatnonzero(matters))
    numeric_levels = np.where(space.categorical, 0, space.levels)
    axis = int(numeric_levels.argmax()) if numeric_levels.any() else None
    lined = _has_few_strata([levels for column, levels in enumerate(space.levels) if column != axis], space.n)
    if related is not None:
        if space.d == 0:
            return unrelated.all_unrelated(related)
        if lined and (found := unrelated_line.search_line(space, k, related, axis, threads)):
            return unrelated.graph_of(*found)
        if widest := _layered(space, k)[:_MOST_WIDE_CATEGORIES]:
            return unrelated.search_layers(space, k, related, widest, threads)
        return unrelated.graph_of(*unrelated_query.search_tree(space, k, related, None, threads, progress))
    if lined and (graph := search_line(space, k, axis, threads)):
        return graph
    if widest := _layered(space, k)[:_MOST_WIDE_CATEGORIES]:
        return search_layers(space, k, widest, threads)
    return search_tree(space, k, threads, progress)


def _layered(space: Space, k: int) -> list[int]:
    """The wide categories, widest first, but for one whose rows will seldom look beyond their own level."""
    wide = np.flatnonzero(is_wide(space))
    wide = wide[np.argsort(-space.levels[wide], kind="stable")].tolist()
    if not wide or not has_large_levels(space)[wide[-1]]:
        return wide
    is_smooth = ~space.categorical & (space.levels > _LEVELS_OF_A_SMOOTH_COLUMN)
    strata = [*space.levels[~is_smooth & ~is_wide(space)], space.levels[wide[-1]], k]
    return wide[:-1] if is_smooth.any() and _has_few_strata(strata, space.n) else wide


def share_one_line(base: Space, space: Space, candidates: np.ndarray) -> np.ndarray:
    """Which candidates have the same graph, but for the order of the rows: untied ranks, on their own."""
    if base.d or space.values is not None:
        return np.zeros(len(candidates), bool)
    return ((space.levels == space.n) & ~space.categorical & (space.ranks.max(axis=1) < space.n))[candidates]


def worth_batching(space: Space, candidates: np.ndarray) -> bool:
    return space.n * len(candidates) >= _CELLS_WORTH_COMPILING


def suits_tally(groups: Partition, space: Space, candidates: np.ndarray, k: int) -> np.ndarray:
    """Which candidates make a small table with the base's groups, where few cells must look far."""
    n, lines, levels = space.n, groups.size, space.levels[candidates]
    cells = lines * levels
    looks = np.minimum(cells, n) * np.minimum(cells, levels * (4 + k))
    small = (cells > 1) & (cells <= 4 * n) & (2 * levels <= n) & (looks <= 40 * k * n)
    affordable = lines <= min(_MOST_LINES, n / 2) and lines**2 <= 2 * n * small.sum()
    return small & affordable


def suits_sweep(base: Space, groups: Partition, space: Space, candidates: np.ndarray, k: int) -> np.ndarray:
    """Which candidates are cheaper to sweep together than to search one by one.

    The costs are rough nanoseconds per row. Only their ratios matter, and only for speed.
    """
    n, dims = space.n, int(((base.levels > 2) & ~base.categorical).sum())
    if _layered(base, k) or not worth_batching(space, candidates):
        return np.zeros(len(candidates), bool)
    crowding = float(np.square(groups.counts(), dtype=np.float64).sum()) / n
    strata = float(np.prod(np.minimum(base.levels[(base.levels <= 2) | base.categorical], 4.0)))
    walk = min(n, 2.5 * k * (max(1, n / strata) / k) ** (1 / (dims + 1)) * 1.1**dims + crowding + 8)
    ties = crowding * space.crowding[candidates] / n
    per_step = 0.1 + 0.03 * min(k, LEAST_K)
    swept = walk * per_step + 12 * k + 25 * ties
    wide, is_scanned = is_wide(space)[candidates], suits_scan(base, space, candidates, k)
    if is_scanned:  # a row passes the other levels on the way to its own, and the rare ones pass every row
        swept += wide * (n / space.crowding[candidates] + 1.5 * space.levels[candidates])
    on_a_line = _has_few_strata(base.levels.tolist(), n)
    searched = 25 + 10 * k if on_a_line else (90 + 40 * k) * 1.5 ** min(max(base.d - 1, 0), 8)
    alone = searched + 100_000 / n
    cheaper = (swept < alone) & (is_scanned | ~wide) & _within_reach(base, space)[candidates]
    spare = np.flatnonzero(cheaper)[cheaper.sum() // WIDTH * WIDTH :]
    if not is_scanned and len(spare) * alone < walk * WIDTH * per_step:  # they would not pay for their block
        cheaper[spare] = False
    descent, listing = (120, 0.5) if is_scanned and space.values is None else (300, 5 + 0.1 * WIDTH / 2)
    shared = descent * 1.5 ** min(base.d, 8) + listing * walk + 200_000 / n
    return cheaper if (alone - swept[cheaper]).sum() > shared else np.zeros(len(candidates), bool)


def suits_scan(base: Space, space: Space, candidates: np.ndarray, k: int) -> bool:
    """Whether to sweep by scanning leaves. Lists of rows pay only for several neighbours, or many ranks."""
    return k == 1 and (len(candidates) <= TILE or space.values is not None or bool(is_wide(base).any()))


def suits_layered_scan(base: Space, space: Space, candidates: np.ndarray, k: int) -> bool:
    """It compares distances between layers, so they must be exact, as on ranks. A layer needs a column."""
    wide = is_wide(base)
    if k > 1 or base.values is not None or wide.all() or wide.sum() > _MOST_WIDE_CATEGORIES:
        return False
    is_exact = base.squared_extents.sum() + space.squared_extents.max() < EXACT_BELOW
    return bool(_layered(base, k)) and is_exact and worth_batching(space, candidates)


def _within_reach(base: Space, space: Space) -> np.ndarray:
    """Off the rank scale, a column far wider than the bulk of the base makes walks take every row."""
    if base.values is None or space.values is None or base.d == 0:
        return np.ones(space.d, bool)
    low, high = np.quantile(base.values[:, :: base.n // 1000 + 1], [0.1, 0.9], axis=1)
    bulk = np.minimum(base.weights * (high - low) ** 2, base.caps).max()
    return space.squared_extents <= _WIDEST_OVER_BULK**2 * bulk


def _has_few_strata(levels: list[int], n: int) -> bool:
    strata = 1
    for count in levels:
        strata *= int(count)
        if strata * _ROWS_PER_STRATUM > n and strata > 1:
            return False
    return True
