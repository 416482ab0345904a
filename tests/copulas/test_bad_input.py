import math

import numpy as np
import pytest

from dirdep import InputError
from dirdep import copulas as cp

PI, WIDE = cp.Independence(), cp.EFGM(1, d=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cp.Gaussian(1.1), "correlation must be a number from -1 to 1"),
        (lambda: cp.Gaussian("0.5"), "real numbers"),
        (lambda: cp.Gaussian([0.5, 0.2]), "square matrix"),
        (lambda: cp.Gaussian([[1, 0.2], [0.3, 1]]), "symmetric"),
        (lambda: cp.Gaussian([[2, 0.2], [0.2, 1]]), "diagonal"),
        (lambda: cp.Gaussian([[1, np.nan], [np.nan, 1]]), "missing"),
        (lambda: cp.Gaussian([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), "semidefinite"),
        (lambda: cp.Gaussian.equicorrelated(-0.5, d=2), "strictly between -0.5 and 1"),
        (lambda: cp.Gaussian.equicorrelated(1.2), "strictly between -1 and 1"),
        (lambda: cp.Gaussian.equicorrelated(0.5, d=0), "d must be a whole number"),
        (lambda: cp.MarshallOlkin(0.5, -0.1), "beta must be a number from 0 to 1"),
        (lambda: cp.MarshallOlkin(np.nan, 0.1), "alpha must be"),
        (lambda: cp.Frechet(0.7, 0.7), "at most 1"),
        (lambda: cp.EFGM(2), "alpha must be a number from -1 to 1"),
        (lambda: cp.Checkerboard([0.5, 0.5]), "at least 2 axes"),
        (lambda: cp.Checkerboard([[1, 1], [1, 1]]), "sum to 1"),
        (lambda: cp.Checkerboard([[0.6, -0.1], [-0.1, 0.6]]), "negative"),
        (lambda: cp.Checkerboard([[0.5, 0], [0.5, 0]]), "uniform margins.*axis 1"),
        (lambda: cp.Checkerboard([[0.5, 0], [0.5]]), "real numbers"),
        (lambda: cp.Checkerboard.from_copula(cp.EFGM(1, d=9), 50), "too large"),
        (lambda: cp.Checkerboard.from_copula(PI, 0), "resolution"),
        (lambda: cp.Mixture([]), "at least one"),
        (lambda: cp.Mixture(PI), "list"),
        (lambda: cp.Mixture([PI, WIDE]), "same number of predictors"),
        (lambda: cp.Mixture([PI, PI], [1]), "2 numbers"),
        (lambda: cp.Mixture([PI, 0.5]), "must be a copula"),
        (lambda: cp.Mixture([cp.EFGM(1, 5), cp.Gaussian(np.eye(6))]).psi(), "at most 4 predictors"),
        (lambda: cp.Mixture([WIDE, cp.Gaussian(np.ones((3, 3)))]).psi(), "singular"),
        (lambda: cp.markov_product(PI, WIDE), "c must be a bivariate"),
        (lambda: cp.from_bicop(PI), "pyvinecopulib.Bicop"),
        (lambda: cp.from_conditional(0.5), "must be a function"),
        (lambda: cp.from_conditional(lambda u, v: math.sqrt(v)), "numpy.vectorize"),
        (lambda: cp.from_conditional(lambda u, v: 2 * v), "from 0 to 1"),
        (lambda: cp.from_conditional(lambda u, v: 1 - v), "must not fall"),
        (lambda: cp.from_conditional(lambda u, w, v: 1 - v, d=2), "must not fall"),
        (lambda: cp.from_conditional(lambda u, v: u * v), "does not describe a copula"),
        (lambda: cp.from_conditional(lambda u, v: v[:3]), "one value for each point"),
        (lambda: cp.from_density(lambda u, v: u * np.nan), "missing"),
        (lambda: cp.from_density(lambda u, v: 2 * u), "differ from uniform"),
        (lambda: WIDE.rho(), "bivariate"),
        (lambda: WIDE.transpose(), "bivariate"),
        (lambda: WIDE.cdf(0.5, 0.5), "3 coordinates"),
        (lambda: PI.cdf(np.nan, 0.5), "missing"),
        (lambda: PI.cdf([0.1, 0.2], [0.1, 0.2, 0.3]), "do not broadcast"),
        (lambda: PI.sample(-1), "n must be"),
        (lambda: PI.sample(3, rng="seed"), "rng must be"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_shapes_and_the_range_of_cdf():
    assert type(PI.cdf(0.5, 0.5)) is float
    assert PI.cdf(np.full((4, 3, 2), 0.5)).shape == (4, 3)
    assert PI.cdf([], []).shape == (0,)
    assert PI.cdf([-1, 2, np.inf], 0.5).tolist() == [0, 0.5, 0.5]
