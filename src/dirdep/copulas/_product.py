"""The Markov product of bivariate copulas."""

from collections.abc import Callable

import numpy as np

from dirdep._base.errors import InputError
from dirdep.copulas._board import Board, centres, margin
from dirdep.copulas._copula import Copula, check_copula
from dirdep.copulas._joint import FINE
from dirdep.copulas._quadrature import Array, integrate, integrate_each

EDGES = np.linspace(0, 1, FINE + 1)
MIDPOINTS = centres(np.linspace(0, 1, 2 * FINE + 1))


def markov_product(b: Copula, c: Copula) -> Copula:
    """(B∗C)(s,t) = ∫ ∂₂B(s,u)·∂₁C(u,t) du: the copula of the ends of a Markov chain with steps B and C.

    With one predictor, ψ(A) is ``markov_product(A.transpose(), A)``. The result is in closed form where
    one is known, and is integrated numerically otherwise.

    Parameters
    ----------
    b, c : Copula
        Bivariate copulas.

    Returns
    -------
    Copula

    Examples
    --------
    >>> from dirdep import copulas
    >>> copulas.markov_product(copulas.Gaussian(0.5), copulas.Gaussian(-0.5))
    Gaussian(-0.25)
    """
    for name, factor in (("b", b), ("c", c)):
        if check_copula(name, factor).d != 1:
            raise InputError(f"{name} must be a bivariate copula, but it has {factor.d + 1} coordinates.")
    if known := _closed_form(b, c):
        return known
    if b._transpose()._has_kernel and c._has_kernel:
        return Product(b._transpose(), c)
    return _by_parts(markov_product, b, c) or markov_product(_as_board(b), _as_board(c))


def _closed_form(b: Copula, c: Copula) -> Copula | None:
    return b._times(c) or b._trivial_product(c) or c._trivial_product(b) or _by_parts(_closed_form, b, c)


def _by_parts(times: Callable[[Copula, Copula], Copula | None], b: Copula, c: Copula) -> Copula | None:
    """The product distributes over a mixture on either side."""
    return b._by_parts(lambda part: times(part, c)) or c._by_parts(lambda part: times(b, part))


def _as_board(copula: Copula) -> Board:
    if isinstance(copula, Board):
        return copula
    mass = np.maximum(np.diff(np.diff(copula._cdf_table(), axis=0), axis=1), 0)
    # Where the table is slightly off, let its own margins place the edges: the result is an exact copula.
    mass = mass[mass.sum(axis=1) > 1e-12][:, mass.sum(axis=0) > 1e-12]
    ends = [np.cumsum(np.append(0, margin(mass, axis))) for axis in (0, 1)]
    return Board(mass / mass.sum(), [cuts / cuts[-1] for cuts in ends])


def joint_chance(first: Copula, second: Copula, s: Array, t: Array) -> Array:
    """∫ K₁(u,s)·K₂(u,t) du, for the kernels of two copulas."""
    breaks = np.union1d(first._breaks(), second._breaks())
    slacks = [copula._slack for copula in (first, second) if copula._slack is not None]
    values, todo = np.empty(len(s)), np.arange(len(s))

    # Each factor is resolved too: their product can be a sliver that lies between two nodes.
    def integrand(u: Array, i: np.ndarray) -> list[Array]:
        one, other = first._kernel(u, s[todo[i]]), second._kernel(u, t[todo[i]])
        return [one * other, one, other]

    for panels in (32, 512, 8192):
        values[todo], one, other = integrate_each(integrand, len(todo), breaks=breaks, panels=panels)
        # A user's kernel may hold such a sliver itself. Its own integral, which is known, gives that away.
        miss = np.maximum(np.abs(one - s[todo]), np.abs(other - t[todo]))
        todo = todo[miss > 1e-7 + 10 * max(slacks, default=np.inf)]
        if not len(todo):
            break
    return values


class PsiByProduct(Copula):
    """The base of families that have no formula of their own for ψ."""

    def _psi(self) -> Copula:
        return markov_product(self._transpose(), self)


class Product(PsiByProduct):
    """The copula of two draws, from `first` and from `second`, given the same predictor."""

    _has_kernel = False

    def __init__(self, first: Copula, second: Copula) -> None:
        self._first, self._second = first, second

    def __repr__(self) -> str:
        return f"markov_product({self._first._transpose()!r}, {self._second!r})"

    def _interior(self, *u: Array) -> Array:
        return joint_chance(self._first, self._second, *u)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        u = rng.random(n)
        return np.column_stack([copula._draw_given(u, rng) for copula in (self._first, self._second)])

    def _transpose(self) -> Copula:
        return Product(self._second, self._first)

    def _breaks(self) -> Array:
        return np.union1d(self._first._breaks(), self._second._breaks())

    def _cdf_table(self) -> Array:
        one = self._first._kernel_table(MIDPOINTS, EDGES)
        other = one if self._first is self._second else self._second._kernel_table(MIDPOINTS, EDGES)
        return one.T @ other / len(MIDPOINTS)

    def _rho(self) -> float:
        def integrand(u: Array) -> Array:
            one = self._first._kernel_area(u)
            return one * (one if self._first is self._second else self._second._kernel_area(u))

        return 12 * integrate(integrand, breaks=self._breaks()) - 3
