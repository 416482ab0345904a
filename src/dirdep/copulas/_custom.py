"""Copulas from a user's own function, or from pyvinecopulib."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dirdep._base.errors import InputError, check_count, import_extra
from dirdep.copulas._checks import real_array
from dirdep.copulas._copula import Copula
from dirdep.copulas._frechet import Independence
from dirdep.copulas._from_kernel import FALLING, Conditional, PairCopula
from dirdep.copulas._quadrature import Array, inside
from dirdep.copulas._tabulate import density_masses, fine_board, fine_edges, kernel_masses

_ROUNDING = 1e-9


def from_conditional(conditional: Callable[..., ArrayLike], *, d: int = 1) -> Copula:
    """The copula with a given conditional distribution function of the target.

    With one predictor the function may jump, so noiseless and singular copulas are fine. The cdf of ψ,
    T, R² and Q are then accurate to 1e-6. With more, it is tabulated on the grid of `from_density`.

    Parameters
    ----------
    conditional : callable
        ``conditional(u, v)`` is P(V ≤ v given U = u), or ``conditional(u1, ..., ud, v)`` with more
        predictors. It gets flat arrays of equal length, with values strictly between 0 and 1.
    d : int, default 1
        The number of predictors, at most 4. They are independent of each other.

    Returns
    -------
    Copula

    Examples
    --------
    >>> from dirdep import copulas
    >>> tent = copulas.from_conditional(lambda u, v: 0.5 * (u / 2 <= v) + 0.5 * (1 - u / 2 <= v))
    >>> round(tent.measures().t, 6)
    0.25
    """
    kernel = _Checked("conditional", conditional, most=1)
    if check_count("d", d) == 1:
        return Conditional(kernel)
    edges = fine_edges(d)
    mass = kernel_masses(kernel, edges)
    if np.minimum(mass, 0).sum() < -1e-6:
        raise InputError(FALLING)
    return fine_board(np.maximum(mass, 0), edges, "conditional")


def from_density(density: Callable[..., ArrayLike], *, d: int = 1) -> Copula:
    """The copula with a given density, tabulated once on a grid that is finest near the faces of the cube.

    For a smooth density, which may have poles in the corners, the cdf of ψ, T, R² and Q are accurate to
    about 1e-5, 1e-4, 1e-3 and 3e-3 with 1, 2, 3 and 4 predictors. Mass on a curve has no density: use
    `from_conditional` for that.

    Parameters
    ----------
    density : callable
        ``density(u, v)``, or ``density(u1, ..., ud, v)`` with more predictors. It gets flat arrays of
        equal length, with values strictly between 0 and 1.
    d : int, default 1
        The number of predictors, at most 4.

    Returns
    -------
    Copula

    Examples
    --------
    >>> from dirdep import copulas
    >>> efgm = copulas.from_density(lambda u, v: 1 + (1 - 2 * u) * (1 - 2 * v))
    >>> round(efgm.measures().r2, 4)
    0.1111
    """
    edges = fine_edges(check_count("d", d))
    return fine_board(density_masses(_Checked("density", density, most=np.inf), edges), edges, "density")


def from_bicop(bicop: Any) -> Copula:
    """The copula of a ``pyvinecopulib.Bicop``, with its first variable as the predictor.

    For the parametric families, the cdf of ψ, T, R² and Q are accurate to 1e-6.

    Parameters
    ----------
    bicop : pyvinecopulib.Bicop
        Any family and rotation. It is copied, and its variables are taken as continuous.

    Returns
    -------
    Copula

    Examples
    --------
    >>> import numpy as np, pyvinecopulib as pv
    >>> from dirdep import copulas
    >>> clayton = pv.Bicop.from_family(pv.BicopFamily.clayton, parameters=np.array([[2.0]]))
    >>> round(copulas.from_bicop(clayton).measures().t, 4)
    0.3343
    """
    if not isinstance(bicop, import_extra("pyvinecopulib", "regression").Bicop):
        raise InputError(f"bicop must be a pyvinecopulib.Bicop, not {type(bicop).__name__}.")
    # A Clayton fit to unrelated data ends at a parameter so small that its formula returns rounding noise.
    if bicop.family.name == "clayton" and bicop.parameters.item() < 1e-6:
        return Independence()
    continuous = copy.deepcopy(bicop)
    continuous.var_types = ["c", "c"]
    return PairCopula(continuous, flipped=False)


class _Checked:
    """A user's function, whose every answer is checked to be numbers from 0 to `most`."""

    def __init__(self, argument: str, function: Callable[..., ArrayLike], most: float) -> None:
        if not callable(function):
            raise InputError(f"{argument} must be a function, not {type(function).__name__}.")
        self._argument, self._function, self._most = argument, function, most

    def __call__(self, *u: Array) -> Array:
        try:
            answer = self._function(*map(inside, u))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self._argument} must accept {len(u)} NumPy arrays of equal length; wrap a function of "
                f"single numbers in numpy.vectorize. It raised: {error}"
            ) from error
        values = real_array(f"The values of {self._argument}", answer)
        if values.shape not in ((), u[0].shape):
            raise InputError(f"{self._argument} must return one value for each point, not {values.shape}.")
        if (wrong := values[(values < -_ROUNDING) | (values > self._most + _ROUNDING)]).size:
            raise InputError(f"{self._argument} must lie from 0 to {self._most:g}, but gave {wrong[0]:g}.")
        return np.broadcast_to(np.clip(values, 0, self._most), u[0].shape)
