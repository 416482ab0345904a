"""The base of all copulas: ψ, the three measures and the transpose."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.errors import InputError
from dirdep._base.result import Result
from dirdep._base.text import Grid
from dirdep.copulas._joint import Joint
from dirdep.copulas._quadrature import Array, inside, integrate_each


@dataclass(frozen=True, repr=False)
class CopulaMeasures(Result):
    """The population values that `dirdep.measure` estimates.

    Attributes
    ----------
    t : float
        Predictability: Spearman's footrule of ψ.
    r2 : float
        Explained rank variance: Spearman's rho of ψ.
    q : float
        Indifference: Gini's gamma of ψ.
    """

    t: float
    r2: float
    q: float

    def _grid(self) -> Grid:
        return Grid(("measure", "value"), [("T", self.t), ("R²", self.r2), ("Q", self.q)])

    def _meaning(self) -> str:
        return (
            "Population values, with no sampling error. Each is 0 if the target is independent of the "
            "predictors, and 1 only if it is a function of them."
        )


class Copula(Joint, Drawable):
    """The copula of `d` predictors and a target, which is the last coordinate.

    Use it for type checks. To make a copula of your own, see `from_conditional` and `from_density`.
    """

    # Whether `_kernel` exists, and is cheap enough to integrate.
    _has_kernel = True
    # For a kernel from outside: how far its margin was seen to be from uniform.
    _slack: float | None = None

    def psi(self) -> "Copula":
        """The bivariate copula of the target and its twin, an independent draw given the same predictors.

        Examples
        --------
        >>> from dirdep import copulas
        >>> copulas.Gaussian(0.5).psi()
        Gaussian(0.25)
        """
        return self._psi()

    def measures(self) -> CopulaMeasures:
        """T, R² and Q of the target given the predictors.

        Examples
        --------
        >>> from dirdep import copulas
        >>> round(copulas.MarshallOlkin(1, 0.4).measures().r2, 4)
        0.3333
        """
        twins = self.psi()
        return CopulaMeasures(twins.footrule(), twins.rho(), twins.gamma())

    def transpose(self) -> "Copula":
        """The bivariate copula with the roles of predictor and target exchanged.

        Examples
        --------
        >>> from dirdep import copulas
        >>> copulas.MarshallOlkin(1, 0.4).transpose()
        MarshallOlkin(alpha=0.4, beta=1.0)
        """
        self._need_bivariate("transpose")
        return self._transpose()

    def _psi(self) -> "Copula":
        raise NotImplementedError

    def _transpose(self) -> "Copula":
        """Right for an exchangeable copula; the others override it."""
        return self

    def _times(self, other: "Copula") -> "Copula | None":
        """The Markov product with `other` on the right, if this family has it in closed form."""
        return None

    def _trivial_product(self, other: "Copula") -> "Copula | None":
        """The Markov product with `other` on either side, if this copula erases it or leaves it alone."""
        return None

    def _by_parts(self, change: "Callable[[Copula], Copula | None]") -> "Copula | None":
        """For a mixture, the mixture of its changed components, if each of them can be changed."""
        return None

    def _cdf(self, *u: Array) -> Array:
        upper = np.min(u, axis=0)
        lower = np.clip(np.sum(u, axis=0) - self.d, 0, upper)
        # The Fréchet bounds meet on the faces of the cube, which spares the formulas their edge cases.
        free = (upper > 0) & (np.sum(np.less(u, 1), axis=0) > 1)
        if free.any():
            upper[free] = np.clip(self._interior(*(column[free] for column in u)), lower[free], upper[free])
        return upper

    def _interior(self, *u: Array) -> Array:
        """The cdf where no coordinate is 0 and at least two are under 1."""
        raise NotImplementedError

    def _kernel(self, u: Array, v: Array) -> Array:
        """P(V ≤ v given U = u) of a bivariate copula, at flat arrays with values strictly inside (0, 1)."""
        raise NotImplementedError

    def _kernel_table(self, u: Array, v: Array) -> Array:
        """The kernel at every u and every v of a grid that runs from 0 to 1."""
        inner = self._kernel(np.repeat(u, len(v) - 2), np.tile(v[1:-1], len(u))).reshape(len(u), -1)
        return np.column_stack([np.zeros(len(u)), inner, np.ones(len(u))])

    def _kernel_area(self, u: Array) -> Array:
        """1 − E(V given U = u)."""
        return integrate_each(lambda v, i: self._kernel(u[i], v), len(u), breaks=self._breaks())[0]

    def _draw_given(self, u: Array, rng: np.random.Generator) -> Array:
        """Draw V given U = u. Bisection on the kernel also finds its atoms."""
        u, level = inside(u), rng.random(len(u))
        v = np.full(len(u), 0.5)
        for step in 0.5 ** np.arange(2, 48):
            v += np.where(self._kernel(u, v) <= level, step, -step)
        return v

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        u = rng.random(n)
        return np.column_stack([u, self._draw_given(u, rng) if n else u])

    def _cell_masses(self, edges: list[Array]) -> Array:
        """The mass in each cell of a grid."""
        masses = self.cdf(*np.ix_(*edges))
        for axis in range(self.d + 1):
            masses = np.diff(masses, axis=axis)
        return np.maximum(masses, 0)

    def _fine_masses(self, edges: list[Array]) -> Array:
        """The same, for cells so small that a family may use its density instead."""
        return self._cell_masses(edges)


def check_copula(argument: str, value: object) -> Copula:
    if not isinstance(value, Copula):
        raise InputError(
            f"{argument} must be a copula from dirdep.copulas, not {type(value).__name__}. "
            "Wrap your own with from_bicop, from_conditional or from_density."
        )
    return value
