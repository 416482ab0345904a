"""Work on arrays with a row for each function, in runs of columns that stay in the cache."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from dirdep._base.threads import spans, thread_map
from dirdep._series.conditioning import summed

Answer = TypeVar("Answer")

_LENGTH = 5000


class Passes(NamedTuple):
    n: int
    threads: int

    def each(self, work: Callable[[slice], Answer]) -> list[Answer]:
        return thread_map(work, [slice(*span) for span in spans(self.n, _LENGTH)], self.useful_threads)

    def total(self, work: Callable[[slice], np.ndarray]) -> np.ndarray:
        """The sum over the runs, in an order that does not depend on the threads."""
        return summed(lambda span: [work(slice(*span))], self.n, self.useful_threads)[0]

    @property
    def useful_threads(self) -> int:
        return self.threads if self.n > 2 * _LENGTH else 1


def squares(functions: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", functions, functions)


def standardise(functions: np.ndarray) -> np.ndarray:
    """In place, to mean 0 and variance 1. A constant becomes 0."""
    functions -= functions.mean(axis=1, keepdims=True)
    variances = squares(functions) / functions.shape[1]
    functions /= np.sqrt(np.where(variances > 1e-20, variances, np.inf))[:, np.newaxis]
    return functions


def products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Each function on the left times each on the right."""
    return (left[:, np.newaxis] * right).reshape(-1, left.shape[1])


def chebyshev(values: np.ndarray, degree: int) -> np.ndarray:
    """The polynomials from degree 0, along a new first axis."""
    powers, twice = np.empty((degree + 1, *values.shape)), 2 * values
    powers[0], powers[1] = 1, values
    for at in range(2, degree + 1):
        np.multiply(twice, powers[at - 1], out=powers[at])
        powers[at] -= powers[at - 2]
    return powers
