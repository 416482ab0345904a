"""A few functions of each column, which stand for every smooth function of it.

They are made on demand for a run of rows, since making them costs no more than reading them from memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dirdep._base.jit import kernel
from dirdep._data.space import Space

_OWN_LEVELS, _SHARED_LEVELS = 32, 16
_ROWS_PER_LEVEL = 8
_NO_GAP = np.iinfo(np.int32).max
# Ranks are stretched towards normal scores, but stay bounded, so that no row has much leverage.
_STRETCH = 0.7


@dataclass(frozen=True, eq=False)
class Bases:
    """For numbers, Legendre polynomials of the rank; an indicator of gaps comes second.

    For a category, indicators of its levels, the commonest first. Rare levels share indicators, and one is
    left out. No function is centred or scaled. Each field has one entry per column.
    """

    codes: np.ndarray  # (columns, n) int32: centred ranks, or for a category the number of the indicator
    widths: np.ndarray
    categorical: np.ndarray
    observed: np.ndarray  # the number of rows without a gap
    missing: np.ndarray
    gap_codes: np.ndarray

    @staticmethod
    def of(space: Space, degree: int) -> "Bases":
        codes, n, categorical = space.ranks, space.n, space.categorical
        widths = np.minimum(space.levels - 1, degree)
        observed, gap_codes = np.full(space.d, n), np.full(space.d, _NO_GAP)
        tops = codes.max(axis=1, initial=-n)
        # Centred ranks add up to 0, unless gaps have been moved above the rest.
        for column in np.flatnonzero(~categorical & (space.levels > 2) & (codes.sum(axis=1) != 0)):
            observed[column], gap_codes[column] = np.count_nonzero(codes[column] < tops[column]), tops[column]
            widths[column] = min(space.levels[column] - 1, degree + 1)
        if categorical.any():
            codes = codes.copy()
            for column in np.flatnonzero(categorical):
                codes[column], widths[column] = _indicator_numbers(codes[column])
        return Bases(np.ascontiguousarray(codes), widths, categorical, observed, n - observed, gap_codes)

    @property
    def n(self) -> int:
        return self.codes.shape[1]

    def on_rows(self, rows: np.ndarray) -> "Bases":
        return replace(self, codes=self.codes.take(rows, axis=1))

    def first_functions(self) -> "Bases":
        return replace(self, widths=np.minimum(self.widths, 1))

    def values(
        self,
        columns: Sequence[int] | np.ndarray,
        rows: tuple[int, int] | None = None,
        out: np.ndarray | None = None,
    ) -> np.ndarray:
        """(functions, rows): the functions of one column after those of another."""
        columns, (start, stop) = np.asarray(columns, np.int64), rows or (0, self.n)
        out = np.empty((self.widths[columns].sum(), stop - start)) if out is None else out
        facts = self.widths, self.categorical, self.observed, self.missing, self.gap_codes
        _expand(self.codes, *facts, columns, start, out)
        return out


def _indicator_numbers(ranks: np.ndarray) -> tuple[np.ndarray, int]:
    n = len(ranks)
    slots = (ranks + n) >> 1
    counts = np.bincount(slots)
    levels = np.flatnonzero(counts)
    levels = levels[np.argsort(-counts[levels], kind="stable")]
    own = min(_OWN_LEVELS, max(3, n // _ROWS_PER_LEVEL), max(1, int((counts > 2).sum())))
    shared = min(_SHARED_LEVELS, max(1, int(counts[levels[own:]].sum()) // (4 * _ROWS_PER_LEVEL)))
    places = np.arange(len(levels))
    counts[levels] = numbers = np.where(places < own, places, own + (places - own) % shared)
    return counts[slots], int(numbers.max())


@kernel
def _expand(
    codes: np.ndarray,
    widths: np.ndarray,
    categorical: np.ndarray,
    observed: np.ndarray,
    missing: np.ndarray,
    gap_codes: np.ndarray,
    columns: np.ndarray,
    start: int,
    out: np.ndarray,
) -> None:
    length, first = out.shape[1], 0
    for column in columns:
        width, gap, code = widths[column], gap_codes[column], codes[column][start:]
        if categorical[column]:
            for level in range(width):
                indicator = out[first + level]
                for row in range(length):
                    indicator[row] = code[row] == level
        elif width:
            shift, unit, line = missing[column], 1 / observed[column], out[first]
            for row in range(length):
                u = min((code[row] + shift) * unit, 1.0)
                line[row] = u * np.sqrt((1 - _STRETCH) / (1 - _STRETCH * u * u)) if code[row] != gap else 0.0
            gappy = 1 if gap != _NO_GAP and width > 1 else 0
            if gappy:
                indicator = out[first + 1]
                for row in range(length):
                    indicator[row] = code[row] == gap
            before, last = line, line
            for degree in range(2, width + 1 - gappy):
                new, a, b = out[first + gappy + degree - 1], 2 - 1 / degree, 1 - 1 / degree
                for row in range(length):
                    older = before[row] if degree > 2 else 1.0 * (code[row] != gap)
                    new[row] = a * line[row] * last[row] - b * older
                before, last = last, new
        first += width
