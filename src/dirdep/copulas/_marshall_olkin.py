"""The Marshall–Olkin family and its ψ."""

import numpy as np
from scipy.special import exprel

from dirdep.copulas._checks import parameter
from dirdep.copulas._copula import Copula
from dirdep.copulas._frechet import Independence
from dirdep.copulas._product import PsiByProduct
from dirdep.copulas._quadrature import Array


class MarshallOlkin(Copula):
    """min(u^(1−α)·v, u·v^(1−β)): two lifetimes that a common shock can end together.

    ψ has a closed form for all parameters. For α = 1 it is ``MarshallOlkin(β, β)``.

    Parameters
    ----------
    alpha, beta : float
        From 0 to 1: the chance that the common shock ends the predictor, and the target.

    Examples
    --------
    >>> from dirdep import copulas
    >>> round(copulas.MarshallOlkin(0.5, 0.7).psi().cdf(0.3, 0.6), 6)
    0.212182
    """

    def __init__(self, alpha: float, beta: float) -> None:
        self._a = parameter("alpha", alpha, 0, 1)
        self._b = parameter("beta", beta, 0, 1)

    @property
    def parameters(self) -> dict[str, float]:
        """``alpha`` and ``beta``, by name. The method `beta` is Blomqvist's."""
        return {"alpha": self._a, "beta": self._b}

    def __repr__(self) -> str:
        return f"MarshallOlkin(alpha={self._a!r}, beta={self._b!r})"

    def _interior(self, *u: Array) -> Array:
        s, t = u
        return np.minimum(s ** (1 - self._a) * t, s * t ** (1 - self._b))

    def _kernel(self, u: Array, v: Array) -> Array:
        return np.where(v**self._b < u**self._a, (1 - self._a) * u**-self._a * v, v ** (1 - self._b))

    def _draw_given(self, u: Array, rng: np.random.Generator) -> Array:
        pick, other, own = rng.random((3, len(u)))
        # If the common shock did not end the predictor, it came later: anywhere under u^α.
        shock = u**self._a * np.where(pick < self._a, 1, other)
        return np.maximum(_root(shock, self._b), _root(own, 1 - self._b))

    def _transpose(self) -> Copula:
        return MarshallOlkin(self._b, self._a)

    def _psi(self) -> Copula:
        if self._a * self._b < 1e-100:
            return Independence()
        return MarshallOlkin(self._b, self._b) if self._a == 1 else _Twins(self._a, self._b)

    def _footrule(self) -> float:
        least = min(self._a, self._b)
        return 2 * least / (3 - least)

    def _rho(self) -> float:
        return 3 * self._tau() / (2 + self._tau())

    def _tau(self) -> float:
        both = self._a * self._b
        return both / (self._a + self._b - both) if both else 0.0


def _root(x: Array, degree: float) -> Array:
    return x ** (1 / degree) if degree else np.zeros_like(x)


class _Twins(PsiByProduct):
    """ψ of a Marshall–Olkin copula: Π·(1 + k·(1 − max^c)/c), with k = αβ and c = β(1 − 2α)/α."""

    def __init__(self, alpha: float, beta: float) -> None:
        self._source = MarshallOlkin(alpha, beta)
        self._k, self._c = alpha * beta, beta * (1 - 2 * alpha) / alpha

    def __repr__(self) -> str:
        return f"{self._source!r}.psi()"

    def _lift(self, high: Array) -> Array:
        # exprel(x) = (eˣ − 1)/x keeps full precision through c = 0, which is α = 1/2.
        log = np.log(np.maximum(high, 1e-300))
        return 1 - self._k * log * exprel(self._c * log)

    def _interior(self, *u: Array) -> Array:
        return u[0] * (u[1] * self._lift(np.maximum(*u)))

    def _kernel(self, u: Array, v: Array) -> Array:
        return v * (self._lift(np.maximum(u, v)) - np.where(v < u, self._k * u**self._c, 0))

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        u = rng.random(n)
        return np.column_stack([self._source._draw_given(u, rng) for _ in range(2)])

    def _footrule(self) -> float:
        return 2 * self._k / (3 + self._c)

    def _rho(self) -> float:
        return 3 * self._k / (4 + self._c)

    def _tau(self) -> float:
        return self._k / (4 + self._c) * (2 + self._k / (2 + self._c))
