"""Turn a density, or a kernel with several predictors, into masses on a fine grid."""

from collections.abc import Callable

import numpy as np

from dirdep._base.errors import InputError, warn
from dirdep.copulas._board import Board, balanced, margin
from dirdep.copulas._quadrature import Array

# Cells for each predictor and for the target, by the number of predictors: at most 8 million in all.
_CELLS = {1: (1024, 1024), 2: (128, 256), 3: (40, 128), 4: (18, 80)}
_BATCH = 1 << 17


def fine_edges(d: int) -> list[Array]:
    """A grid that is finest near 0 and 1, where copula densities have their poles."""
    if d not in _CELLS:
        raise InputError(
            f"Numerical integration handles at most {max(_CELLS)} predictors, not {d}. "
            "For more, draw a sample and estimate ψ with dirdep.psi."
        )
    predictor, target = (np.sin(np.linspace(0, np.pi / 2, cells + 1)) ** 2 for cells in _CELLS[d])
    return [*[predictor] * d, target]


def nodes(edges: Array) -> Array:
    """The middle of each cell in the angle that spaces the grid, which makes the midpoint rule sharp."""
    angles = np.arcsin(np.sqrt(edges))
    return np.sin((angles[1:] + angles[:-1]) / 2) ** 2


def on_grid(function: Callable[..., Array], axes: list[Array]) -> Array:
    shape = tuple(map(len, axes))
    values = np.empty(np.prod(shape))
    for start in range(0, len(values), _BATCH):
        cells = np.unravel_index(np.arange(start, min(start + _BATCH, len(values))), shape)
        values[start : start + _BATCH] = function(*(x[i] for x, i in zip(axes, cells, strict=True)))
    return values.reshape(shape)


def _times_widths(values: Array, edges: list[Array]) -> Array:
    for axis, cuts in enumerate(edges):
        values *= np.diff(cuts).reshape(-1, *[1] * (values.ndim - axis - 1))
    return values


def density_masses(density: Callable[..., Array], edges: list[Array]) -> Array:
    return _times_widths(on_grid(density, [nodes(cuts) for cuts in edges]), edges)


def kernel_masses(kernel: Callable[..., Array], edges: list[Array]) -> Array:
    """The masses when the predictors are independent and `kernel` is the target's conditional cdf."""
    inner = on_grid(kernel, [*map(nodes, edges[:-1]), edges[-1][1:-1]])
    return _times_widths(np.diff(inner, axis=-1, prepend=0, append=1), edges[:-1])


def fine_board(mass: Array, edges: list[Array], argument: str) -> Board:
    """Check tabulated masses. How far their margins are from uniform shows how well the grid did."""
    miss = max(np.abs(np.cumsum(margin(mass, axis)) - cuts[1:]).max() for axis, cuts in enumerate(edges))
    if not miss <= 0.02:
        raise InputError(
            f"The margins of {argument} differ from uniform by {miss:.2g}. Either it does not describe a "
            "copula, or it is too concentrated for the grid: then draw a sample and use dirdep.psi."
        )
    if miss > 2e-3:
        warn(f"The margins of {argument} differ from uniform by {miss:.1g}; expect errors at least as large.")
    return Board(balanced(mass, edges), edges)
