"""Projection pursuit: the weighted sum of columns of which a response is most nearly a curve."""

from collections.abc import Callable

import numpy as np

from dirdep._series.passes import Passes, chebyshev, standardise

_DEGREE, _STEPS, _REACH = 10, 3, 3.5
_GRID = np.linspace(-_REACH, _REACH, 141)


def curves(index: np.ndarray) -> np.ndarray:
    """Polynomials of a standardised index, from degree 0. They are flat in its far tails."""
    return chebyshev(np.clip(index / _REACH, -1, 1), _DEGREE)


def pursue(start: np.ndarray, lines: np.ndarray, response: np.ndarray, passes: Passes) -> np.ndarray:
    """The weights that make start + weights @ lines a better index, by Gauss–Newton steps."""
    weights = np.zeros(len(lines))
    for _ in range(_STEPS):
        index = (start + weights @ lines)[np.newaxis]
        weights += index.std() * _step(standardise(index)[0], lines, response, passes)
    return weights


def _step(index: np.ndarray, lines: np.ndarray, response: np.ndarray, passes: Passes) -> np.ndarray:
    def solve(design: Callable[[slice], list[np.ndarray]]) -> np.ndarray:
        def sums(rows: slice) -> np.ndarray:
            both = np.vstack([*design(rows), response[rows]])
            return np.dot(both, both.T)  # unlike @, it lets other threads run when the result is small

        gram = passes.total(sums)
        return np.linalg.solve(gram[:-1, :-1] + (1 + 1e-5 * passes.n) * np.eye(len(gram) - 1), gram[:-1, -1])

    slopes = np.gradient(solve(lambda rows: [curves(index[rows])]) @ curves(_GRID), _GRID)
    moves = solve(lambda rows: [np.interp(index[rows], _GRID, slopes) * lines[:, rows], curves(index[rows])])
    return moves[: len(lines)]
