"""A catalogue of copulas, over which the general properties are tested."""

from functools import cache

import numpy as np
import pytest

from dirdep import copulas as cp


def _board(shape, seed):
    mass = np.random.default_rng(seed).random(shape) ** 4
    for _ in range(500):
        for axis, cells in enumerate(shape):
            mass /= cells * mass.sum(axis=tuple(set(range(len(shape))) - {axis}), keepdims=True)
    return cp.Checkerboard(mass)


BIVARIATE = {
    "gaussian": lambda: cp.Gaussian(0.6),
    "gaussian negative": lambda: cp.Gaussian(-0.9),
    "gaussian singular": lambda: cp.Gaussian(-1),
    "shock": lambda: cp.MarshallOlkin(1, 0.4),
    "shock at a half": lambda: cp.MarshallOlkin(0.5, 0.7),
    "shock weak": lambda: cp.MarshallOlkin(0.3, 1),
    "shock twins": lambda: cp.MarshallOlkin(0.8, 0.9).psi(),
    "frechet": lambda: cp.Frechet(0.5, 0.2),
    "M": cp.Comonotone,
    "W": cp.Countermonotone,
    "independence": cp.Independence,
    "efgm": lambda: cp.EFGM(-0.9),
    "bertino": cp.Bertino,
    "bertino twins": lambda: cp.Bertino().psi(),
    "board": lambda: _board((3, 5), 0),
    "mixture": lambda: cp.Mixture([cp.MarshallOlkin(0.7, 0.9), _board((3, 3), 1)], [0.6, 0.4]),
    "mixture closed": lambda: cp.Mixture([cp.Bertino(), cp.Comonotone(), cp.Independence()]),
    "tent": lambda: cp.from_conditional(lambda u, v: 0.5 * (u / 2 <= v) + 0.5 * (1 - u / 2 <= v)),
}
MULTIVARIATE = {
    "gaussian 3": lambda: cp.Gaussian.equicorrelated(0.6, d=3),
    "gaussian matrix": lambda: cp.Gaussian([[1, -0.3, 0.5], [-0.3, 1, 0.4], [0.5, 0.4, 1]]),
    "efgm 2": lambda: cp.EFGM(1, d=2),
    "board 2": lambda: _board((3, 2, 4), 2),
    "mixture of boards": lambda: cp.Mixture([_board((2, 2, 2), 3), _board((3, 3, 3), 4)]),
    "mixture 2": lambda: cp.Mixture([cp.Gaussian.equicorrelated(0.8, d=2), cp.EFGM(-1, d=2)], [0.7, 0.3]),
}


@cache
def _named(name):
    copula = (BIVARIATE | MULTIVARIATE)[name]()
    if copula.d > 1:
        copula.psi = cache(copula.psi)  # Some tabulate a density, which takes a second.
    return copula


@pytest.fixture(params=list(BIVARIATE))
def bivariate(request):
    return _named(request.param)


@pytest.fixture(params=[*BIVARIATE, *MULTIVARIATE])
def copula(request):
    return _named(request.param)


@pytest.fixture
def random_board():
    return _board


@pytest.fixture
def table():
    """The cdf of a bivariate copula on a small symmetric grid, which includes the edges."""
    grid = np.array([0, 0.002, 0.1, 0.25, 0.37, 0.5, 0.63, 0.75, 0.9, 0.998, 1])

    def values(c):
        return c.cdf(grid[:, None], grid)

    values.s, values.t = grid[:, None], grid
    return values
