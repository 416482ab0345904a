"""The terms that a removal chooses from."""

import itertools
from collections.abc import Sequence

import numpy as np

from dirdep._data.space import Space
from dirdep._series.basis import Bases
from dirdep._series.passes import Passes, chebyshev, products, standardise
from dirdep._series.projection import Projection
from dirdep._series.pursuit import curves, pursue
from dirdep._series.recipes import Recipe, Run, standardised

_DEGREE, _BEND_DEGREE, _ROWS_PER_WEIGHT = 12, 6, 100
_SHORTLIST, _NEW_PARENTS, _MOST_FACTORS, _MOST_PAIRED = 32, 8, 60, 10
_SCREEN_SLACK = 0.25  # the screen ignores what the fit already holds of a term, and so underrates it


class Supply:
    """Polynomials and steps of one column, products, curves of weighted sums, and bends of the fit itself.

    They are judged on the `pilot` rows, which ascend.
    """

    def __init__(self, given: Space, pilot: np.ndarray, passes: Passes) -> None:
        self._bases, self._passes, self._all_ranks = (
            Bases.of(given, _DEGREE),
            passes._replace(n=len(pilot)),
            given.ranks,
        )

        def on_pilot(rows: slice) -> np.ndarray:
            own = pilot[slice(*np.searchsorted(pilot, [rows.start, rows.stop]))]
            return self._plain_singles(rows).take(own - rows.start, axis=1)

        singles = np.hstack(passes.each(on_pilot))
        self._means, sds = singles.mean(axis=1, keepdims=True), singles.std(axis=1, keepdims=True)
        self._scales = 1 / np.where(sds > 1e-10, sds, np.inf)
        self._singles, self._ranks = standardise(singles), given.ranks[:, pilot]
        places = np.concatenate([np.arange(width) for width in self._bases.widths])
        labels = np.repeat(given.categorical, self._bases.widths)
        self._degrees = np.where(labels, 1, places + 1)
        # With enough rows, each column's scale within a weighted sum is learnt too.
        most = np.clip(len(pilot) // (_ROWS_PER_WEIGHT * given.d), 1, 3)
        self._summands = np.flatnonzero(
            (places < most) & ~labels & (np.count_nonzero(~given.categorical) > 2)
        )
        low = np.flatnonzero(self._degrees <= 2)
        self._factors = low[np.argsort(places[low], kind="stable")[:_MOST_FACTORS]]
        self.factors = self._singles[self._factors]
        self._parents, self._parent_values = [_singles([place]) for place in self._factors], [*self.factors]
        # A product of three columns can matter although no product of two does.
        paired = int((places == 0).sum()) if given.d <= _MOST_PAIRED else 0
        bare = Run(self._singles, self._ranks, pilot[:0], self._singles[:0])
        for first, second in itertools.combinations(range(paired), 2):
            self._add_parent(self._product(first, second), bare)
        self._levels = {
            column: np.unique(self._ranks[column], return_inverse=True, return_counts=True)
            for column in np.flatnonzero(~given.categorical & (given.levels > 2)).tolist()
        }

    def _plain_singles(self, rows: slice) -> np.ndarray:
        return self._bases.values(range(len(self._all_ranks)), (rows.start, rows.stop))

    def pilot_run(self, projection: Projection) -> Run:
        return Run(self._singles, self._ranks, projection.cells.numbers, projection.terms)

    def blank_run(self, rows: slice, cells: np.ndarray, terms: int) -> Run:
        """For any rows of the table. Its terms have yet to be filled in."""
        singles = self._plain_singles(rows)
        singles -= self._means
        singles *= self._scales
        return Run(singles, self._all_ranks[:, rows], cells[rows], np.empty((terms, singles.shape[1])))

    def _add_parent(self, recipe: Recipe, run: Run) -> None:
        self._parents.append(standardised(recipe, run))
        self._parent_values.append(self._parents[-1](run)[0])

    def add_parents(self, projection: Projection, first: int) -> None:
        """Offer products with the terms from `first` on."""
        for place in range(first, projection.size)[:_NEW_PARENTS]:
            self._add_parent(_term(place), self.pilot_run(projection))

    def _product(self, parent: int, factor: int) -> Recipe:
        recipe, place = self._parents[parent], self._factors[factor]
        return lambda run: recipe(run) * run.singles[place]

    def singles(self, degree: int) -> list[Recipe]:
        return [_singles(np.flatnonzero(self._degrees <= degree))]

    def ridges(self, projection: Projection, places: Sequence[int]) -> list[Recipe]:
        """While the fit is still linear. For two columns, products do as well."""
        return [self._ridge(projection, place) for place in places] if len(self._summands) else []

    def _ridge(self, projection: Projection, place: int) -> Recipe:
        pilot, summands = self.pilot_run(projection), _singles(self._summands)
        start = standardised(projection.fitted(np.array([place])), pilot)
        weights = pursue(start(pilot)[0], summands(pilot), projection.responses[place], self._passes)
        index = standardised(lambda run: start(run) + weights @ summands(run), pilot)
        return lambda run: curves(index(run)[0])[1:]

    def promising(self, projection: Projection, leads: Sequence[np.ndarray], least: float) -> list[Recipe]:
        """Terms of every kind that may gain `least` on the functions that lead the two sides."""
        residuals = standardise(projection.residuals[np.concatenate(leads)])
        links = self._passes.total(lambda rows: self._singles[:, rows] @ residuals[:, rows].T)
        gains = self._gains_of_products(residuals)
        return [
            *(self._step(column, residuals[[0, len(leads[0])]]) for column in self._levels),
            _singles(_best(np.square(links).sum(axis=1) / self._passes.n, _SHORTLIST // 2, least)),
            *map(self._product, *np.unravel_index(_best(gains, _SHORTLIST, least), gains.shape)),
            *(_bends(standardised(projection.fitted(lead), self.pilot_run(projection))) for lead in leads),
        ]

    def _step(self, column: int, residuals: np.ndarray) -> Recipe:
        """At the column's best cut."""
        (ranks, levels, counts), n = self._levels[column], self._passes.n
        below = counts.cumsum()
        drift = sum(np.square(np.bincount(levels, residual).cumsum()) for residual in residuals)
        gains = drift / (below * (n - below) + 5.0 * n)
        cut = ranks[np.argmax(gains >= gains.max() * (1 - 1e-9) - 1e-15)]
        return lambda run: run.ranks[np.newaxis, column] <= cut

    def _gains_of_products(self, residuals: np.ndarray) -> np.ndarray:
        """(parents, factors)"""

        def sums(rows: slice) -> np.ndarray:
            parents, factors = np.array([own[rows] for own in self._parent_values]), self.factors[:, rows]
            links = parents @ products(residuals[:, rows], factors).T
            return np.hstack([np.square(parents) @ np.square(factors).T, links])

        count = len(self.factors)
        totals = self._passes.total(sums).reshape(len(self._parents), -1, count)
        gains = np.square(totals[:, 1:]).sum(axis=1) / (totals[:, 0] + 1e-6)
        gains[:count] = np.triu(gains[:count])
        return gains


def _singles(places: Sequence[int] | np.ndarray) -> Recipe:
    return lambda run: run.singles[places]


def _term(place: int) -> Recipe:
    return lambda run: run.terms[place : place + 1]


def _best(gains: np.ndarray, count: int, least: float) -> np.ndarray:
    """The places of the highest. Gains that differ only by rounding keep their order."""
    gains = gains.ravel()
    best = np.argsort(-np.round(gains / (gains.max() + 1e-6), 6), kind="stable")[:count]
    return best[gains[best] > _SCREEN_SLACK * least]


def _bends(fitted: Recipe) -> Recipe:
    """Functions of one side's fits: ranks bend what adds up on the raw scale."""

    def recipe(run: Run) -> np.ndarray:
        fits = fitted(run)
        powers = chebyshev(fits / np.sqrt(4 + np.square(fits)), _BEND_DEGREE)[1:]
        mixed = (products(powers[:2, 0], powers[:2, other]) for other in range(1, len(fits)))
        return np.concatenate([*powers, *mixed])

    return recipe
