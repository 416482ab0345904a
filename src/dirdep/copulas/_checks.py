"""Checks of the numbers that define a copula."""

import numbers
import reprlib

import numpy as np

from dirdep._base.errors import InputError
from dirdep.copulas._quadrature import Array


def parameter(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def real_array(name: str, value: object, *, finite: bool = True) -> Array:
    """A float copy of `value`, which holds no NaN."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "biufO":
            raise TypeError(given.dtype)
        array = given.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers, not {reprlib.repr(value)}.") from error
    if np.isnan(array).any() or (finite and np.isinf(array).any()):
        raise InputError(f"{name} must not hold missing{' or infinite' if finite else ''} values.")
    return array


def proportions(name: str, value: object) -> Array:
    """Numbers of at least 0 that sum to 1, up to rounding, which is removed."""
    array = real_array(name, value)
    if (array < 0).any():
        raise InputError(f"{name} must not be negative, but the least is {array.min():g}.")
    if abs(array.sum() - 1) > 1e-6:
        raise InputError(f"{name} must sum to 1, not {array.sum():.7g}. Divide by the sum.")
    return array / array.sum()
