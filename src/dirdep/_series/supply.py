"""The terms that a removal chooses from."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dirdep._data.space import Space
from dirdep._series.basis import Bases
from dirdep._series.passes import Passes, chebyshev, products, standardise
from dirdep._series.projection import Projection
from dirdep._series.pursuit import curves, pursue
from dirdep._series.terms import levels_of

_DEGREE, _BEND_DEGREE, _ROWS_PER_WEIGHT = 12, 6, 100
_SHORTLIST, _NEW_PARENTS, _MOST_FACTORS, _MOST_PAIRED = 32, 8, 60, 10
_SCREEN_SLACK = 0.25  # the screen ignores what the fit already holds of a term, and so underrates it


class Supply:
    """Polynomials and steps of one column, products, curves of weighted sums, and bends of the fit itself.

    Each offer of candidates overwrites the one before, since fresh memory costs more than filling it.
    """

    def __init__(self, given: Space, passes: Passes) -> None:
        bases, self._passes, self._offer = Bases.of(given, _DEGREE), passes, np.empty((0, given.n))
        self._singles = standardise(bases.values(range(given.d)))
        places = np.concatenate([np.arange(width) for width in bases.widths])
        labels = np.repeat(given.categorical, bases.widths)
        self._degrees = np.where(labels, 1, places + 1)
        # With enough rows, each column's scale within a weighted sum is learnt too.
        most = np.clip(given.n // (_ROWS_PER_WEIGHT * given.d), 1, 3)
        self._summands = np.flatnonzero(
            (places < most) & ~labels & (np.count_nonzero(~given.categorical) > 2)
        )
        low = np.flatnonzero(self._degrees <= 2)
        self.factors = self._singles[low[np.argsort(places[low], kind="stable")[:_MOST_FACTORS]]]
        # A product of three columns can matter although no product of two does.
        first, second = np.triu_indices(np.count_nonzero(places == 0) if given.d <= _MOST_PAIRED else 0, 1)
        self._parents = [*self.factors, *standardise(self.factors[first] * self.factors[second])]
        self._levels = [levels_of(ranks) for ranks in given.ranks[~given.categorical & (given.levels > 2)]]

    def add_parents(self, candidates: np.ndarray, chosen: list[int]) -> None:
        self._parents.extend(standardise(candidates[chosen[:_NEW_PARENTS]]))

    def singles(self, degree: int) -> np.ndarray:
        places = np.flatnonzero(self._degrees <= degree)
        return self._offered(lambda rows: [self._singles[places, rows]])

    def ridges(self, projection: Projection, places: Sequence[int]) -> np.ndarray:
        """While the fit is still linear. For two columns, products do as well."""
        if not len(self._summands):
            return self._offer[:0]
        responses, summands = projection.responses[places], self._singles[self._summands]
        starts = zip(standardise(responses - projection.residuals[places]), responses, strict=True)
        indices = [pursue(start, summands, response, self._passes) for start, response in starts]
        return self._offered(lambda rows: [curves(index[rows])[1:] for index in indices])

    def promising(self, projection: Projection, leads: Sequence[np.ndarray], least: float) -> np.ndarray:
        """Terms of every kind that may gain `least` on the functions that lead the two sides."""
        places, cut = np.concatenate(leads), len(leads[0])
        residuals = standardise(projection.residuals[places])
        fits = standardise(projection.responses[places] - projection.residuals[places])
        steps = self._steps(residuals[[0, cut]])
        links = self._passes.total(lambda rows: self._singles[:, rows] @ residuals[:, rows].T)
        singles = _best(np.square(links).sum(axis=1) / self._passes.n, _SHORTLIST // 2, least)
        gains = self._gains_of_products(residuals)
        parents, factors = np.unravel_index(_best(gains, _SHORTLIST, least), gains.shape)
        return self._offered(
            lambda rows: [
                *(levels[np.newaxis, rows] <= highest for levels, highest in steps),
                self._singles[singles, rows],
                self._parents_on(parents, rows) * self.factors[factors, rows],
                *_bends(fits[:cut, rows]),
                *_bends(fits[cut:, rows]),
            ]
        )

    def _offered(self, make: Callable[[slice], list[np.ndarray]]) -> np.ndarray:
        count = sum(map(len, make(slice(1))))
        if count > len(self._offer):
            self._offer = np.empty((count + 2 * _SHORTLIST, self._passes.n))
        self._passes.each(lambda rows: np.concatenate(make(rows), out=self._offer[:count, rows]))
        return self._offer[:count]

    def _parents_on(self, places: Iterable[int], rows: slice) -> np.ndarray:
        return np.array([self._parents[place][rows] for place in places]).reshape(
            -1, self.factors[0, rows].size
        )

    def _steps(self, residuals: np.ndarray) -> list[tuple[np.ndarray, int]]:
        """The best cut of each column."""
        steps, n = [], self._passes.n
        for levels, counts in self._levels:
            below = counts.cumsum()
            drift = sum(np.square(np.bincount(levels, residual).cumsum()) for residual in residuals)
            gains = drift / (below * (n - below) + 5.0 * n)
            steps.append((levels, int(np.argmax(gains >= gains.max() * (1 - 1e-9) - 1e-15))))
        return steps

    def _gains_of_products(self, residuals: np.ndarray) -> np.ndarray:
        """(parents, factors)"""

        def sums(rows: slice) -> np.ndarray:
            parents, factors = self._parents_on(range(len(self._parents)), rows), self.factors[:, rows]
            links = parents @ products(residuals[:, rows], factors).T
            return np.hstack([np.square(parents) @ np.square(factors).T, links])

        count = len(self.factors)
        totals = self._passes.total(sums).reshape(len(self._parents), -1, count)
        gains = np.square(totals[:, 1:]).sum(axis=1) / (totals[:, 0] + 1e-6)
        gains[:count] = np.triu(gains[:count])
        return gains


def _best(gains: np.ndarray, count: int, least: float) -> np.ndarray:
    """The places of the highest. Gains that differ only by rounding keep their order."""
    gains = gains.ravel()
    best = np.argsort(-np.round(gains / (gains.max() + 1e-6), 6), kind="stable")[:count]
    return best[gains[best] > _SCREEN_SLACK * least]


def _bends(fits: np.ndarray) -> list[np.ndarray]:
    """Functions of one side's fits: ranks bend what adds up on the raw scale."""
    powers = chebyshev(fits / np.sqrt(4 + np.square(fits)), _BEND_DEGREE)[1:]
    return [*powers, *(products(powers[:2, 0], powers[:2, other]) for other in range(1, len(fits)))]
