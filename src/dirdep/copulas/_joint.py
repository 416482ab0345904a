"""What a copula and an estimate of one have in common: a cdf, samples and concordance measures."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dirdep._base.errors import InputError, check_count
from dirdep._base.randomness import Seed, generator
from dirdep.copulas._checks import real_array
from dirdep.copulas._quadrature import Array, integrate, integrate_each

# Cells a side of the grid that stands in for a distribution where nothing more exact is known.
FINE = 1024


def table_tau(table: Array) -> float:
    """Kendall's tau of the checkerboard whose cdf at the corners of its cells is `table`."""
    mass = np.diff(np.diff(table, axis=0), axis=1)
    corners = table[1:, 1:] + table[1:, :-1] + table[:-1, 1:] + table[:-1, :-1]
    return float(np.sum(mass * corners) - 1)


class Joint:
    """A distribution on the unit cube, with `d` predictors first and the target last.

    A subclass gives `_cdf` and `_sample`. The concordance measures then follow by numerical integration;
    it overrides `_footrule`, `_rho`, `_gamma` and `_tau` where it knows better.
    """

    d: int = 1

    def _cdf(self, *u: Array) -> Array:
        """The cdf at flat arrays of equal length, one for each coordinate, with values in [0, 1]."""
        raise NotImplementedError

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def cdf(self, *u: ArrayLike) -> Any:
        """The distribution function, as ``cdf(s, t)`` or, with more predictors, ``cdf(u1, ..., ud, v)``.

        Parameters
        ----------
        *u : array_like
            One number or array for each coordinate; they broadcast. Or a single array whose last axis
            holds the coordinates, as `sample` returns. Values outside [0, 1] count as 0 or 1.

        Returns
        -------
        float or numpy.ndarray

        Examples
        --------
        >>> from dirdep import copulas
        >>> copulas.Independence().cdf(0.5, [0.2, 1.0])
        array([0.1, 0.5])
        """
        coordinates = self._coordinates(u)
        shape = coordinates[0].shape
        if coordinates[0].size == 0:
            return np.empty(shape)
        values = self._cdf(*(np.clip(column, 0, 1).ravel() for column in coordinates))
        return values.reshape(shape) if shape else float(values[0])

    def _coordinates(self, given: tuple[ArrayLike, ...]) -> tuple[Array, ...]:
        arrays = [real_array("The points of cdf", column, finite=False) for column in given]
        if len(arrays) == 1 and arrays[0].shape[-1:] == (self.d + 1,):
            arrays = list(np.moveaxis(arrays[0], -1, 0))
        if len(arrays) != self.d + 1:
            raise InputError(
                f"cdf needs {self.d + 1} coordinates: pass {self.d + 1} numbers or arrays, "
                f"or one array with {self.d + 1} columns."
            )
        try:
            return tuple(np.broadcast_arrays(*arrays))
        except ValueError as error:
            shapes = " and ".join(str(np.shape(array)) for array in arrays)
            raise InputError(
                f"The coordinates of cdf have shapes {shapes}, which do not broadcast. "
                "For a grid, use cdf(s[:, None], t)."
            ) from error

    def sample(self, n: int, *, rng: Seed = None) -> Array:
        """Draw `n` points, as an array of shape (n, d + 1) with the target in the last column.

        Examples
        --------
        >>> from dirdep import copulas
        >>> copulas.EFGM(0.5, d=2).sample(100, rng=0).shape
        (100, 3)
        """
        return self._sample(check_count("n", n, least=0), generator(rng))

    def footrule(self) -> float:
        """Spearman's footrule, 6∫C(t,t)dt − 2. That of ψ is T."""
        self._need_bivariate("footrule")
        return float(self._footrule())

    def rho(self) -> float:
        """Spearman's rho, 12∬C − 3. That of ψ is R²."""
        self._need_bivariate("rho")
        return float(self._rho())

    def gamma(self) -> float:
        """Gini's gamma, 4∫[C(t,t) + C(t,1−t)]dt − 2. That of ψ is Q."""
        self._need_bivariate("gamma")
        return float(self._gamma())

    def tau(self) -> float:
        """Kendall's tau, 4∬C dC − 1."""
        self._need_bivariate("tau")
        return float(self._tau())

    def beta(self) -> float:
        """Blomqvist's beta, 4·C(½,½) − 1."""
        self._need_bivariate("beta")
        return 4 * self.cdf(0.5, 0.5) - 1

    def _need_bivariate(self, method: str) -> None:
        if self.d != 1:
            raise InputError(
                f"{method}() needs a bivariate copula, and this one has {self.d + 1} coordinates. "
                "Its psi() is bivariate."
            )

    def _breaks(self) -> Array:
        """Known places, on either axis, at which the cdf has a crease."""
        return np.empty(0)

    def _cdf_table(self) -> Array:
        """The cdf at the corners of the fine grid."""
        edges = np.linspace(0, 1, FINE + 1)
        return self.cdf(edges[:, None], edges)

    def _footrule(self) -> float:
        return 6 * integrate(lambda t: self._cdf(t, t), breaks=self._breaks()) - 2

    def _gamma(self) -> float:
        breaks = np.concatenate([self._breaks(), 1 - self._breaks()])
        return 4 * integrate(lambda t: self._cdf(t, t) + self._cdf(t, 1 - t), breaks=breaks) - 2

    def _rho(self) -> float:
        def strip(s: Array) -> Array:
            return integrate_each(lambda t, i: self._cdf(s[i], t), len(s), breaks=self._breaks())

        return 12 * integrate(strip, breaks=self._breaks()) - 3

    def _tau(self) -> float:
        # A grid's error is a/N (mass on curves) + b/N² (the rest); three grids cancel both terms.
        table = self._cdf_table()
        fine, middle, coarse = (table_tau(table[::step, ::step]) for step in (1, 2, 4))
        return min(1.0, max(-1.0, (8 * fine - 6 * middle + coarse) / 3))
