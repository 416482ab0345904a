"""Neighbours from sorted order: along one column, within the strata that any other columns form."""

import numpy as np

from dirdep._base.jit import keep_loops_rolled, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._data.space import Space
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.partition import Partition, group_by

_LINKS_PER_TASK = 1 << 18


def search_line(space: Space, k: int, axis: int | None, threads: int = 1) -> Graph | None:
    """Search along column `axis`. Return None if some row might have a neighbour in another stratum."""
    others = [column for column in range(space.d) if column != axis]
    strata = group_by(space, others)
    groups = strata if axis is None else strata.refined(space, axis)
    separation = float(space.separation[others].min(initial=np.inf))
    weight = 0.0 if axis is None else float(space.weights[axis])
    places = places_along(space, axis, groups)
    # One buffer for all tasks: a large array gets huge pages. A window holds at most k + 1 groups.
    room = min(k + 1, groups.size)
    tasks = spans(groups.size, max(1, _LINKS_PER_TASK // room))
    buffer = Links.empty(groups.size * room + len(tasks))

    def link(task: int) -> Links | None:
        span = tasks[task]
        links = Links(*(part[span[0] * room + task :] for part in buffer))
        stratum = int(np.searchsorted(strata.starts, groups.starts[span[0]], "right")) - 1
        count = _link(places, weight, groups.starts, strata.starts[stratum:], separation, k, *span, *links)
        return links.head(count) if count >= 0 else None

    pieces = thread_map(link, range(len(tasks)), threads)
    found = [piece for piece in pieces if piece is not None]
    return Graph([groups], found) if len(found) == len(pieces) else None


def places_along(space: Space, axis: int | None, groups: Partition) -> np.ndarray:
    if axis is None:
        return np.zeros(groups.size)
    if space.d == 1 and space.values is None and groups.all_distinct:
        # Untied ranks are evenly spaced. Only the last can differ, if it stands for a missing cell.
        places = np.arange(1.0 - space.n, space.n, 2)
        places[-1] = space.ranks[axis, groups.order[-1]]
        return places
    return space.coordinates[axis].take(groups.first_rows).astype(np.float64, copy=False)


@kernel
def _link(
    places: np.ndarray,
    scale: float,
    starts: np.ndarray,
    stratum_starts: np.ndarray,
    separation: float,
    k: int,
    first: int,
    last: int,
    source: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
) -> int:
    """Widen a window around each group, nearer side first, until it holds k other rows."""
    keep_loops_rolled()
    count, stratum = 0, 0
    for group in range(first, last):
        stratum += starts[group] >= stratum_starts[stratum + 1]
        left, right = group, group + 1
        closer, tied = 0, starts[right] - starts[left] - 1
        inner_left, inner_right = group, group
        while closer + tied < k:
            to_left, to_right = np.inf, np.inf
            if starts[left] > stratum_starts[stratum]:
                gap = places[group] - places[left - 1]
                to_left = scale * (gap * gap)
            if starts[right] < stratum_starts[stratum + 1]:
                gap = places[right] - places[group]
                to_right = scale * (gap * gap)
            if to_left >= separation and to_right >= separation:
                return -1
            inner_left, inner_right = left, right
            left -= to_left <= to_right
            right += to_right <= to_left
            closer += tied
            tied = starts[right] - starts[left] - 1 - closer
        tied_weight = (k - closer) / (k * tied)
        for other in range(left, right):
            source[count], target[count] = group, other
            weight[count] = 1 / k if inner_left <= other < inner_right else tied_weight
            count += other != group or starts[group + 1] - starts[group] > 1
    return count
