"""The Fréchet family, and its three corners M, W and Π."""

import numpy as np

from dirdep._base.errors import InputError
from dirdep.copulas._checks import parameter
from dirdep.copulas._copula import Copula
from dirdep.copulas._product import PsiByProduct
from dirdep.copulas._quadrature import Array


class Frechet(PsiByProduct):
    """α·M + (1 − α − β)·Π + β·W: the target copies the predictor, ignores it or mirrors it.

    ψ is ``Frechet(α² + β², 2αβ)``.

    Parameters
    ----------
    alpha, beta : float
        The chances of a copy and of a mirror image: at least 0, with a sum of at most 1.

    Examples
    --------
    >>> from dirdep import copulas
    >>> copulas.Frechet(0.5, 0.25).psi()
    Frechet(alpha=0.3125, beta=0.25)
    """

    def __init__(self, alpha: float, beta: float) -> None:
        self._copy = parameter("alpha", alpha, 0, 1)
        self._mirror = parameter("beta", beta, 0, 1)
        if self._copy + self._mirror > 1 + 1e-12:
            raise InputError(f"alpha + beta must be at most 1, not {self._copy + self._mirror:g}.")
        self._free = max(0.0, 1 - self._copy - self._mirror)

    @property
    def parameters(self) -> dict[str, float]:
        """``alpha`` and ``beta``, by name. The method `beta` is Blomqvist's."""
        return {"alpha": self._copy, "beta": self._mirror}

    def __repr__(self) -> str:
        return f"Frechet(alpha={self._copy!r}, beta={self._mirror!r})"

    def _interior(self, *u: Array) -> Array:
        s, t = u
        return self._copy * np.minimum(s, t) + self._free * s * t + self._mirror * np.maximum(s + t - 1, 0)

    def _kernel(self, u: Array, v: Array) -> Array:
        return self._copy * (u <= v) + self._free * v + self._mirror * (1 - u <= v)

    def _draw_given(self, u: Array, rng: np.random.Generator) -> Array:
        pick, fresh = rng.random((2, len(u)))
        return np.select([pick < self._copy, pick < self._copy + self._mirror], [u, 1 - u], fresh)

    def _times(self, other: Copula) -> Copula | None:
        if not isinstance(other, Frechet):
            return None
        same = self._copy * other._copy + self._mirror * other._mirror
        opposite = self._copy * other._mirror + self._mirror * other._copy
        scale = max(1.0, same + opposite)
        return Frechet(same / scale, opposite / scale)

    def _trivial_product(self, other: Copula) -> Copula | None:
        return self if self._free == 1 else other if self._copy == 1 else None

    def _footrule(self) -> float:
        return self._copy - self._mirror / 2

    def _rho(self) -> float:
        return self._copy - self._mirror

    def _gamma(self) -> float:
        return self._rho()

    def _tau(self) -> float:
        return self._rho() * (self._copy + self._mirror + 2) / 3


class _Corner(Frechet):
    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class Comonotone(_Corner):
    """M(s,t) = min(s,t): the target rises with the predictor, without noise.

    Examples
    --------
    >>> from dirdep import copulas
    >>> copulas.Comonotone().cdf(0.3, 0.6)
    0.3
    """

    def __init__(self) -> None:
        super().__init__(1, 0)


class Countermonotone(_Corner):
    """W(s,t) = max(s + t − 1, 0): the target falls as the predictor rises, without noise.

    Examples
    --------
    >>> from dirdep import copulas
    >>> copulas.Countermonotone().measures().t
    1.0
    """

    def __init__(self) -> None:
        super().__init__(0, 1)


class Independence(_Corner):
    """Π(s,t) = st. With more predictors, use ``EFGM(0, d)``.

    Examples
    --------
    >>> from dirdep import copulas
    >>> copulas.Independence().measures().t
    0.0
    """

    def __init__(self) -> None:
        super().__init__(0, 0)
