"""Take from the functions of both sides of a test all that the given columns explain.

This is no fit for prediction. A term that is left out or shrunk biases the test by the product of its
effects on the two sides, while a needless one costs a single row. So both sides share their terms, nothing
is shrunk, and a term joins on slight evidence.
"""

import math
from collections.abc import Sequence

import numpy as np

from dirdep._data.space import Space
from dirdep._series.passes import Passes, squares
from dirdep._series.projection import Projection
from dirdep._series.supply import Supply
from dirdep._series.terms import levels_of

_ROWS_PER_CELL, _ROWS_PER_TERM, _UNITS_PER_TERM, _MOST_TERMS = 10, 4, 3, 250
_EXPECTED_DEGREE = 4
_LEAST_GAIN = 3.5  # a needless term gains 2 on average


class Removal:
    """Each step takes `sides`: the places of each side's functions that matter, the two that lead first."""

    def __init__(self, given: Space, functions: np.ndarray, units: np.ndarray | None, passes: Passes) -> None:
        cells = _cells(given, given.n if units is None else int(units.max()) + 1)
        settled = all(_constant_within(cells, ranks) for ranks in given.ranks)
        self._supply = None if settled else Supply(given, passes)
        room = _room(self._supply.factors, units) if self._supply else 0
        self.projection = Projection(functions, cells, room, passes)
        self._least = max(_LEAST_GAIN, 0.04 * math.sqrt(given.n))  # a term biases by its gain over 2√n

    def begin(self, sides: Sequence[np.ndarray]) -> None:
        """Strong terms come first, before weak ones can fill the room."""
        if supply := self._supply:
            self._extend(supply.singles(1), sides, 1e-6, parts=2)
            self._extend(supply.ridges(self.projection, [side[0] for side in sides]), sides, 4, parts=3)
            self._search(supply, sides, [6])
            self._extend(supply.singles(_EXPECTED_DEGREE), sides, 0.5, parts=2)
            self._search(supply, sides, [4])

    def finish(self, sides: Sequence[np.ndarray]) -> None:
        if supply := self._supply:
            self._search(supply, sides, [3, 1])
            self._search(supply, sides, [1], parts=1)

    def _search(
        self, supply: Supply, sides: Sequence[np.ndarray], strictness: Sequence[float], parts: int = 3
    ) -> None:
        for factor in strictness:
            candidates = supply.promising(self.projection, [side[:2] for side in sides], factor * self._least)
            supply.add_parents(candidates, self._extend(candidates, sides, factor, parts))

    def _extend(
        self, candidates: np.ndarray, sides: Sequence[np.ndarray], factor: float, parts: int
    ) -> list[int]:
        """Fill at most one of `parts` of the room that is left."""
        variances = squares(self.projection.residuals) / candidates.shape[1]
        worth = np.zeros(len(variances))
        for side in sides:
            worth[side] = 1 / (variances[side].sum() + 1e-9)
        return self.projection.extend(
            candidates, worth, factor * self._least, -(-self.projection.room_left // parts)
        )


def _constant_within(cells: np.ndarray, ranks: np.ndarray) -> bool:
    some = np.empty(cells.max() + 1, ranks.dtype)
    some[cells] = ranks
    return np.array_equal(some[cells], ranks)


def _cells(given: Space, independent_rows: int) -> np.ndarray:
    """The joint values of as many discrete columns as leave enough rows in a cell. They get exact means.

    The category with the most levels is always among them, since no few terms could stand for it.
    """
    cells, most = np.zeros(given.n, np.int64), independent_rows / _ROWS_PER_CELL
    for place, column in enumerate(np.lexsort([-given.levels, ~given.categorical])):
        needed = place == 0 and given.categorical[column]
        if needed or given.levels[column] <= most:
            joint = cells * given.levels[column] + levels_of(given.ranks[column])[0]
            values, finer = np.unique(joint, return_inverse=True)
            cells = finer if needed or len(values) <= most else cells
    return cells


def _room(factors: np.ndarray, units: np.ndarray | None) -> int:
    """How many terms may join. Those that are constant within units use up units, and not rows."""
    n = factors.shape[1]
    room = min(n / _ROWS_PER_TERM, _MOST_TERMS)
    if units is not None:
        sizes = np.bincount(units)
        between = np.mean([(np.square(np.bincount(units, factor)) / sizes).sum() / n for factor in factors])
        room = min(room, len(sizes) / (_UNITS_PER_TERM * between + 1e-9))
    return int(room + 1e-6)
