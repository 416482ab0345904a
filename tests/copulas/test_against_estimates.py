"""Population values against estimates from samples, which share no code with them."""

import numpy as np
import pytest

import dirdep
from dirdep import copulas as cp


def assert_estimates_agree(a, points):
    estimate = dirdep.measure(points[:, :-1], 2 * points[:, -1], k=3)
    assert [estimate.t, estimate.r2, estimate.q] == pytest.approx(
        list(a.measures().to_dict().values()), abs=0.012
    )


def test_every_copula_of_the_catalogue(copula):
    assert_estimates_agree(copula, copula.sample(60_000, rng=0))


def test_increasing_and_decreasing_maps_of_the_variables_change_nothing():
    a = cp.Gaussian([[1, -0.3, 0.5], [-0.3, 1, 0.4], [0.5, 0.4, 1]])
    u, w, v = a.sample(60_000, rng=1).T
    assert_estimates_agree(a, np.column_stack([1 / w, np.log(u), v**3]))


def test_the_tent_has_a_sobol_index_although_r2_is_zero():
    v = np.random.default_rng(0).random(200_000)
    result = dirdep.measure(1 - np.abs(2 * v - 1), v**2, k=3)
    assert [result.t, result.r2, result.q, result.sobol] == pytest.approx([1 / 4, 0, 0, 1 / 16], abs=0.008)
