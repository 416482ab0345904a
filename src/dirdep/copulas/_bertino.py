"""The Bertino copula, and the copulas that its Markov products lead to."""

import numpy as np
from numpy.polynomial import Chebyshev

from dirdep.copulas._copula import Copula
from dirdep.copulas._product import PsiByProduct
from dirdep.copulas._quadrature import Array

# Chebyshev series stay well conditioned as products raise the degree.
_REACH = Chebyshev.identity(domain=[0, 1])


class Cross(PsiByProduct):
    """All mass on the two diagonals: V = 1 − U with chance `flip(r)`, where r = |2U − 1|, else V = U."""

    def __init__(self, flip: Chebyshev, name: str) -> None:
        self._flip, self._name = flip, name

    def __repr__(self) -> str:
        return self._name

    def _interior(self, *u: Array) -> Array:
        low, high = np.minimum(*u), np.maximum(*u)
        return low + self._flip.integ(lbnd=1)(1 - 2 * np.minimum(low, 1 - high)) / 2

    def _kernel(self, u: Array, v: Array) -> Array:
        chance = self._flip(np.abs(2 * u - 1))
        return chance * (1 - u <= v) + (1 - chance) * (u <= v)

    def _draw_given(self, u: Array, rng: np.random.Generator) -> Array:
        return np.where(rng.random(len(u)) < self._flip(np.abs(2 * u - 1)), 1 - u, u)

    def _times(self, other: Copula) -> Copula | None:
        if not isinstance(other, Cross):
            return None
        exactly_one = self._flip + other._flip - 2 * self._flip * other._flip
        return Cross(exactly_one, f"markov_product({self!r}, {other!r})")

    def _moment(self, power: int) -> float:
        """E |U − V|^power."""
        return (self._flip * _REACH**power).integ(lbnd=0)(1)

    def _footrule(self) -> float:
        return 1 - 3 * self._moment(1)

    def _rho(self) -> float:
        return 1 - 6 * self._moment(2)

    def _gamma(self) -> float:
        return 1 - 4 * self._moment(1)

    def _tau(self) -> float:
        # Of two points, the one farther from the centre decides whether they are concordant.
        return self._gamma()


class Bertino(Cross):
    """The least copula with the diagonal t², and so a lower bound of every ψ.

    It is min² where s + t ≤ 1, and min − max + max² elsewhere.

    Examples
    --------
    >>> from dirdep import copulas
    >>> round(copulas.Bertino().gamma(), 4)
    -0.3333
    """

    def __init__(self) -> None:
        super().__init__(_REACH, "Bertino()")
