"""The losses of discrete candidates, from counts in a table."""

import numpy as np

from dirdep._base.jit import kernel
from dirdep._data.space import Space
from dirdep._estimate.sums import set_losses, summarise
from dirdep._neighbours.graph import Links
from dirdep._neighbours.tally import Lines, Table, link_cells, new_table, tally


def tallied_totals(
    lines: Lines, space: Space, candidates: np.ndarray, k: int, kind: int, values: np.ndarray
) -> np.ndarray:
    """Σ w·ℓ with each candidate added. `values` go by the rows of the lines."""
    table = new_table(lines, int(space.levels[candidates].max()), k)
    columns = (space.ranks, space.coordinates, space.levels, space.weights, space.caps)
    totals, scratch = np.empty(len(candidates)), np.empty((2, space.n))
    done, room = 0, len(table.counts)
    while done < len(candidates):
        room *= 4
        links = Links.empty(room)
        done += _totals(
            kind, values, lines, *columns, candidates[done:], table, links, scratch, totals[done:]
        )
    return totals


@kernel
def _totals(
    kind: int,
    values: np.ndarray,
    lines: Lines,
    ranks: np.ndarray,
    coordinates: np.ndarray,
    levels: np.ndarray,
    weights: np.ndarray,
    caps: np.ndarray,
    candidates: np.ndarray,
    table: Table,
    links: Links,
    scratch: np.ndarray,
    totals: np.ndarray,
) -> int:
    """Score candidates until the links of one do not fit, and return how many that was."""
    in_cells, summaries, starts = scratch[0], scratch[1], table.starts
    for index in range(len(candidates)):
        column = candidates[index]
        cells = tally(lines, ranks[column], coordinates[column], levels[column], values, table, in_cells)
        count = link_cells(lines, levels[column], weights[column], caps[column], table, links)
        if count < 0:
            return index
        summarise(kind, in_cells, starts[: cells + 1], summaries)
        source, target = links.source[:count], links.target[:count]
        totals[index] = set_losses(
            kind, in_cells, summaries, starts, source, target, links.weight, values[:0]
        )
    return len(candidates)
