"""The Gaussian family."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, owens_t

from dirdep._base.errors import InputError, check_count
from dirdep.copulas._checks import parameter, real_array
from dirdep.copulas._copula import Copula
from dirdep.copulas._frechet import Frechet
from dirdep.copulas._quadrature import Array
from dirdep.copulas._tabulate import density_masses

_ROUNDING = 1e-10


class Gaussian(Copula):
    """The copula of a multivariate normal distribution.

    ψ is Gaussian, with the correlation Σ_yx Σ_xx⁻¹ Σ_xy: the R² of the linear regression of the normal
    target on the normal predictors. With several predictors, `cdf` is numerical, to about 1e-5.
    Before SciPy 1.16 that error differs from call to call.

    Parameters
    ----------
    correlation : float or array_like
        One correlation, or a correlation matrix with the target last. It may be singular.

    Examples
    --------
    >>> from dirdep import copulas
    >>> round(copulas.Gaussian([[1, 0, 0.6], [0, 1, 0.3], [0.6, 0.3, 1]]).measures().r2, 4)
    0.4334
    """

    def __init__(self, correlation: ArrayLike) -> None:
        self._matrix = _correlation_matrix(correlation)
        self._matrix.flags.writeable = False
        self.d = len(self._matrix) - 1
        self._r = float(self._matrix[0, -1])

    @classmethod
    def equicorrelated(cls, r: float, d: int = 1) -> "Gaussian":
        """`d` predictors and a target, every two of which have the correlation `r`, with −1/d < r < 1.

        Examples
        --------
        >>> from dirdep import copulas
        >>> round(copulas.Gaussian.equicorrelated(0.6, d=3).measures().t, 4)
        0.3033
        """
        d = check_count("d", d)
        if not (isinstance(r, numbers.Real) and -1 / d < float(r) < 1):
            raise InputError(f"With d={d}, r must lie strictly between {-1 / d:g} and 1, not {r!r}.")
        return cls(np.where(np.eye(d + 1), 1.0, float(r)))

    @property
    def correlation(self) -> Array:
        """The correlation matrix, with the target last."""
        return self._matrix

    def __repr__(self) -> str:
        return f"Gaussian({self._r if self.d == 1 else self._matrix.tolist()!r})"

    def _noiseless(self) -> Frechet | None:
        return Frechet(max(self._r, 0), max(-self._r, 0)) if abs(self._r) == 1 else None

    def _interior(self, *u: Array) -> Array:
        if self.d > 1:
            return np.array([_normal_cdf(point, self._matrix) for point in np.column_stack(u)])
        line = self._noiseless()
        return line._interior(*u) if line else _bivariate_cdf(u[0], u[1], self._r)

    def _kernel(self, u: Array, v: Array) -> Array:
        if line := self._noiseless():
            return line._kernel(u, v)
        return ndtr((ndtri(v) - self._r * ndtri(u)) / math.sqrt(1 - self._r**2))

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        # The symmetric root is unique, so a seed gives the same points whichever LAPACK finds it.
        values, vectors = np.linalg.eigh(self._matrix)
        root = (vectors * np.sqrt(np.where(values > 1e-14, values, 0))) @ vectors.T
        return ndtr(rng.standard_normal((n, self.d + 1)) @ root)

    def _fine_masses(self, edges: list[Array]) -> Array:
        if np.linalg.eigvalsh(self._matrix)[0] < _ROUNDING:
            raise InputError("A singular Gaussian copula has no density, so ψ of this mixture is not known.")
        excess = np.linalg.inv(self._matrix) - np.eye(self.d + 1)
        scale = math.sqrt(np.linalg.det(self._matrix))

        def density(*u: Array) -> Array:
            z = ndtri(np.array(u))
            return np.exp(-np.sum(z * (excess @ z), axis=0) / 2) / scale

        return density_masses(density, edges)

    def _psi(self) -> Copula:
        with_target = self._matrix[:-1, -1]
        slopes = np.linalg.lstsq(self._matrix[:-1, :-1], with_target)[0]
        explained = max(0.0, float(slopes @ with_target))
        # T has an infinite slope at 1, which would magnify a rounding error there.
        return Gaussian(1.0 if explained > 1 - 1e-14 else explained)

    def _times(self, other: Copula) -> Copula | None:
        return Gaussian(self._r * other._r) if isinstance(other, Gaussian) else None

    def _footrule(self) -> float:
        return (math.asin((1 + self._r) / 2) - math.asin(0.5)) / (math.asin(1) - math.asin(0.5))

    def _rho(self) -> float:
        return min(1.0, max(-1.0, 6 * math.asin(self._r / 2) / math.pi))

    def _gamma(self) -> float:
        return 2 * (math.asin((1 + self._r) / 2) - math.asin((1 - self._r) / 2)) / math.pi

    def _tau(self) -> float:
        return 2 * math.asin(self._r) / math.pi


def _correlation_matrix(correlation: ArrayLike) -> Array:
    matrix = real_array("correlation", correlation)
    if matrix.ndim == 0:
        r = parameter("correlation", float(matrix), -1, 1)
        return np.array([[1, r], [r, 1]])
    if matrix.ndim != 2 or not 2 <= len(matrix) == matrix.shape[1]:
        raise InputError(
            f"correlation must be a number or a square matrix of 2 or more rows, not shape {matrix.shape}."
        )
    if np.abs(matrix - matrix.T).max() > _ROUNDING:
        raise InputError("correlation must be a symmetric matrix.")
    if np.abs(np.diag(matrix) - 1).max() > _ROUNDING:
        raise InputError("correlation must have 1 on its diagonal. Divide covariances by the deviations.")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        raise InputError(
            f"correlation must be positive semidefinite, but it has the eigenvalue {least:.3g}: "
            "no variables have these correlations all at once."
        )
    return np.where(np.eye(len(matrix)), 1.0, np.clip((matrix + matrix.T) / 2, -1, 1))


def _bivariate_cdf(s: Array, t: Array, r: float) -> Array:
    """Owen's (1956) formula, which is vectorised and exact to rounding."""
    h, k = (np.where(z == 0, 1e-100, z) for z in (ndtri(s), ndtri(t)))
    spread = math.sqrt((1 - r) * (1 + r))
    wedges = owens_t(h, (k / h - r) / spread) + owens_t(k, (h / k - r) / spread)
    return (s + t - (h * k < 0)) / 2 - wedges


def _normal_cdf(point: Array, matrix: Array) -> float:
    from scipy.stats import multivariate_normal

    bound = point < 1
    # SciPy integrates by randomised lattices. Seeding each point keeps its value apart from the others.
    normal = multivariate_normal(cov=matrix[np.ix_(bound, bound)], allow_singular=True, seed=0)
    return float(normal.cdf(ndtri(point[bound])))
