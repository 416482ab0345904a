"""The losses of discrete candidates where rows are related: those of whole cells, less the related pairs."""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, int64, keep_loops_rolled, kernel
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._estimate.related_sums import related_losses
from dirdep._estimate.sums import LABEL, pair_loss, set_losses, summarise
from dirdep._neighbours.graph import Links
from dirdep._neighbours.tally import Lines, Table, link_lonely, new_table, tally

_MOST_RELATED = 128  # rows, to any one: the pairs are visited one by one


class _Timeline(NamedTuple):
    """The rows by ascending key. Those related to the i-th, itself among them, are first[i]:stop[i]."""

    places: np.ndarray  # in the lines
    keys: np.ndarray
    values: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    reach: float


class _Scratch(NamedTuple):
    """Each goes cell by cell. The first three are by ascending value there, and have a spare place."""

    values: np.ndarray
    summaries: np.ndarray
    whole: np.ndarray  # a row's loss against its cell
    timed_values: np.ndarray
    timed_keys: np.ndarray  # those of different cells are out of each other's reach
    related_loss: np.ndarray
    related_count: np.ndarray
    distinct: np.ndarray


def has_few_related(related: Related) -> bool:
    return len(related.keys) - related.unrelated_counts.min() <= _MOST_RELATED


class RelatedTally:
    def __init__(self, lines: Lines, related: Related, values: np.ndarray) -> None:
        """`values` go by the rows of the lines."""
        places = np.empty(len(values), np.uint32)
        places[lines.rows] = np.arange(len(values))
        places, keys = places[related.order], related.keys[related.order].astype(np.float64)
        spans = keys.searchsorted(keys - related.reach), keys.searchsorted(keys + related.reach, "right")
        self._lines, self._values = lines, values
        self._timeline = _Timeline(places, keys, values[places], *spans, float(related.reach))

    def totals(self, space: Space, candidates: np.ndarray, k: int, kind: int) -> np.ndarray:
        """Σ w·ℓ with each candidate added."""
        n, most = space.n, int(space.levels[candidates].max())
        table = new_table(self._lines, most, k)
        cells = np.arange(len(table.counts), dtype=np.int32)
        table = table._replace(starts=np.zeros(len(cells) + 2, np.int32))  # one more set, for a lonely row
        scratch = _Scratch._make([*np.empty((3, n + 1)), *np.empty((4, n)), np.arange(n, dtype=np.float64)])
        links = Links(cells, cells, np.ones(len(cells))), Links.empty(len(cells) + most)
        room = np.empty(n), np.zeros(len(cells))
        totals = np.empty(len(candidates))
        for index, column in enumerate(candidates):
            own = space.ranks[column], space.coordinates[column], int(space.levels[column])
            metric = float(space.weights[column]), float(space.caps[column])
            common = kind, self._values, self._lines, self._timeline, table, scratch
            totals[index] = _total(*common, *own, *metric, *links, *room)
        return totals


@inlined
def _rewind(table: Table, cells: int) -> None:
    for cell in range(cells):
        table.cursors[cell] = table.starts[cell]


@inlined
def _sum_related(kind: int, timeline: _Timeline, table: Table, cells: int, scratch: _Scratch) -> None:
    """Count, and sum the loss over, the rows of each row's cell that are related to it."""
    keep_loops_rolled()
    n, apart = len(timeline.keys), timeline.keys[len(timeline.keys) - 1] + timeline.reach + 1
    _rewind(table, cells)
    for turn in range(n):
        cell = table.cells[timeline.places[turn]]
        at = table.cursors[cell]
        table.cursors[cell] = at + 1
        scratch.timed_values[at] = timeline.values[turn]
        scratch.timed_keys[at] = timeline.keys[turn] + cell * apart
        scratch.related_loss[turn] = scratch.related_count[turn] = 0.0
    related_losses(kind, scratch.timed_values, scratch.timed_keys, timeline.reach, scratch.related_loss)
    related_losses(int64(LABEL), scratch.distinct, scratch.timed_keys, timeline.reach, scratch.related_count)


@inlined
def _shift_counts(timeline: _Timeline, turn: int, table: Table, change: int) -> None:
    """Take the other rows related to this one out of the table, or put them back."""
    keep_loops_rolled()
    for other in range(np.uint64(timeline.first[turn]), np.uint64(timeline.stop[turn])):
        table.counts[table.cells[timeline.places[other]]] += change
    table.counts[table.cells[timeline.places[turn]]] -= change


@inlined
def _related_part(
    kind: int, timeline: _Timeline, turn: int, table: Table, links: Links, count: int, by_cell: np.ndarray
) -> float:
    """How much of a row's loss along these links comes from related rows. `by_cell` is left all 0."""
    keep_loops_rolled()
    total, value = 0.0, timeline.values[turn]
    for link in range(count):
        by_cell[links.target[link]] = links.weight[link]
    for other in range(np.uint64(timeline.first[turn]), np.uint64(timeline.stop[turn])):
        total += by_cell[table.cells[timeline.places[other]]] * pair_loss(kind, value, timeline.values[other])
    for link in range(count):
        by_cell[links.target[link]] = 0.0
    return total


@kernel
def _total(
    kind: int,
    values: np.ndarray,
    lines: Lines,
    timeline: _Timeline,
    table: Table,
    scratch: _Scratch,
    ranks: np.ndarray,
    coordinates: np.ndarray,
    levels: int,
    weight: float,
    cap: float,
    within: Links,
    links: Links,
    by_place: np.ndarray,
    by_cell: np.ndarray,
) -> float:
    """A row whose cell holds k unrelated rows needs no other. Any other row is linked on its own."""
    keep_loops_rolled()
    n, starts, in_cells, summaries = len(values), table.starts, scratch.values, scratch.summaries
    cells = tally(lines, ranks, coordinates, levels, values, table, in_cells)
    starts[cells + 1], own = n + 1, within.source[:cells]
    summarise(kind, in_cells, starts[: cells + 1], summaries)
    for at in range(n):
        scratch.whole[at] = 0.0
    set_losses(kind, in_cells, summaries, starts, own, own, within.weight, scratch.whole)
    _rewind(table, cells)
    for place in range(n):
        by_place[place] = scratch.whole[table.cursors[table.cells[place]]]
        table.cursors[table.cells[place]] += 1
    _sum_related(kind, timeline, table, cells, scratch)
    _rewind(table, cells)
    total = 0.0
    for turn in range(n):
        place = timeline.places[turn]
        cell = table.cells[place]
        at = table.cursors[cell]
        table.cursors[cell] = at + 1
        unrelated = table.counts[cell] - 1.0 - scratch.related_count[at]
        if unrelated >= len(table.best):
            total += (by_place[place] - scratch.related_loss[at]) / unrelated
            continue
        _shift_counts(timeline, turn, table, int64(-1))
        count = link_lonely(lines, int64(cell), levels, weight, cap, table, links, int64(0))
        _shift_counts(timeline, turn, table, int64(1))
        in_cells[n], source, target = timeline.values[turn], links.source[:count], links.target[:count]
        for link in range(count):
            source[link] = cells
        total += set_losses(kind, in_cells, summaries, starts, source, target, links.weight, values[:0])
        total -= _related_part(kind, timeline, turn, table, links, count, by_cell)
    return total
