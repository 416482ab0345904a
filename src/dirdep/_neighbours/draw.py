"""Break ties at random: draw k neighbours for each row from a graph's weights."""

import numpy as np

from dirdep._base.jit import kernel
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.partition import each_alone


def draw_neighbours(graph: Graph, k: int, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(len(rows), k): all rows closer than the k-th distance, and a fair draw among those at it."""
    links = Links.joined(graph.pieces)
    first_link = np.searchsorted(links.source, np.arange(graph.groups.size + 1))
    members = graph.members(np.arange(graph.n, dtype=np.int32))
    sets = (graph.set_labels(), graph.starts(), members, first_link, links.target, links.weight)
    drawn = np.empty((len(rows), k), np.int32)
    taken_by = np.full(graph.n, -1, np.int64)
    rows = rows.astype(np.int64)
    done, supply = 0, 4096 + 4 * k
    while done < len(rows):
        taken_by.fill(-1)
        uniforms = rng.random(supply + 3 * (len(rows) - done))
        done = _draw(*sets, rows, done, uniforms, taken_by, drawn)
        supply *= 2
    return drawn


def with_ties_broken(graph: Graph, k: int, rng: np.random.Generator) -> Graph:
    rows = np.arange(graph.n, dtype=np.int32)
    drawn = draw_neighbours(graph, k, rows, rng).ravel()
    return Graph([each_alone(rows)], [Links(np.repeat(rows, k), drawn, np.full(len(drawn), 1 / k))])


@kernel
def _draw(
    labels: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
    first_link: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    rows: np.ndarray,
    first: int,
    uniforms: np.ndarray,
    taken_by: np.ndarray,
    drawn: np.ndarray,
) -> int:
    """Fill `drawn` from row `first` until the uniforms run out, and return how far that got.

    Rows of the sets with full weight are tried in turn. The rest are proposed from the tied sets, and
    kept unless negative links cancel them; one that stands in m tied sets is kept one time in m.
    """
    k, used = drawn.shape[1], 0
    full = (1 - 1e-10) / k
    for index in range(first, len(rows)):
        row = rows[index]
        low, high = first_link[labels[0, row]], first_link[labels[0, row] + 1]
        taken_by[row], taken, tied = index, 0, 0
        for link in range(low, high):
            if 0 < weight[link] < full:
                tied += starts[target[link] + 1] - starts[target[link]]
        link, offset = low, 0
        while taken < k:
            while link < high and (
                weight[link] < full or starts[target[link]] + offset == starts[target[link] + 1]
            ):
                link, offset = link + 1, 0
            certain, chance = link < high, 0.0
            if certain:
                other = members[starts[target[link]] + offset]
                offset += 1
            else:
                if used + 2 > len(uniforms):
                    return index
                place, chance = int(uniforms[used] * tied), uniforms[used + 1]
                used += 2
                other = row
                for proposal in range(low, high):
                    if 0 < weight[proposal] < full and place >= 0:
                        if starts[target[proposal]] + place < starts[target[proposal] + 1]:
                            other = members[starts[target[proposal]] + place]
                        place -= starts[target[proposal] + 1] - starts[target[proposal]]
            if taken_by[other] == index:
                continue
            if labels.shape[0] > 1:
                net, copies = 0.0, 0
                for holder in range(low, high):
                    for layer in range(labels.shape[0]):
                        if labels[layer, other] == target[holder]:
                            net += weight[holder]
                            copies += 0 < weight[holder] < full
                if net < (full if certain else 1e-13 / k) or chance * copies >= 1:
                    continue
            taken_by[other], drawn[index, taken] = index, other
            taken += 1
    return len(rows)
