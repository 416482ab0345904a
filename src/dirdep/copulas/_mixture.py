"""Convex combinations of copulas."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dirdep._base.errors import InputError
from dirdep.copulas._board import Board
from dirdep.copulas._checks import proportions
from dirdep.copulas._copula import Copula, check_copula
from dirdep.copulas._efgm import EFGM
from dirdep.copulas._product import PsiByProduct
from dirdep.copulas._quadrature import Array
from dirdep.copulas._tabulate import fine_board, fine_edges


class Mixture(PsiByProduct):
    """A weighted mean of copulas: each point is drawn from one of them, picked at random.

    ψ is not the mixture of the components' ψ, because twins need not come from the same component. It is
    exact where the components' Markov products are, and integrated numerically otherwise.

    Parameters
    ----------
    components : sequence of Copula
        All with the same number of predictors.
    weights : array_like, optional
        At least 0, with sum 1. Equal by default.

    Examples
    --------
    >>> from dirdep import copulas
    >>> cross = copulas.Mixture([copulas.Comonotone(), copulas.Countermonotone()])
    >>> cross.psi().cdf(0.25, 0.75)
    0.125
    """

    def __init__(self, components: Iterable[Copula], weights: ArrayLike | None = None) -> None:
        given = list(components) if isinstance(components, Iterable) else []
        if not given:
            raise InputError("components must be a list of at least one copula.")
        self._parts = tuple(check_copula("Each of components", part) for part in given)
        if len(sizes := {part.d for part in self._parts}) > 1:
            raise InputError(f"components must all have the same number of predictors, not {sorted(sizes)}.")
        self._weights = proportions("weights", [1 / len(given)] * len(given) if weights is None else weights)
        if self._weights.shape != (len(given),):
            raise InputError(f"weights must be {len(given)} numbers, one for each component.")
        self.d = sizes.pop()
        self._has_kernel = all(part._has_kernel for part in self._parts)
        self._slack = max((part._slack for part in self._parts if part._slack is not None), default=None)

    @property
    def components(self) -> tuple[Copula, ...]:
        """The copulas that are mixed."""
        return self._parts

    @property
    def weights(self) -> Array:
        """Their weights."""
        return self._weights.copy()

    def __repr__(self) -> str:
        return f"Mixture({list(self._parts)!r}, {self._weights.tolist()!r})"

    def _mean(self, value: Callable[[Any], Any]) -> Any:
        return sum(weight * value(part) for weight, part in zip(self._weights, self._parts, strict=True))

    def _interior(self, *u: Array) -> Array:
        return self._mean(lambda part: part._interior(*u))

    def _kernel(self, u: Array, v: Array) -> Array:
        return self._mean(lambda part: part._kernel(u, v))

    def _picks(self, n: int, rng: np.random.Generator) -> list[tuple[Copula, np.ndarray]]:
        picked = rng.choice(len(self._parts), n, p=self._weights)
        return [(self._parts[index], np.flatnonzero(picked == index)) for index in np.unique(picked)]

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        points = np.empty((n, self.d + 1))
        for part, rows in self._picks(n, rng):
            points[rows] = part._sample(len(rows), rng)
        return points

    def _draw_given(self, u: Array, rng: np.random.Generator) -> Array:
        v = np.empty(len(u))
        for part, rows in self._picks(len(u), rng):
            v[rows] = part._draw_given(u[rows], rng)
        return v

    def _transpose(self) -> Copula:
        return Mixture([part._transpose() for part in self._parts], self._weights)

    def _by_parts(self, change: Callable[[Copula], Copula | None]) -> Copula | None:
        changed = [known for part in self._parts if (known := change(part))]
        return Mixture(changed, self._weights) if len(changed) == len(self._parts) else None

    def _psi(self) -> Copula:
        if self.d == 1:
            return super()._psi()
        if len(self._parts) == 1:
            return self._parts[0].psi()
        if all(isinstance(part, EFGM) for part in self._parts):
            return EFGM(np.clip(self._mean(lambda part: part._alpha), -1, 1), self.d).psi()
        if edges := self._common_edges():
            return Board(self._cell_masses(edges), edges).psi()
        edges = fine_edges(self.d)
        return fine_board(self._fine_masses(edges), edges, "the mixture").psi()

    def _common_edges(self) -> list[Array] | None:
        """A grid of modest size on which a mixture of boards is exactly one board."""
        grids = [part._edges for part in self._parts if isinstance(part, Board)]
        if len(grids) < len(self._parts):
            return None
        edges = [np.unique(np.concatenate(cuts).round(14)) for cuts in zip(*grids, strict=True)]
        return edges if np.prod([float(len(cuts)) for cuts in edges]) <= 5e7 else None

    def _cell_masses(self, edges: list[Array]) -> Array:
        return self._mean(lambda part: part._cell_masses(edges))

    def _fine_masses(self, edges: list[Array]) -> Array:
        return self._mean(lambda part: part._fine_masses(edges))

    def _breaks(self) -> Array:
        return np.unique(np.concatenate([part._breaks() for part in self._parts]))

    def _cdf_table(self) -> Array:
        return self._mean(lambda part: part._cdf_table())

    def _footrule(self) -> float:
        return self._mean(lambda part: part._footrule())

    def _rho(self) -> float:
        return self._mean(lambda part: part._rho())

    def _gamma(self) -> float:
        return self._mean(lambda part: part._gamma())
