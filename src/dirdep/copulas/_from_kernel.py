"""Bivariate copulas that are known only through their conditional distribution function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dirdep._base.errors import InputError
from dirdep.copulas._copula import Copula
from dirdep.copulas._frechet import Comonotone
from dirdep.copulas._product import EDGES, MIDPOINTS, PsiByProduct, joint_chance
from dirdep.copulas._quadrature import Array, integrate, integrate_each

FALLING = "conditional must not fall as v, its last argument, rises: it is P(V ≤ v given the predictors)."


class _FromKernel(PsiByProduct):
    """A copula of which only the kernel is known."""

    def _interior(self, *u: Array) -> Array:
        return joint_chance(Comonotone(), self, *u)

    def _cdf_table(self) -> Array:
        strips = self._kernel_table(MIDPOINTS, EDGES).reshape(len(EDGES) - 1, -1, len(EDGES)).sum(axis=1)
        return np.pad(np.cumsum(strips, axis=0), ((1, 0), (0, 0))) / len(MIDPOINTS)

    def _rho(self) -> float:
        return 12 * integrate(lambda u: (1 - u) * self._kernel_area(u)) - 3


class Conditional(_FromKernel):
    def __init__(self, kernel: Callable[..., Array]) -> None:
        self._function = kernel
        if np.diff(self._kernel_table(MIDPOINTS[10::21], EDGES[::8]), axis=1).min() < -1e-6:
            raise InputError(FALLING)
        self._slack = self._margin_miss()
        if self._slack > 1e-3:
            raise InputError(
                f"conditional does not describe a copula: its mean over u must be v, and differs by "
                f"{self._slack:.2g}. Put both variables on the uniform scale, and the predictor u first."
            )

    def _margin_miss(self) -> float:
        # Irregular levels, since a tabulated kernel may be exact on a regular grid only.
        levels = 0.02 + 0.96 * (np.arange(1, 25) * 0.6180339887 % 1)
        seen = integrate_each(lambda u, i: self._kernel(u, levels[i]), len(levels), panels=256)[0]
        return float(np.abs(seen - levels).max())

    def __repr__(self) -> str:
        return "<copula from a conditional distribution function>"

    def _kernel(self, u: Array, v: Array) -> Array:
        return self._function(u, v)

    def _transpose(self) -> Copula:
        return _Transposed(self)


class _Transposed(PsiByProduct):
    """The transpose of a copula whose kernel in the other direction is not known."""

    _has_kernel = False

    def __init__(self, source: Copula) -> None:
        self._source = source

    def __repr__(self) -> str:
        return f"{self._source!r}.transpose()"

    def _transpose(self) -> Copula:
        return self._source

    def _interior(self, *u: Array) -> Array:
        return self._source._interior(*u[::-1])

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self._source._sample(n, rng)[:, ::-1]

    def _cdf_table(self) -> Array:
        return self._source._cdf_table().T

    def _rho(self) -> float:
        return self._source._rho()


class PairCopula(_FromKernel):
    def __init__(self, bicop: Any, flipped: bool) -> None:
        self._bicop, self._flipped = bicop, flipped

    def __repr__(self) -> str:
        name = f"<{self._bicop.family.name} copula from pyvinecopulib>"
        return f"{name}.transpose()" if self._flipped else name

    def _kernel(self, u: Array, v: Array) -> Array:
        if self._bicop.family.name != "frank":
            return self._h(u, v)
        # A strong Frank copula loses its digits near (1, 1). Its symmetry lets us avoid that corner.
        high = u + v > 1
        values = self._h(np.where(high, 1 - u, u), np.where(high, 1 - v, v))
        return np.where(high, 1 - values, values)

    def _h(self, u: Array, v: Array) -> Array:
        if self._flipped:
            return self._bicop.hfunc2(np.array([v, u]).T)
        return self._bicop.hfunc1(np.array([u, v]).T)

    def _draw_given(self, u: Array, rng: np.random.Generator) -> Array:
        level = rng.random(len(u))
        if self._flipped:
            return self._bicop.hinv2(np.array([level, u]).T)
        return self._bicop.hinv1(np.array([u, level]).T)

    def _transpose(self) -> Copula:
        return PairCopula(self._bicop, not self._flipped)
