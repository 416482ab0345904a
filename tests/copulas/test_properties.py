"""The general properties of ψ, the Markov product and the transpose."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from dirdep import copulas as cp

M, W, PI = cp.Comonotone(), cp.Countermonotone(), cp.Independence()


def test_psi_is_exchangeable_bounded_and_obeys_cauchy_schwarz(copula, table):
    values = table(copula.psi())
    assert_allclose(values, values.T, atol=1e-9)
    assert (table(cp.Bertino()) - 1e-9 <= values).all()
    assert (values <= table(M)).all()
    assert (values**2 <= np.outer(np.diag(values), np.diag(values)) + 1e-9).all()


def test_measures_lie_from_zero_to_one_so_bertino_is_no_psi(copula):
    assert all(-1e-9 <= value <= 1 + 1e-9 for value in copula.measures().to_dict().values())


def test_psi_is_m_only_without_noise_and_pi_only_under_independence(bivariate, table):
    values = table(bivariate.psi())
    noiseless = any(np.allclose(table(bivariate), table(line)) for line in (M, W))
    independent = np.allclose(table(bivariate), table(PI))
    assert np.allclose(values, table(M)) == noiseless
    assert np.allclose(values, table(PI)) == independent
    assert np.allclose(np.diag(values), table.t**2) == independent


def test_psi_is_m_for_a_function_that_is_not_monotone(table):
    assert_allclose(table(cp.from_conditional(lambda u, v: 3 * u % 1 <= v).psi()), table(M), atol=1e-8)


def test_psi_is_the_product_of_the_transpose_and_the_copula(bivariate, table):
    assert_allclose(table(bivariate.transpose()), table(bivariate).T, atol=1e-9)
    assert_allclose(
        table(cp.markov_product(bivariate.transpose(), bivariate)), table(bivariate.psi()), atol=1e-8
    )


FACTORS = [
    cp.Gaussian(0.7),
    cp.EFGM(0.9),
    cp.Frechet(0.3, 0.6),
    cp.MarshallOlkin(0.4, 0.9),
    cp.Bertino(),
    cp.Checkerboard(np.array([[2, 1, 0], [0, 1, 2]]) / 6),
    cp.Mixture([cp.Gaussian(-0.5), M]),
]


@pytest.mark.parametrize("b", FACTORS, ids=repr)
def test_the_product_matches_its_definition_by_differences_of_the_cdfs(b):
    u = np.linspace(0, 1, 6001)
    for c in FACTORS:
        for s, t in ((0.3, 0.6), (0.85, 0.2)):
            expected = np.diff(b.cdf(s, u)) @ np.diff(c.cdf(u, t)) * 6000
            assert cp.markov_product(b, c).cdf(s, t) == pytest.approx(expected, abs=5e-5)
            assert cp.markov_product(b, c).transpose().cdf(t, s) == pytest.approx(expected, abs=5e-5)


def test_m_is_the_identity_pi_absorbs_and_w_reflects(bivariate, table):
    assert_allclose(table(cp.markov_product(M, bivariate)), table(bivariate), atol=1e-12)
    assert_allclose(table(cp.markov_product(bivariate, PI)), table(PI), atol=1e-12)
    assert_allclose(table(cp.markov_product(W, bivariate)), table.t - table(bivariate)[::-1], atol=1e-8)


def test_products_of_numerical_products_are_associative(table):
    a, b, c = cp.MarshallOlkin(0.4, 0.9), cp.Gaussian(0.8), cp.Gaussian(-0.7)
    exact = table(cp.markov_product(a, cp.markov_product(b, c)))
    first = cp.markov_product(a, b)
    assert_allclose(table(cp.markov_product(first, c)), exact, atol=1e-4)
    assert_allclose(table(cp.markov_product(cp.Mixture([first, PI]), c)), (exact + table(PI)) / 2, atol=1e-4)


def test_fixed_points_are_the_idempotents(table):
    idempotent = [M, PI, cp.Mixture([M, W]), cp.Checkerboard(np.eye(3) / 3)]
    for a in [*idempotent, W, *FACTORS]:
        assert np.allclose(table(a.psi()), table(a)) == (a in idempotent)
        assert np.allclose(table(cp.markov_product(a, a)), table(a)) == (a in idempotent)


def test_off_the_diagonal_psi_can_fall_under_pi():
    assert cp.Frechet(0.5, 0.5).psi().cdf(0.25, 0.75) == 2 / 16 < PI.cdf(0.25, 0.75)
    # Given the first predictor alone the target is independent, so the second one lowers ψ there.
    mass = np.array([np.eye(4) + np.eye(4)[::-1]] * 2) / 16
    assert cp.Checkerboard(mass).psi().cdf(0.25, 0.75) < cp.Checkerboard(mass.sum(1)).psi().cdf(0.25, 0.75)


@pytest.mark.parametrize("seed", range(5))
def test_one_more_predictor_raises_the_diagonal_t_and_r2(seed, random_board, table):
    more = random_board((3, 2, 4, 5), seed)
    fewer = cp.Checkerboard(more.mass.sum(axis=2))
    assert (np.diag(table(more.psi()) - table(fewer.psi()))[1:-1] > 0).all()
    assert more.measures().t > fewer.measures().t
    assert more.measures().r2 >= fewer.measures().r2


def test_a_conditionally_independent_predictor_changes_nothing(random_board, table):
    old, link = random_board((4, 5), 0), random_board((4, 3), 1)
    chain = cp.Checkerboard(4 * link.mass[:, :, None] * old.mass[:, None, :])
    assert_allclose(table(chain.psi()), table(old.psi()), atol=1e-12)
    normal = cp.Gaussian([[1, 0.5, 0.6], [0.5, 1, 0.3], [0.6, 0.3, 1]])
    assert_allclose(table(normal.psi()), table(cp.Gaussian(0.6).psi()), atol=1e-12)


def test_psi_ignores_the_order_and_the_direction_of_predictors(random_board, table):
    a = random_board((3, 2, 4), 0)
    for mass in (a.mass.transpose(1, 0, 2), a.mass[::-1]):
        assert_allclose(table(cp.Checkerboard(mass).psi()), table(a.psi()), atol=1e-12)


def test_the_tent():
    tent = cp.from_conditional(lambda u, v: 0.5 * (u / 2 <= v) + 0.5 * (1 - u / 2 <= v))
    assert tent.measures().to_dict() == pytest.approx({"t": 0.25, "r2": 0, "q": 0}, abs=1e-7)
    # Hoeffding's formula gives the covariance of the twins of Y = V², whose variance is 4/45.
    x = np.linspace(0, 1, 41)
    excess = (tent.psi().cdf(x[:, None], x) - np.outer(x, x)) * 4 * np.outer(x, x)
    assert integrate.simpson(integrate.simpson(excess, x=x), x=x) * 45 / 4 == pytest.approx(1 / 16, abs=2e-3)


def test_r2_is_zero_when_the_mean_is_constant_and_q_only_under_reflection():
    # Both rows have their mean in the middle, but neither is symmetric.
    tilt = np.array([1, -3, 3, -1]) / 24
    skewed = cp.Checkerboard([1 / 8 + tilt, 1 / 8 - tilt]).measures()
    assert skewed.r2 == pytest.approx(0, abs=1e-12)
    assert skewed.q > 0.01
    symmetric = cp.Checkerboard(np.array([[1, 0, 0, 1], [0, 1, 1, 0]]) / 4).measures()
    assert symmetric.q == pytest.approx(0, abs=1e-10)
    assert symmetric.t > 0.1
