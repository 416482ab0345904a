"""Least squares without shrinkage, which grows by blocks of terms."""

import numpy as np

from dirdep._series.passes import Passes, squares

_NEW_SHARE = 1e-6  # of its square, that a term must have outside those before it


class Projection:
    """Residuals of several responses from a mean for each cell, and from the terms so far.

    Every array has a row for each function and a column for each row of the table.
    """

    def __init__(self, responses: np.ndarray, cells: np.ndarray, most_terms: int, passes: Passes) -> None:
        self._cells, self._counts, self._passes = cells, np.bincount(cells), passes
        self.responses, self.residuals = responses, responses.copy()
        self._centre(self.residuals)
        self._room, self.size = np.empty((most_terms, len(cells))), 0

    @property
    def terms(self) -> np.ndarray:
        """Orthonormal."""
        return self._room[: self.size]

    @property
    def room_left(self) -> int:
        return len(self._room) - self.size

    def _centre(self, functions: np.ndarray) -> None:
        if len(self._counts) == 1:
            functions -= functions.mean(axis=1, keepdims=True)
            return
        for function in functions:
            function -= (np.bincount(self._cells, function) / self._counts)[self._cells]

    def add_responses(self, responses: np.ndarray) -> np.ndarray:
        """Return their places."""
        residuals, first = responses.copy(), len(self.responses)
        self._centre(residuals)
        residuals -= (residuals @ self.terms.T) @ self.terms
        self.responses = np.concatenate([self.responses, responses])
        self.residuals = np.concatenate([self.residuals, residuals])
        return np.arange(first, len(self.responses))

    def extend(self, candidates: np.ndarray, worth: np.ndarray, least: float, most: int) -> list[int]:
        """Add the best of the candidates, one after another, and return their places. This centres them.

        A candidate's gain is worth @ (what it takes from each response's sum of squares), and must
        exceed `least`.
        """
        if not len(candidates) or not self.room_left:
            return []
        floors = _NEW_SHARE * squares(candidates)
        self._centre(candidates)

        def inner_products(rows: slice) -> np.ndarray:
            own = candidates[:, rows]
            return np.hstack([own @ other.T for other in (self.terms[:, rows], own, self.residuals[:, rows])])

        known, gram, links = np.hsplit(
            self._passes.total(inner_products), [self.size, self.size + len(candidates)]
        )
        most = min(most, self.room_left)
        chosen, factor, slopes = _forward(gram - known @ known.T, links, floors, worth, least, most)
        if chosen:
            inverse = np.linalg.inv(factor)
            new, known = self._room[self.size : self.size + len(chosen)], inverse @ known[chosen]

            def orthonormalise(rows: slice) -> None:
                new[:, rows] = inverse @ candidates[chosen, rows] - known @ self.terms[:, rows]
                self.residuals[:, rows] -= slopes.T @ new[:, rows]

            self._passes.each(orthonormalise)
            self.size += len(chosen)
        return chosen

    def leverages(self, units: np.ndarray | None = None) -> np.ndarray:
        """The share of each row's noise that the fit took, or of each unit's along the first residual."""
        if units is None:
            return 1 / self._counts[self._cells] + squares(self.terms.T)
        direction = self.residuals[0]
        meetings, meeting = np.unique(units * len(self._counts) + self._cells, return_inverse=True)
        unit, cell = np.divmod(meetings, len(self._counts))
        taken = np.bincount(unit, np.square(np.bincount(meeting, direction)) / self._counts[cell])
        for term in self.terms:
            taken += np.square(np.bincount(units, term * direction))
        return taken / (np.bincount(units, np.square(direction)) + 1e-9)


def _forward(
    gram: np.ndarray, links: np.ndarray, floors: np.ndarray, worth: np.ndarray, least: float, most: int
) -> tuple[list[int], np.ndarray, np.ndarray]:
    """Cholesky's factorisation, pivoted by gain: the pivots, their factor, and the responses' slopes."""
    left, chosen = gram.diagonal().copy(), []
    factor, slopes = np.zeros((len(gram), most)), np.zeros((most, links.shape[1]))
    for step in range(min(most, len(gram))):
        gains = np.square(links) @ worth / np.where(left > floors + 1e-12, left, np.inf)
        best = int(np.argmax(gains >= gains.max() * (1 - 1e-6)))  # rounding must not choose among equals
        if gains[best] <= least:
            break
        root = np.sqrt(left[best])
        factor[:, step] = column = (gram[best] - factor @ factor[best]) / root
        slopes[step] = links[best] / root
        links = links - column[:, np.newaxis] * slopes[step]
        left -= column * column
        chosen.append(best)
    return chosen, factor[chosen, : len(chosen)], slopes[: len(chosen)]
