"""A copula with a constant density in each cell of a grid, whose cells may differ in size."""

from functools import cached_property
from typing import Self

import numpy as np

from dirdep.copulas._copula import Copula
from dirdep.copulas._joint import table_tau
from dirdep.copulas._quadrature import Array


def even_edges(shape: tuple[int, ...]) -> list[Array]:
    return [np.linspace(0, 1, cells + 1) for cells in shape]


def centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def margin(mass: Array, axis: int) -> Array:
    return mass.sum(axis=tuple(other for other in range(mass.ndim) if other != axis))


def balanced(mass: Array, edges: list[Array]) -> Array:
    """Rescale the slices of `mass`, in place, to remove the error that integration left in its margins."""
    for _ in range(8):
        for axis, cuts in enumerate(edges):
            have = margin(mass, axis)
            factor = np.divide(np.diff(cuts), have, out=np.ones_like(have), where=have > 1e-300)
            mass *= factor.reshape(-1, *[1] * (mass.ndim - axis - 1))
    return mass


def shares(source: Array, target: Array) -> Array:
    """The share of each cell between the edges `source` that lies in each cell between those of `target`."""
    below = np.clip((target - source[:-1, None]) / np.diff(source)[:, None], 0, 1)
    return np.diff(below, axis=1)


class Board(Copula):
    """Everything here is exact for the given masses, which are trusted to have uniform margins."""

    def __init__(self, mass: Array, edges: list[Array]) -> None:
        self._mass, self._edges = mass, edges
        self.d = mass.ndim - 1
        # The kernel jumps at every edge. With many, it is quicker to multiply tables than to integrate.
        self._has_kernel = max(mass.shape) <= 128

    def __repr__(self) -> str:
        return f"<copula on a grid of {' × '.join(map(str, self._mass.shape))} cells>"

    @classmethod
    def _trusted(cls, mass: Array, edges: list[Array]) -> Self:
        """An instance made without the checks that a subclass applies to users' masses."""
        board = cls.__new__(cls)
        Board.__init__(board, mass, edges)
        return board

    @cached_property
    def _table(self) -> Array:
        table = np.pad(self._mass, (1, 0))
        for axis in range(table.ndim):
            np.cumsum(table, axis=axis, out=table)
        return table

    def _interior(self, *u: Array) -> Array:
        from scipy.interpolate import interpn

        return interpn(self._edges, self._table, np.column_stack(u))

    def _kernel(self, u: Array, v: Array) -> Array:
        i, j = (np.searchsorted(cuts[1:-1], x) for cuts, x in zip(self._edges, (u, v), strict=True))
        across, up = self._edges
        before = self._table[i + 1, j] - self._table[i, j]
        return (before + self._mass[i, j] * (v - up[j]) / (up[j + 1] - up[j])) / (across[i + 1] - across[i])

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        drawn = rng.choice(self._mass.size, n, p=self._mass.ravel() / self._mass.sum())
        cells = np.unravel_index(drawn, self._mass.shape)
        return np.column_stack(
            [rng.uniform(cuts[i], cuts[i + 1]) for cuts, i in zip(self._edges, cells, strict=True)]
        )

    def _psi(self) -> Copula:
        rows = self._mass.reshape(-1, self._mass.shape[-1])
        totals = rows.sum(axis=1)
        scaled = rows[totals > 0] / np.sqrt(totals[totals > 0, None])
        return self._trusted(scaled.T @ scaled, [self._edges[-1]] * 2)

    def _transpose(self) -> Copula:
        return self._trusted(self._mass.T, self._edges[::-1])

    def _times(self, other: Copula) -> Copula | None:
        if not isinstance(other, Board):
            return None
        given = other._mass / np.diff(other._edges[0])[:, None]
        mass = self._mass @ shares(self._edges[1], other._edges[0]) @ given
        kind = type(self) if type(self) is type(other) else Board
        return kind._trusted(mass, [self._edges[0], other._edges[1]])

    def _cell_masses(self, edges: list[Array]) -> Array:
        mass = self._mass
        for source, target in zip(self._edges, edges, strict=True):
            mass = np.tensordot(mass, shares(source, target), axes=(0, 0))
        return mass

    def _breaks(self) -> Array:
        return np.unique(np.concatenate(self._edges))

    def _rho(self) -> float:
        return 12 * float(centres(self._edges[0]) @ self._mass @ centres(self._edges[1])) - 3

    def _tau(self) -> float:
        return table_tau(self._table)
