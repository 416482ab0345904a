"""The pilot: the rows from which the curvature comes. A short table is its own pilot.

A long table's is a Poisson sample, drawn by a hash of each row's bytes and weighted by the inverse of its
chance. Equal rows share a hash, so they are drawn together, the likelier the more they are, and kept as one.
"""

from dataclasses import replace

import numpy as np

from dirdep._data.bins import GAP
from dirdep._data.row_hashes import as_uniform
from dirdep._model import settings
from dirdep._model.cells import Cells
from dirdep._model.parts import Parts
from dirdep._model.rows import Rows, Sums, joined

_BUCKETS = 1 << 16


def whole_pilot(parts: Parts) -> Rows:
    """Sorted by hash, so that rounding too is the same in any order of the rows."""
    rows = joined(parts.gather(lambda part: replace(part, raw=None)))
    return rows.take(np.argsort(rows.hashes()))


def drawn_pilot(
    parts: Parts, n: int, by_bin: np.ndarray, by_class: np.ndarray, unordered: np.ndarray
) -> Rows:
    (in_bucket,) = parts.sum(_count_buckets)
    usual = n / _BUCKETS
    copies = np.maximum(in_bucket - usual - 4 * np.sqrt(usual), 1).astype(np.float32)
    rate = settings.PILOT_ROWS / by_class.sum()
    # A bin among many others needs fewer rows of its own, since only a step can single it out.
    apart = (unordered | ((by_bin > 0).sum(axis=1) <= settings.CELL_LEVELS))[:, None] | (
        np.arange(by_bin.shape[1]) == GAP
    )
    extra_by_bin, extra_by_class = (
        _extra_rate(by_bin, rate, np.where(apart, *settings.PILOT_ROWS_PER_BIN)),
        _extra_rate(by_class, rate, settings.PILOT_ROWS_PER_CLASS),
    )
    drawn = joined(parts.gather(_draw, rate, copies, extra_by_bin, extra_by_class))
    return _merged(drawn, drawn.hashes())


def _extra_rate(mass: np.ndarray, rate: float, least: np.ndarray | int) -> np.ndarray:
    """What brings each rare bin up to its least number of rows, within half as many rows again."""
    lacking = np.maximum(np.minimum(least, mass) - rate * mass, 0)
    return lacking * min(1, settings.PILOT_ROWS / 2 / max(lacking.sum(), 1)) / np.maximum(mass, 1e-300)


def _count_buckets(rows: Rows) -> Sums:
    return (np.bincount(rows.hashes().astype(np.uint16), minlength=_BUCKETS),)


def _draw(rows: Rows, rate: float, copies: np.ndarray, by_bin: np.ndarray, by_class: np.ndarray) -> Rows:
    hashes, rare = rows.hashes(), np.flatnonzero(by_bin.any(axis=1))
    cells = Cells.of([[(int(variable), np.arange(by_bin.shape[1]))] for variable in rare])
    (extra,) = cells.look_up(rows.codes, by_bin[rare].reshape(1, -1))
    chance = (rate + extra + by_class[rows.low]) * rows.outcomes.mass * copies[hashes.astype(np.uint16)]
    drawn = np.flatnonzero(as_uniform(hashes) < chance)
    kept = replace(rows.take(drawn), copies=np.ones(len(drawn)), chance=np.minimum(chance[drawn], 1))
    return _merged(kept, hashes[drawn])


def _merged(rows: Rows, hashes: np.ndarray) -> Rows:
    assert rows.copies is not None
    _, first, which = np.unique(hashes, return_index=True, return_inverse=True)
    copies = np.bincount(which, rows.copies).astype(np.float64)
    return replace(
        rows.take(first), copies=copies, value=np.bincount(which, rows.copies * rows.value) / copies
    )
