"""Least squares without shrinkage, which grows by blocks of terms."""

import numpy as np

from dirdep._series.passes import Passes, squares
from dirdep._series.recipes import Fitted

_NEW_SHARE = 1e-6  # of its square, that a term must have outside those before it


class Cells:
    """Sets of rows, each with a mean of its own. Some may be empty."""

    def __init__(self, numbers: np.ndarray, count: int) -> None:
        self.numbers, self._sizes = numbers, np.maximum(np.bincount(numbers, minlength=count), 1)

    def __len__(self) -> int:
        return len(self._sizes)

    def means(self, functions: np.ndarray) -> np.ndarray:
        if len(self) == 1:
            return functions.mean(axis=1, keepdims=True)
        sums = [np.bincount(self.numbers, function, len(self)) for function in functions]
        return np.reshape(sums, (-1, len(self))) / self._sizes

    def centre(self, functions: np.ndarray) -> np.ndarray:
        """In place."""
        for function, means in zip(functions, self.means(functions), strict=True):
            function -= means[self.numbers] if len(self) > 1 else means
        return functions

    def leverages(self, units: np.ndarray | None, direction: np.ndarray) -> np.ndarray:
        """The share of each row's noise that the means take, or of each unit's along `direction`."""
        if units is None:
            return 1 / self._sizes[self.numbers]
        meetings, meeting = np.unique(units * len(self) + self.numbers, return_inverse=True)
        unit, cell = np.divmod(meetings, len(self))
        taken = np.bincount(unit, np.square(np.bincount(meeting, direction)) / self._sizes[cell])
        return taken / (np.bincount(units, np.square(direction)) + 1e-9)


class Projection:
    """Residuals of several responses from a mean for each cell, and from the terms so far.

    Every array has a row for each function and a column for each row of the table.
    """

    def __init__(self, responses: np.ndarray, cells: Cells, most_terms: int, passes: Passes) -> None:
        self.cells, self._passes, self.size = cells, passes, 0
        self.responses, self.residuals = responses, cells.centre(responses.copy())
        self._terms, self._orthonormal = np.empty((2, most_terms, passes.n))
        self._to_orthonormal = np.zeros((most_terms, most_terms))

    @property
    def terms(self) -> np.ndarray:
        return self._terms[: self.size]

    @property
    def room_left(self) -> int:
        return len(self._terms) - self.size

    def add_responses(self, responses: np.ndarray) -> np.ndarray:
        """Return their places."""
        residuals, first = self.cells.centre(responses.copy()), len(self.responses)
        basis = self._orthonormal[: self.size]
        residuals -= (residuals @ basis.T) @ basis
        self.responses = np.concatenate([self.responses, responses])
        self.residuals = np.concatenate([self.residuals, residuals])
        return np.arange(first, len(self.responses))

    def fitted(self, places: np.ndarray) -> Fitted:
        responses, size = self.responses[places], self.size
        slopes = responses @ self._orthonormal[:size].T @ self._to_orthonormal[:size, :size]
        return Fitted(slopes, self.cells.means(responses - slopes @ self.terms))

    def extend(self, candidates: np.ndarray, worth: np.ndarray, least: float, most: int) -> list[int]:
        """Add the best of the candidates, one after another, and return their places. This centres them.

        A candidate's gain is worth @ (what it takes from each response's sum of squares), and must
        exceed `least`.
        """
        if not len(candidates) or not self.room_left:
            return []
        floors, means = _NEW_SHARE * squares(candidates), self.cells.means(candidates)
        size, basis, cells = self.size, self._orthonormal[: self.size], self.cells.numbers

        def inner_products(rows: slice) -> np.ndarray:
            own = candidates[:, rows]
            own -= means.take(cells[rows], axis=1) if len(self.cells) > 1 else means
            return np.hstack([own @ other.T for other in (basis[:, rows], own, self.residuals[:, rows])])

        known, gram, links = np.hsplit(self._passes.total(inner_products), [size, size + len(candidates)])
        most = min(most, self.room_left)
        chosen, factor, slopes = _forward(gram - known @ known.T, links, floors, worth, least, most)
        if chosen:
            inverse, new = np.linalg.inv(factor), slice(size, size + len(chosen))
            known, means = inverse @ known[chosen], means[chosen]

            def orthonormalise(rows: slice) -> None:
                own = candidates[chosen, rows]
                self._terms[new, rows] = own + means.take(cells[rows], axis=1)
                self._orthonormal[new, rows] = inverse @ own - known @ basis[:, rows]
                self.residuals[:, rows] -= slopes.T @ self._orthonormal[new, rows]

            self._passes.each(orthonormalise)
            self._to_orthonormal[new, :size] = -known @ self._to_orthonormal[:size, :size]
            self._to_orthonormal[new, new], self.size = inverse, new.stop
        return chosen

    def leverages(self, units: np.ndarray | None = None) -> np.ndarray:
        """The share of each row's noise that the terms took, or of each unit's along the first residual."""
        basis, direction = self._orthonormal[: self.size], self.residuals[0]
        if units is None:
            return squares(basis.T)
        taken = sum(np.square(np.bincount(units, term * direction)) for term in basis)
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
