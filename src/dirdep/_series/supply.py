"""The terms that a removal chooses from."""

from collections.abc import Iterable, Sequence

import numpy as np

from dirdep._data.space import Space
from dirdep._series.basis import Bases
from dirdep._series.passes import Passes, products, standardise
from dirdep._series.projection import Projection
from dirdep._series.terms import levels_of

_DEGREE, _BEND_DEGREE = 12, 6
_SHORTLIST, _NEW_PARENTS, _MOST_FACTORS, _MOST_PAIRED = 32, 8, 60, 10


def _best(scores: np.ndarray, count: int) -> np.ndarray:
    """The places of the highest. Scores that differ only by rounding keep their order."""
    return np.argsort(-np.round(scores.ravel() / (scores.max(initial=0) + 1e-6), 6), kind="stable")[:count]


class Supply:
    """Candidate terms: polynomials and steps of one column, products, and bends of the fit itself."""

    def __init__(self, given: Space, passes: Passes) -> None:
        bases, self._passes = Bases.of(given, _DEGREE), passes
        self.singles = standardise(bases.values(range(given.d)))
        places = np.concatenate([np.arange(width) for width in bases.widths])
        self.degrees = np.where(np.repeat(given.categorical, bases.widths), 1, places + 1)
        low = np.flatnonzero(self.degrees <= 2)
        self.factors = self.singles[low[np.argsort(places[low], kind="stable")[:_MOST_FACTORS]]]
        # A product of three columns can matter although no product of two does.
        lines = self.singles[places == 0] if given.d <= _MOST_PAIRED else self.singles[:0]
        first, second = np.triu_indices(len(lines), 1)
        self._parents = [*self.factors, *standardise(lines[first] * lines[second])]
        self._levels = [levels_of(ranks) for ranks in given.ranks[~given.categorical & (given.levels > 2)]]

    def add_parents(self, candidates: np.ndarray, chosen: list[int]) -> None:
        self._parents.extend(standardise(candidates[chosen[:_NEW_PARENTS]]))

    def candidates(self, projection: Projection, leads: Sequence[np.ndarray]) -> np.ndarray:
        places = np.concatenate(leads)
        residuals = standardise(projection.residuals[places])
        fits = standardise(projection.responses[places] - projection.residuals[places])
        steps = self._steps(residuals[[0, len(leads[0])]])
        singles = _best(np.square(self.singles @ residuals.T).sum(axis=1), _SHORTLIST // 2)
        parents, factors = self._promising_products(residuals)

        def make(rows: slice) -> list[np.ndarray]:
            return [
                *(levels[np.newaxis, rows] <= cut for levels, cut in steps),
                self.singles[singles, rows],
                self._parents_on(parents, rows) * self.factors[factors, rows],
                *(_bends(own) for own in np.vsplit(fits[:, rows], [len(leads[0])])),
            ]

        out = np.empty((sum(map(len, make(slice(1)))), self._passes.n))
        self._passes.each(lambda rows: np.concatenate(make(rows), out=out[:, rows]))
        return out

    def _parents_on(self, places: Iterable[int], rows: slice) -> np.ndarray:
        return np.array([self._parents[place][rows] for place in places])

    def _steps(self, residuals: np.ndarray) -> list[tuple[np.ndarray, int]]:
        """The best cut of each column."""
        steps, n = [], self._passes.n
        for levels, counts in self._levels:
            below = counts.cumsum()
            drift = sum(np.square(np.bincount(levels, residual).cumsum()) for residual in residuals)
            gains = drift / (below * (n - below) + 5.0 * n)
            steps.append((levels, int(np.argmax(gains >= gains.max() * (1 - 1e-9) - 1e-15))))
        return steps

    def _promising_products(self, residuals: np.ndarray) -> tuple[np.ndarray, ...]:
        count = len(self.factors)

        def sums(rows: slice) -> np.ndarray:
            parents, factors = self._parents_on(range(len(self._parents)), rows), self.factors[:, rows]
            links = parents @ products(residuals[:, rows], factors).T
            return np.hstack([np.square(parents) @ np.square(factors).T, links])

        totals = self._passes.total(sums).reshape(len(self._parents), -1, count)
        gains = np.square(totals[:, 1:]).sum(axis=1) / (totals[:, 0] + 1e-6)
        gains[:count] = np.triu(gains[:count])
        return np.unravel_index(_best(gains, _SHORTLIST), gains.shape)


def _bends(fits: np.ndarray) -> np.ndarray:
    """Chebyshev polynomials of one side's fits: ranks bend what adds up on the raw scale."""
    powers = [np.ones_like(fits), fits / np.sqrt(4 + np.square(fits))]
    twice = 2 * powers[1]
    for _ in range(_BEND_DEGREE - 1):
        powers.append(twice * powers[-1] - powers[-2])
    low = np.stack(powers[1:3], axis=1)
    return np.concatenate([*powers[1:], *(products(low[0], other) for other in low[1:])])
