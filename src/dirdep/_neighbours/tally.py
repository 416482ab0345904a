"""Neighbours for many discrete candidates, each added in turn to discrete base columns.

The rows are counted into a table, with a line for each group of the base and a cell in it for each of the
candidate's values. A cell of more than k rows holds its own neighbours. Any other looks through the lines,
nearest first, until the base distance alone is too far.
"""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled
from dirdep._data.space import Space
from dirdep._neighbours.graph import Links
from dirdep._neighbours.partition import Partition, rank_slot
from dirdep._neighbours.tree import squared


class Lines(NamedTuple):
    rows: np.ndarray  # group by group
    starts: np.ndarray
    nearest: np.ndarray  # (groups, groups): all groups, by their distance from each
    distances: np.ndarray


class Table(NamedTuple):
    codes: np.ndarray  # by the slot of a rank: which of the candidate's values it is, or -1
    examples: np.ndarray  # a row that has each value
    places: np.ndarray  # the coordinate of each value
    cells: np.ndarray  # of each row, in the order of the lines
    counts: np.ndarray
    cursors: np.ndarray
    starts: np.ndarray  # of each cell, and the end of the last
    best: np.ndarray  # the k smallest distances so far, ascending


def lines_of(base: Space, groups: Partition, row_order: np.ndarray) -> Lines:
    """`groups` are the base's identical rows. Within each cell, rows will stand as in `row_order`."""
    distances = np.zeros((groups.size, groups.size))
    places = base.coordinates[:, groups.first_rows].astype(np.float64)
    for place, weight, cap in zip(places, base.weights, base.caps, strict=True):
        distances += np.minimum(weight * np.square(place[:, np.newaxis] - place), cap)
    nearest = np.argsort(distances, axis=1).astype(np.int32)
    distances.sort(axis=1)
    return Lines(groups.members(row_order), groups.starts, nearest, distances)


def new_table(lines: Lines, levels: int, k: int) -> Table:
    n, cells = len(lines.rows), levels * len(lines.nearest)
    return Table(
        np.full(n, -1, np.int32),
        np.empty(levels, np.int32),
        np.empty(levels),
        np.empty(n, np.uint32),
        np.empty(cells, np.uint32),
        np.empty(cells, np.uint32),
        np.zeros(cells + 1, np.int32),
        np.empty(k),
    )


@inlined
def _count(lines: Lines, ranks: np.ndarray, levels: int, table: Table) -> None:
    keep_loops_rolled()
    n, seen = len(ranks), 0
    for cell in range(levels * len(lines.nearest)):
        table.counts[cell] = 0
    for row in range(n):
        if table.codes[rank_slot(ranks[row], n)] < 0:
            table.codes[rank_slot(ranks[row], n)], table.examples[seen] = seen, row
            seen += 1
            if seen == levels:
                break
    for line in range(len(lines.nearest)):
        for place in range(np.uint64(lines.starts[line]), np.uint64(lines.starts[line + 1])):
            own = np.uint32(line * levels + table.codes[rank_slot(ranks[np.uint32(lines.rows[place])], n)])
            table.cells[place] = own
            table.counts[own] += 1
    for code in range(levels):
        table.codes[rank_slot(ranks[table.examples[code]], n)] = -1


@inlined
def link_lonely(
    lines: Lines, cell: int, levels: int, weight: float, cap: float, table: Table, links: Links, first: int
) -> int:
    """Link a cell of at most k rows. Return the new count of links, or -1 if they do not fit."""
    keep_loops_rolled()
    line, best, k = cell // levels, table.best, len(table.best)
    own, count = table.places[cell - line * levels], first
    for rank in range(k):
        best[rank] = np.inf
    for step in range(len(lines.nearest)):
        if lines.distances[line, step] > best[k - 1]:
            break
        if count + levels > len(links.weight):
            return -1
        for code in range(levels):
            other = lines.nearest[line, step] * levels + code
            rows = int64(table.counts[other]) - (other == cell)
            distance = lines.distances[line, step] + squared(own - table.places[code], weight, cap)
            if rows > 0 and distance <= best[k - 1]:
                links.target[count], links.weight[count] = other, distance
                count += 1
                for rank in range(k - 1, -1, -1):  # make room for that many copies of the distance
                    if best[rank] <= distance:
                        break
                    best[rank] = (
                        distance if rank < rows or best[rank - rows] < distance else best[rank - rows]
                    )
    radius, closer, tied = best[k - 1], 0, 0
    for link in range(first, count):
        rows = int64(table.counts[links.target[link]]) - (links.target[link] == cell)
        closer += rows * (links.weight[link] < radius)
        tied += rows * (links.weight[link] == radius)
    kept = first
    for link in range(first, count):
        distance = links.weight[link]
        links.source[kept], links.target[kept] = cell, links.target[link]
        links.weight[kept] = 1 / k if distance < radius else (k - closer) / (k * tied)
        kept += distance <= radius
    return kept


@inlined
def tally(
    lines: Lines,
    ranks: np.ndarray,
    coordinates: np.ndarray,
    levels: int,
    values: np.ndarray,
    table: Table,
    in_cells: np.ndarray,
) -> int:
    """Sort `values`, which go by the rows of the lines, into one candidate's cells. Return how many cells."""
    keep_loops_rolled()
    _count(lines, ranks, levels, table)
    for code in range(levels):
        table.places[code] = coordinates[table.examples[code]]
    for cell in range(levels * len(lines.nearest)):
        table.cursors[cell] = table.starts[cell]
        table.starts[cell + 1] = table.starts[cell] + table.counts[cell]
    for place in range(len(values)):
        cell = table.cells[place]
        cursor = table.cursors[cell]
        in_cells[cursor], table.cursors[cell] = values[place], cursor + 1
    return levels * len(lines.nearest)


@inlined
def link_cells(lines: Lines, levels: int, weight: float, cap: float, table: Table, links: Links) -> int:
    """Link the cells that were last tallied. Return the count of links, or -1 if they do not fit."""
    keep_loops_rolled()
    count = int64(0)
    for cell in range(levels * len(lines.nearest)):
        if table.counts[cell] > len(table.best) and count < len(links.weight):
            links.source[count] = links.target[count] = cell
            links.weight[count] = 1 / (table.counts[cell] - 1)
            count += 1
        elif table.counts[cell]:
            count = link_lonely(lines, cell, levels, weight, cap, table, links, count)
            if count < 0:
                break
    return count
