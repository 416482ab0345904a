"""The Eyraud–Farlie–Gumbel–Morgenstern family."""

import numpy as np

from dirdep._base.errors import check_count
from dirdep.copulas._checks import parameter
from dirdep.copulas._copula import Copula
from dirdep.copulas._quadrature import Array


class EFGM(Copula):
    """Π + α·v(1 − v)·∏uᵢ(1 − uᵢ): weak dependence, which no proper subset of the predictors shows.

    ψ is ``EFGM(α²/3^d)``.

    Parameters
    ----------
    alpha : float
        From −1 to 1.
    d : int, default 1
        The number of predictors.

    Examples
    --------
    >>> from dirdep import copulas
    >>> round(copulas.EFGM(1, d=2).measures().t, 4)
    0.0222
    """

    def __init__(self, alpha: float, d: int = 1) -> None:
        self._alpha = parameter("alpha", alpha, -1, 1)
        self.d = check_count("d", d)

    @property
    def parameters(self) -> dict[str, float]:
        """``alpha`` and ``d``, by name."""
        return {"alpha": self._alpha, "d": self.d}

    def __repr__(self) -> str:
        return f"EFGM(alpha={self._alpha!r}, d={self.d})"

    def _interior(self, *u: Array) -> Array:
        return np.prod(u, axis=0) * (1 + self._alpha * np.prod(np.subtract(1, u), axis=0))

    def _kernel(self, u: Array, v: Array) -> Array:
        return v + self._alpha * (1 - 2 * u) * v * (1 - v)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        points = rng.random((n, self.d + 1))
        tilt, level = self._alpha * np.prod(1 - 2 * points[:, :-1], axis=1), points[:, -1]
        # The root of v + tilt·v(1 − v) = level, in the form that is stable at tilt = 0.
        points[:, -1] = 2 * level / (1 + tilt + np.sqrt((1 + tilt) ** 2 - 4 * tilt * level))
        return points

    def _psi(self) -> Copula:
        return EFGM(self._alpha**2 * 3.0**-self.d)

    def _times(self, other: Copula) -> Copula | None:
        return EFGM(self._alpha * other._alpha / 3) if isinstance(other, EFGM) else None

    def _footrule(self) -> float:
        return self._alpha / 5

    def _rho(self) -> float:
        return self._alpha / 3

    def _gamma(self) -> float:
        return 4 * self._alpha / 15

    def _tau(self) -> float:
        return 2 * self._alpha / 9
