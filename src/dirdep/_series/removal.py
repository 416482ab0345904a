"""Take from the functions of both sides of a test all that the given columns explain.

This is no fit for prediction. A term that is left out or shrunk biases the test by the product of its
effects on the two sides, while a needless one costs a single row. So both sides share their terms, nothing
is shrunk, and a term joins on slight evidence.

A long table's terms are chosen and fitted on a pilot of m = 128√n of its rows. The errors of K terms then
add a share of about K·n/m² to the variance of a score, which is at most 1.5%.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.randomness import repeatable_generator
from dirdep._data.space import Space
from dirdep._series.passes import Passes, squares
from dirdep._series.projection import Cells, Projection
from dirdep._series.recipes import Cookbook, Fitted, Recipe
from dirdep._series.supply import Supply
from dirdep._series.terms import levels_of

_ROWS_PER_CELL, _ROWS_PER_TERM, _UNITS_PER_TERM, _MOST_TERMS = 10, 4, 3, 250
_EXPECTED_DEGREE = 4
_LEAST_GAIN = 3.5  # a needless term gains 2 on average
_PILOT_FACTOR = 128
LEAST_KEPT = 0.1

Derive = Callable[[np.ndarray], np.ndarray]


class Removed(NamedTuple):
    responses: np.ndarray
    residuals: np.ndarray
    kept: np.ndarray  # the share of each row's noise, or each unit's, that the residuals still show
    exact: bool  # whether the cells alone hold all of the given columns


class Removal:
    """Each step takes `sides`: the places of each side's functions that matter, the two that lead first.

    `canonical_rows()` lists the rows in an order that depends only on their values.
    """

    def __init__(
        self,
        given: Space,
        functions: np.ndarray,
        units: np.ndarray | None,
        canonical_rows: Callable[[], np.ndarray],
        passes: Passes,
    ) -> None:
        self._functions, self._units, self._passes = functions, units, passes
        self._cells, size, settled = _plan(given, given.n if units is None else int(units.max()) + 1)
        self._pilot = pilot = np.arange(given.n)
        if size < given.n:
            drawn = repeatable_generator(None).choice(given.n, size, replace=False)
            self._pilot = pilot = np.sort(canonical_rows()[drawn])
        self._supply = None if settled else Supply(given, pilot, passes)
        room = _room(self._supply.factors, self._pilot_units) if self._supply else 0
        cells, self._pilot_passes = (
            Cells(self._cells.numbers[pilot], len(self._cells)),
            passes._replace(n=size),
        )
        on_pilot = functions.take(pilot, axis=1) if size < given.n else functions
        self._projection = Projection(on_pilot, cells, room, self._pilot_passes)
        # A term biases the test by its gain on all the rows, over 2√n.
        self._least = max(_LEAST_GAIN, 0.04 * size / math.sqrt(given.n))
        self._cookbook, self._offer = Cookbook(), np.empty((0, size))
        self._derived: list[tuple[np.ndarray, Fitted, Derive]] = []

    @property
    def _pilot_units(self) -> np.ndarray | None:
        return None if self._units is None else self._units[self._pilot]

    def begin(self, sides: Sequence[np.ndarray]) -> None:
        """Strong terms come first, before weak ones can fill the room."""
        if supply := self._supply:
            self._extend(supply, supply.singles(1), sides, 1e-6, parts=2)
            ridges = supply.ridges(self._projection, [side[0] for side in sides])
            self._extend(supply, ridges, sides, 4, parts=3)
            self._search(supply, sides, [6])
            self._extend(supply, supply.singles(_EXPECTED_DEGREE), sides, 0.5, parts=2)
            self._search(supply, sides, [4])

    def add_derived(self, places: np.ndarray, derive: Derive) -> np.ndarray:
        """Add functions of these responses' present residuals as responses, and return their places."""
        projection = self._projection
        self._derived.append((places, projection.fitted(places), derive))
        kept = 1 - projection.leverages() - projection.cells.leverages(None, projection.residuals[0])
        return projection.add_responses(
            derive(projection.residuals[places] / np.sqrt(np.maximum(kept, LEAST_KEPT)))
        )

    def finish(self, sides: Sequence[np.ndarray]) -> Removed:
        responses, residuals = self._projection.responses, self._projection.residuals
        if supply := self._supply:
            self._search(supply, sides, [3, 1])
            self._search(supply, sides, [1], parts=1)
            if len(self._pilot) < self._passes.n:
                responses, residuals = self._on_all_rows(supply)
        kept, taken = (
            1 - self._cells.leverages(self._units, residuals[0]),
            self._projection.leverages(self._pilot_units),
        )
        kept[self._pilot if self._units is None else slice(len(taken))] -= taken
        return Removed(responses, residuals, kept, self._supply is None)

    def _on_all_rows(self, supply: Supply) -> tuple[np.ndarray, np.ndarray]:
        projection, n = self._projection, self._passes.n
        fitted, self._offer = projection.fitted(np.arange(len(projection.responses))), self._offer[:0].copy()
        residuals = np.empty((len(projection.responses), n))
        earlier = [self._functions[places] for places, _, _ in self._derived]
        # Terms that nearly cancel on the pilot need not do so elsewhere.
        reach = np.abs(projection.responses).max(axis=1, keepdims=True) * 2

        def forecast(rows: slice) -> None:
            run = supply.blank_run(rows, self._cells.numbers, projection.size)
            self._cookbook.fill(run)
            np.clip(fitted(run), -reach, reach, out=residuals[:, rows])
            for own, (places, then, _) in zip(earlier, self._derived, strict=True):
                own[:, rows] -= np.clip(then(run), -reach[places], reach[places])

        self._passes.each(forecast)
        derived = (derive(own) for own, (_, _, derive) in zip(earlier, self._derived, strict=True))
        responses = np.concatenate([self._functions, *derived])
        return responses, self._cells.centre(np.subtract(responses, residuals, out=residuals))

    def _search(
        self, supply: Supply, sides: Sequence[np.ndarray], strictness: Sequence[float], parts: int = 3
    ) -> None:
        for factor in strictness:
            first, leads = self._projection.size, [side[:2] for side in sides]
            self._extend(
                supply, supply.promising(self._projection, leads, factor * self._least), sides, factor, parts
            )
            supply.add_parents(self._projection, first)

    def _extend(
        self,
        supply: Supply,
        recipes: Sequence[Recipe],
        sides: Sequence[np.ndarray],
        factor: float,
        parts: int,
    ) -> None:
        """Fill at most one of `parts` of the room that is left."""
        projection, passes = self._projection, self._pilot_passes
        if not recipes or not projection.room_left:
            return
        run = supply.pilot_run(projection)
        few = run.on(slice(1))
        counts = [len(recipe(few)) for recipe in recipes]
        if sum(counts) > len(self._offer):  # fresh memory costs more than filling it
            self._offer = np.empty((2 * sum(counts), passes.n))
        candidates = self._offer[: sum(counts)]

        def make(rows: slice) -> None:
            own = run.on(rows)
            np.concatenate([recipe(own) for recipe in recipes], out=candidates[:, rows])

        passes.each(make)
        variances = squares(projection.residuals) / passes.n
        worth = np.zeros(len(variances))
        for side in sides:
            worth[side] = 1 / (variances[side].sum() + 1e-9)
        chosen = projection.extend(candidates, worth, factor * self._least, -(-projection.room_left // parts))
        self._cookbook.add(recipes, counts, chosen)


def _plan(given: Space, independent_rows: int) -> tuple[Cells, int, bool]:
    """The cells, the number of pilot rows, and whether the cells alone hold all of the given columns."""
    cells, size = _cells(given, independent_rows), int(_PILOT_FACTOR * math.sqrt(given.n))
    settled = all(_constant_within(cells.numbers, ranks) for ranks in given.ranks)
    if not settled and 2 * size <= given.n:
        fewer = cells if len(cells) * _ROWS_PER_CELL <= size else _cells(given, size)
        if len(fewer) * _ROWS_PER_CELL <= size:
            return fewer, size, False
    return cells, given.n, settled


def _constant_within(cells: np.ndarray, ranks: np.ndarray) -> bool:
    some = np.empty(cells.max() + 1, ranks.dtype)
    some[cells] = ranks
    return np.array_equal(some[cells], ranks)


def _cells(given: Space, independent_rows: int) -> Cells:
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
    return Cells(cells, int(cells.max()) + 1)


def _room(factors: np.ndarray, units: np.ndarray | None) -> int:
    """How many terms may join. Those that are constant within units use up units, and not rows."""
    n = factors.shape[1]
    room = min(n / _ROWS_PER_TERM, _MOST_TERMS)
    if units is not None:
        _, units, sizes = np.unique(units, return_inverse=True, return_counts=True)
        between = np.mean([(np.square(np.bincount(units, factor)) / sizes).sum() / n for factor in factors])
        room = min(room, len(sizes) / (_UNITS_PER_TERM * between + 1e-9))
    return int(room + 1e-6)
