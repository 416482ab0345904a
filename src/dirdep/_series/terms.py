"""The terms that an adaptive fit chooses from: tiers of ever finer functions of one, two or three columns."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._data.space import Space

Rows = slice | np.ndarray

_TIERS = (0, 1, 4, 8, 16, 32, 64)
_PRODUCT_TIERS = (0, 1, 3, 6, 10)
_CELLS_PER_SD, _WIDEST_SCORE = 512, 5.5
_MOST_LEVELS = 300
_ROWS_PER_FUNCTION = 8


class Term(NamedTuple):
    columns: tuple[int, ...]
    tier: int


class Tabulated(NamedTuple):
    """One column's functions. Tier t holds those from edges[t] up to edges[t + 1]."""

    cells: np.ndarray  # of each row
    table: np.ndarray  # (functions, cells)
    edges: tuple[int, ...]


@functools.cache
def _normal_grid() -> tuple[np.ndarray, np.ndarray]:
    reach = int(_WIDEST_SCORE * _CELLS_PER_SD)
    scores = np.arange(-reach, reach + 1) / _CELLS_PER_SD
    return np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in scores.tolist()]), scores


def normal_scores(shares: np.ndarray) -> np.ndarray:
    """The normal quantile function, to about 1e-6."""
    return np.interp(shares, *_normal_grid())


def levels_of(ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's level, numbered in ascending order, and the number of rows in each."""
    slots = (ranks + (len(ranks) - 1)) >> 1
    counts = np.bincount(slots)
    return (np.cumsum(counts > 0, dtype=np.int32) - 1)[slots], counts[counts > 0]


def has_gaps(ranks: np.ndarray) -> bool:
    """Centred ranks add up to 0, unless gaps have been moved above the rest."""
    return bool(ranks.sum() != 0)


def _of_numbers(counts: np.ndarray, gappy: bool) -> Tabulated:
    """The normal score, its square, the rank, then cosines: orthonormal, and tabulated by level."""
    n, observed = counts.sum(), counts[: len(counts) - gappy]
    shares = (np.cumsum(observed) - observed / 2) / observed.sum()
    scores = normal_scores(shares)
    cells = np.cumsum(np.diff(np.rint(scores * _CELLS_PER_SD), prepend=-np.inf) > 0) - 1
    sizes = np.bincount(cells, observed)
    shares, scores = (np.bincount(cells, observed * values) / sizes for values in (shares, scores))
    width = min(len(sizes) - 1, _TIERS[-1], max(_TIERS[2], n // _ROWS_PER_FUNCTION))
    # Half way between the rank and its score, so that the cosines resolve both the bulk and the tails.
    position = (shares + (scores - scores[0]) / max(scores[-1] - scores[0], 1e-9)) / 2
    waves = np.cos(np.pi * np.arange(2, width)[:, np.newaxis] * position)
    raw = np.vstack([np.ones(len(sizes)), scores, np.square(scores), shares, waves])[: width + 1]
    root = np.sqrt(sizes / n)
    table = np.linalg.qr((raw * root).T)[0].T[1:] / root
    if gappy:
        share = counts[-1] / n
        table = np.pad(table, ((0, 0), (0, 1)))
        gap = (np.arange(len(sizes) + 1) == len(sizes)) - share
        table = np.insert(table, min(1, width), gap / math.sqrt(share * (1 - share)), axis=0)
        cells = np.append(cells, len(sizes))
    edges = dict.fromkeys([0, *(min(edge, width) + gappy for edge in _TIERS[1:])])
    return Tabulated(cells.astype(np.int16), np.ascontiguousarray(table), tuple(edges))


def _of_category(counts: np.ndarray) -> Tabulated:
    """Indicators of the commonest levels, all on one scale, so that a ridge shrinks the rarer ones more."""
    commonest = np.argsort(-counts, kind="stable")[: min(_MOST_LEVELS, np.count_nonzero(counts > 1))]
    width, shares = len(commonest), counts[commonest] / counts.sum()
    cells = np.full(len(counts), width, np.int16)
    cells[commonest] = np.arange(width)
    table = np.eye(width, width + 1) - shares[:, np.newaxis]
    return Tabulated(cells, table, (0, width) if width else (0,))


class Terms:
    """The values of terms, made on demand for some of the rows."""

    def __init__(self, columns: Sequence[Tabulated], n: int) -> None:
        self.columns, self.n = columns, n

    @staticmethod
    def of(space: Space) -> "Terms":
        numbers = functools.cache(lambda counts, gappy: _of_numbers(np.frombuffer(counts, np.intp), gappy))
        columns = []
        for ranks, categorical in zip(space.ranks, space.categorical, strict=True):
            levels, counts = levels_of(ranks)
            if categorical and len(counts) > 2:
                column = _of_category(counts)
            else:
                column = numbers(counts.tobytes(), len(counts) > 2 and has_gaps(ranks))
            columns.append(column._replace(cells=column.cells[levels]))
        return Terms(columns, space.n)

    def take(self, columns: Sequence[int]) -> "Terms":
        return Terms([self.columns[column] for column in columns], self.n)

    def on(self, rows: Rows) -> "Terms":
        columns = [column._replace(cells=column.cells[rows].astype(np.intp)) for column in self.columns]
        return Terms(columns, len(columns[0].cells))

    def first(self, column: int, count: int) -> np.ndarray:
        cells, table, _ = self.columns[column]
        return table[:count].take(cells, axis=1)

    def width(self, term: Term) -> int:
        if len(term.columns) > 1:
            return self.factors(term).shape[1]
        edges = self.columns[term.columns[0]].edges
        return edges[term.tier + 1] - edges[term.tier] if term.tier + 1 < len(edges) else 0

    def values(self, terms: Sequence[Term]) -> np.ndarray:
        """(functions, rows): those of one term after those of another."""
        return np.concatenate([self._values(term) for term in terms])

    def _values(self, term: Term) -> np.ndarray:
        if len(term.columns) == 1:
            cells, table, edges = self.columns[term.columns[0]]
            return table[edges[term.tier] : edges[term.tier + 1]].take(cells, axis=1)
        factors = zip(term.columns, self.factors(term), strict=True)
        parts = (self.first(column, _PRODUCT_TIERS[term.tier + 1])[which] for column, which in factors)
        return functools.reduce(np.multiply, parts)

    def factors(self, term: Term) -> np.ndarray:
        """(columns, functions): which function of each of the term's columns goes into each of its own."""
        if len(term.columns) == 1:
            return np.arange(*self.columns[term.columns[0]].edges[term.tier : term.tier + 2])[np.newaxis]
        most = _PRODUCT_TIERS[-1]
        return _factors(tuple(min(most, len(self.columns[c].table)) for c in term.columns), term.tier)


@functools.cache
def _factors(widths: tuple[int, ...], tier: int) -> np.ndarray:
    if tier + len(widths) > len(_PRODUCT_TIERS) - (len(widths) > 2):
        return np.empty((len(widths), 0), np.intp)
    low, high = _PRODUCT_TIERS[tier : tier + 2]
    grid = np.indices([min(width, high) for width in widths]).reshape(len(widths), -1)
    return grid[:, grid.max(axis=0, initial=-1) >= low]
