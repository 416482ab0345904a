"""Many integrals over the unit interval at once, each refined where its own integrand is rough.

SciPy's vector integrators share one subdivision between all integrands. Here each integrand jumps at a
place of its own, so a shared subdivision would cost the square of their number.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from dirdep._base.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Integrand: TypeAlias = Callable[[Array, NDArray[np.intp]], ArrayLike]

_DEGREE = 12
_BATCH = 8192
_MOST_PANELS = 20_000

_CHEBYSHEV = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_CHEBYSHEV, _DEGREE))
_WEIGHTS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(_DEGREE + 1)]) @ _TO_COEFFICIENTS
_TAIL = _TO_COEFFICIENTS[-3:].T
# The rule is closed, so no jump hides beside a panel's end. The nudge keeps it off a jump at the end itself.
_NODES = np.clip((_CHEBYSHEV + 1) / 2, 1e-11, 1 - 1e-11)


def inside(u: Array) -> Array:
    """Keep off 0 and 1, where most formulas for copulas are undefined."""
    return np.clip(u, 1e-15, 1 - 1e-15)


def integrate_each(
    integrand: Integrand, count: int, *, breaks: ArrayLike = (), panels: int = 32, tolerance: float = 1e-10
) -> Array:
    """The integrals over x of `integrand(x, which)`, for `which` in `range(count)`.

    The integrand may return several rows. Each row is integrated, and a panel is halved until all of them
    are resolved to `tolerance`. The result has the shape (rows, count).
    """
    edges = np.union1d(np.linspace(0, 1, panels + 1), breaks)
    step = max(1, _BATCH // len(edges))
    batches = [np.arange(start, min(start + step, count)) for start in range(0, count, step)]
    return np.hstack([_refine(integrand, batch, edges, tolerance) for batch in batches])


def integrate(integrand: Callable[[Array], ArrayLike], *, breaks: ArrayLike = ()) -> float:
    """One integral. Its tolerance is the looser one, so that the integrand may be an integral itself."""
    return float(integrate_each(lambda x, _: integrand(x), 1, breaks=breaks, panels=16, tolerance=1e-9)[0, 0])


def _refine(integrand: Integrand, batch: NDArray[np.intp], edges: Array, tolerance: float) -> Array:
    size = len(batch)
    owners = np.repeat(np.arange(size), len(edges) - 1)
    pending = [(owners, np.tile(edges[:-1], size), np.tile(np.diff(edges), size))]
    spent = np.zeros(size)
    total = np.zeros((1, size))
    while pending:
        owner, left, width = pending.pop()
        x = inside(left[:, None] + width[:, None] * _NODES)
        values = np.reshape(integrand(x.ravel(), np.repeat(batch[owner], len(_NODES))), (-1, *x.shape))
        spent += np.bincount(owner, minlength=size)
        # Going on with a warning is no option: in a nested integral it would take hours.
        if spent.max() > _MOST_PANELS:
            raise InputError(
                "Numerical integration cannot reach its accuracy, because the conditional distribution "
                "function is noisy or has very many jumps. Use from_density, or dirdep.psi on a sample."
            )
        rough = width * np.abs(values @ _TAIL).max(axis=(0, 2)) > tolerance
        areas = (values @ _WEIGHTS) * np.where(rough, 0, width)
        total = total + np.array([np.bincount(owner, row, size) for row in areas])
        owner, left, half = owner[rough], left[rough], width[rough] / 2
        for start in range(0, len(owner), _BATCH // 2):
            o, a, h = (part[start : start + _BATCH // 2] for part in (owner, left, half))
            pending.append((np.tile(o, 2), np.concatenate([a, a + h]), np.tile(h, 2)))
    return total
