"""Unrelated neighbours from sorted order, as in the search along one column."""

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._neighbours.graph import Links
from dirdep._neighbours.line import places_along
from dirdep._neighbours.partition import group_by
from dirdep._neighbours.unrelated.cells import Parts, parts_of, unrelated_rows

_CELLS_PER_TASK = 1 << 16
_MOST_SKIPS_PER_PART = 256  # beyond this a tree is quicker, since it skips whole boxes of related rows


def search_line(
    space: Space, k: int, related: Related, axis: int | None, threads: int = 1
) -> tuple[Parts, Links] | None:
    """Links from parts to cells, or None where a tree must search."""
    others = [column for column in range(space.d) if column != axis]
    strata = group_by(space, others)
    cells = strata if axis is None else strata.refined(space, axis)
    parts, places = parts_of(cells, related), places_along(space, axis, cells)
    metric = (0.0 if axis is None else space.weights[axis], space.separation[others].min(initial=np.inf))
    bounds = np.searchsorted(cells.starts, strata.starts)

    def link(span: tuple[int, int]) -> Links | None:
        size = int(parts.first[span[1]] - parts.first[span[0]])
        links = Links.empty(size * min(k + 1, cells.size))
        later = bounds[np.searchsorted(bounds, span[0], "right") - 1 :]
        count = _link(
            parts, places, *map(float, metric), later, k, size * _MOST_SKIPS_PER_PART, *span, *links
        )
        return links.head(count) if count >= 0 else None

    pieces = thread_map(link, spans(cells.size, _CELLS_PER_TASK), threads)
    found = [piece for piece in pieces if piece is not None]
    return (parts, Links.joined(found)) if len(found) == len(pieces) else None


@inlined
def _next_unrelated(parts: Parts, key: int, cell: int, step: int, end: int) -> int:
    """The first cell from here on that holds an unrelated row, or `end`."""
    keep_loops_rolled()
    first, keys, low, high = parts.first, parts.keys, key - parts.reach, key + parts.reach
    while cell != end:
        if keys[np.uint32(first[np.uint64(cell)])] < low:
            break
        if keys[np.uint32(first[np.uint64(cell + 1)] - 1)] > high:
            break
        cell += step
    return cell


@kernel
def _link(
    parts: Parts,
    places: np.ndarray,
    scale: float,
    separation: float,
    strata: np.ndarray,
    k: int,
    skips: int,
    first: int,
    last: int,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
) -> int:
    """Widen a window around each part, nearer side first, until it holds k unrelated rows."""
    keep_loops_rolled()
    count, stratum = 0, 0
    for cell in range(first, last):
        stratum += cell >= strata[stratum + 1]
        before, after = strata[stratum] - 1, strata[stratum + 1]
        for part in range(int64(parts.first[cell]), int64(parts.first[cell + 1])):
            key, left, right = int64(parts.keys[part]), cell - 1, cell + 1
            closer, tied, made, outer = 0, unrelated_rows(parts, cell, key, part), count, count
            target[count] = cell
            count += tied > 0
            while closer + tied < k:
                left = _next_unrelated(parts, key, left, int64(-1), before)
                right = _next_unrelated(parts, key, right, int64(1), after)
                to_left, to_right = np.inf, np.inf
                if left != before:
                    gap = places[cell] - places[left]
                    to_left = scale * (gap * gap)
                if right != after:
                    gap = places[right] - places[cell]
                    to_right = scale * (gap * gap)
                if to_left >= separation and to_right >= separation:
                    return -1
                closer, tied, outer = closer + tied, 0, count
                if to_left <= to_right:
                    tied += unrelated_rows(parts, left, key, part)
                    target[count], count, left = left, count + 1, left - 1
                if to_right <= to_left:
                    tied += unrelated_rows(parts, right, key, part)
                    target[count], count, right = right, count + 1, right + 1
            skips -= right - left - 2 - (count - made)
            if skips < 0:
                return -1
            for link in range(made, count):
                source[link], weight[link] = part, 1 / k if link < outer else (k - closer) / (k * tied)
    return count
