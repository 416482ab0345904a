"""Checkerboard copulas: from masses, from another copula, or from data."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from dirdep._base.errors import InputError, check_choice, check_count, listing
from dirdep.copulas._board import Board, balanced, even_edges, margin, shares
from dirdep.copulas._checks import proportions
from dirdep.copulas._copula import Copula, check_copula
from dirdep.copulas._quadrature import Array

_MOST_CORNERS = 50_000_000


class Checkerboard(Board):
    """A copula with a constant density in each cell of a regular grid.

    ψ is a bivariate checkerboard, and it and all the measures are exact.

    Parameters
    ----------
    mass : array_like
        The probability of each cell, with one axis for each predictor and the last for the target. Along
        an axis with N cells, every slice must sum to 1/N. The axes may differ in length.

    Examples
    --------
    >>> from dirdep import copulas
    >>> copulas.Checkerboard([[0.4, 0.1], [0.1, 0.4]]).psi().mass
    array([[0.34, 0.16],
           [0.16, 0.34]])
    """

    def __init__(self, mass: ArrayLike) -> None:
        cells = proportions("mass", mass)
        if cells.ndim < 2:
            raise InputError("mass needs at least 2 axes: one for each predictor, and one for the target.")
        _check_size(cells.shape)
        for axis, count in enumerate(cells.shape):
            sums = margin(cells, axis)
            if abs(sums[worst := np.argmax(np.abs(sums - 1 / count))] - 1 / count) > 1e-6:
                raise InputError(
                    f"mass must have uniform margins, but slice {worst} of axis {axis} sums to "
                    f"{sums[worst]:.7g}, not 1/{count}. For observations, use Checkerboard.from_data."
                )
        super().__init__(cells, even_edges(cells.shape))

    @classmethod
    def from_copula(cls, copula: Copula, resolution: int) -> "Checkerboard":
        """The checkerboard with `resolution` cells a side that has the mass of `copula` in each cell.

        Examples
        --------
        >>> from dirdep import copulas
        >>> copulas.Checkerboard.from_copula(copulas.Comonotone(), 2).mass
        array([[0.5, 0. ],
               [0. , 0.5]])
        """
        shape = (check_count("resolution", resolution),) * (check_copula("copula", copula).d + 1)
        _check_size(shape)
        edges = even_edges(shape)
        return cls._trusted(balanced(copula._cell_masses(edges), edges), edges)

    @classmethod
    def from_data(
        cls, X: Any, y: Any, resolution: int | None = None, *, missing: Literal["drop", "raise"] = "drop"
    ) -> "Checkerboard":
        """The empirical checkerboard copula of predictors and a target.

        Each row is spread evenly over the ranks that it shares with its ties. So the margins are exactly
        uniform, and the order of the rows does not matter.

        Parameters
        ----------
        X, y : array_like or table
            As for `dirdep.measure`, with one target. Every column must have an order.
        resolution : int, optional
            Cells a side. The default, the (d + 1)-th root of the number of rows, leaves about one row
            for each cell.
        missing : {"drop", "raise"}, default "drop"
            What to do about rows with missing cells.

        Examples
        --------
        >>> from dirdep import copulas
        >>> copulas.Checkerboard.from_data([1, 2, 3, 4], [9, 7, 5, 3]).mass
        array([[0. , 0.5],
               [0.5, 0. ]])
        """
        columns = _ordered_columns(X, y, missing)
        if resolution is None:
            resolution = max(2, int(len(columns[0]) ** (1 / len(columns)) + 1e-9))
        shape = (check_count("resolution", resolution),) * len(columns)
        _check_size(shape)
        return cls._trusted(_empirical_mass(columns, shape), even_edges(shape))

    @property
    def mass(self) -> Array:
        """The probability of each cell, read-only."""
        view = self._mass.view()
        view.flags.writeable = False
        return view

    def __repr__(self) -> str:
        return f"<Checkerboard of {' × '.join(map(str, self._mass.shape))} cells>"


def _check_size(shape: tuple[int, ...]) -> None:
    if math.prod(cells + 1 for cells in shape) > _MOST_CORNERS:
        raise InputError(
            f"A checkerboard with {len(shape)} axes of up to {max(shape):,} cells is too large to hold. "
            "Lower the resolution, or use fewer predictors."
        )


def _ordered_columns(X: Any, y: Any, missing: Literal["drop", "raise"]) -> list[np.ndarray]:
    from dirdep._data.options import Options
    from dirdep._data.read_sample import read_sample

    check_choice("missing", missing, ("drop", "raise"))
    sample = read_sample(X, y, Options(missing=missing))
    columns = [*sample.features, sample.only_target("Checkerboard.from_data")]
    if unordered := [column.name for column in columns if column.categorical]:
        raise InputError(
            f"A copula needs ordered columns, and {listing(unordered)} holds labels without an order. "
            "Give the labels an order, as an ordered category or as numbers, or leave the column out."
        )
    return [column.values for column in columns]


def _classes(column: np.ndarray, cells: int) -> tuple[np.ndarray, Array]:
    """Group the rows that fall on the cells of one axis alike; give each row's group and each group's shares.

    There are fewer than 2·cells groups: one inside each cell, and one across each edge.
    """
    _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
    ends = np.concatenate([[0], np.cumsum(counts)])
    first, last = ends[:-1] * cells // len(column), (ends[1:] * cells - 1) // len(column)
    _, start, group = np.unique(first + last, return_index=True, return_inverse=True)
    bounds = np.append(ends[start], len(column))
    return group[level], shares(bounds * float(cells), np.arange(cells + 1.0) * len(column))


def _empirical_mass(columns: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Spread the rows over the cells one axis at a time, merging as it goes, so that ties cost no more."""
    from scipy.sparse import csr_array

    groups, spreads = zip(*(_classes(column, shape[0]) for column in columns), strict=True)
    sizes = [len(spread) for spread in spreads]
    keys, counts = np.unique(np.ravel_multi_index(groups, sizes), return_counts=True)
    weights: np.ndarray = counts / len(columns[0])
    for spread in spreads:
        # Take the leading digit of each key, a group, and append the digits of its cells instead.
        group, rest = np.divmod(keys, math.prod(sizes[1:]))
        sizes = [*sizes[1:], shape[0]]
        parts = csr_array(spread)[group].tocoo()
        keys, merged = np.unique(rest[parts.row] * shape[0] + parts.col, return_inverse=True)
        weights = np.bincount(merged, weights[parts.row] * parts.data)
    return np.bincount(keys, weights, math.prod(shape)).reshape(shape)
