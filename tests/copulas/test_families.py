"""Each family's closed forms, against the formulas written out and against routes that share no code."""

import pickle
from math import asin, pi

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib import NumpyVersion
from numpy.testing import assert_allclose
from scipy import stats

from dirdep import copulas as cp
from dirdep.copulas._joint import Joint
from dirdep.copulas._product import Product

unit = st.floats(0, 1)


def three(copula):
    return list(copula.measures().to_dict().values())


def gaussian_measures(rho):
    high, low = asin((1 + rho) / 2), asin((1 - rho) / 2)
    return [3 / pi * high - 0.5, 6 / pi * asin(rho / 2), 2 / pi * (high - low)]


def test_it_is_a_copula(copula):
    levels = np.array([0, 0.2, 0.5, 0.9, 1])
    for axis in range(copula.d + 1):
        assert_allclose(copula.cdf(*[levels if i == axis else 1 for i in range(copula.d + 1)]), levels)
    masses = copula.cdf(*np.ix_(*[[0, 0.4, 0.7, 1]] * (copula.d + 1)))
    for axis in range(copula.d + 1):
        masses = np.diff(masses, axis=axis)
    assert masses.min() > (-1e-9 if copula.d == 1 else -1e-4)


@pytest.mark.parametrize("twins", [False, True])
def test_samples_follow_the_cdf(copula, twins):
    c = copula.psi() if twins else copula
    points = c.sample(30_000, rng=0)
    corners = np.random.default_rng(1).random((12, c.d + 1)) ** 0.6
    assert_allclose((points[:, None] <= corners).all(axis=2).mean(axis=0), c.cdf(corners), atol=0.01)
    assert max(stats.kstest(column, "uniform").statistic for column in points.T) < 0.013
    assert np.array_equal(c.sample(5, rng=3), c.sample(5, rng=3))
    assert c.sample(0).shape == (0, c.d + 1)


def test_the_kernel_is_the_slope_of_the_cdf(bivariate):
    u, v = np.random.default_rng(0).uniform(0.01, 0.99, (2, 40))
    slope = (bivariate.cdf(u + 1e-5, v) - bivariate.cdf(u - 1e-5, v)) / 2e-5
    assert_allclose(bivariate._kernel(u, v), slope, atol=1e-4)


def test_psi_matches_numerical_integration(bivariate, table):
    if isinstance(bivariate.psi(), Product):  # No closed form: use differences of the cdf instead.
        one, other = np.diff(bivariate.cdf(np.linspace(0, 1, 6001), [[0.3], [0.6]]))
        assert bivariate.psi().cdf(0.3, 0.6) == pytest.approx(one @ other * 6000, abs=5e-5)
        return
    numerical = Product(bivariate, bivariate)
    assert_allclose(table(bivariate.psi()), table(numerical), atol=1e-8)
    assert_allclose(three(bivariate), [numerical.footrule(), numerical.rho(), numerical.gamma()], atol=1e-7)
    assert bivariate.psi().tau() == pytest.approx(numerical.tau(), abs=2e-4)


def test_concordance_matches_samples(bivariate):
    u, v = bivariate.sample(100_000, rng=2).T
    estimates = {
        "footrule": 1 - 3 * np.abs(u - v).mean(),
        "rho": stats.spearmanr(u, v).statistic,
        "gamma": 2 * (np.abs(u + v - 1) - np.abs(u - v)).mean(),
        "tau": stats.kendalltau(u, v).statistic,
        "beta": np.sign((u - 0.5) * (v - 0.5)).mean(),
    }
    assert {name: getattr(bivariate, name)() for name in estimates} == pytest.approx(estimates, abs=0.012)


@pytest.mark.parametrize(
    "c",
    [
        cp.Gaussian(-0.7),
        cp.MarshallOlkin(0.3, 0.8),
        cp.MarshallOlkin(0.3, 0.8).psi(),
        cp.Frechet(0.2, 0.5),
        cp.EFGM(0.8),
        cp.Bertino().psi(),
        cp.Checkerboard(np.array([[2, 1, 0], [0, 1, 2]]) / 6),
    ],
    ids=repr,
)
def test_closed_concordance_matches_integrals_of_the_cdf(c):
    for name, tolerance in (("_footrule", 1e-7), ("_rho", 1e-7), ("_gamma", 1e-7), ("_tau", 1e-4)):
        assert getattr(c, name)() == pytest.approx(getattr(Joint, name)(c), abs=tolerance)


@given(st.integers(1, 20), st.floats(0.001, 0.999))
def test_equicorrelated_gaussian(d, position):
    r = -1 / d + position * (1 + 1 / d)
    a, rho = cp.Gaussian.equicorrelated(r, d=d), d * r * r / (1 + (d - 1) * r)
    assert a.psi().correlation[0, 1] == pytest.approx(rho)
    assert_allclose(three(a), gaussian_measures(rho), atol=1e-10)


def test_gaussian_of_any_matrix_has_the_r2_of_linear_regression():
    data = np.random.default_rng(0).normal(size=(40, 5)) @ np.random.default_rng(1).normal(size=(5, 5))
    data -= data.mean(axis=0)
    residual = np.linalg.lstsq(data[:, :-1], data[:, -1])[1][0]
    rho = 1 - residual / np.sum(data[:, -1] ** 2)
    assert_allclose(three(cp.Gaussian(np.corrcoef(data.T))), gaussian_measures(rho))


def test_singular_gaussians():
    repeated = cp.Gaussian([[1, 1, 0.6], [1, 1, 0.6], [0.6, 0.6, 1]])
    assert_allclose(three(repeated), three(cp.Gaussian(0.6)))
    assert repeated.cdf(0.3, 0.8, 0.6) == pytest.approx(cp.Gaussian(0.6).cdf(0.3, 0.6), abs=1e-4)
    assert_allclose(three(cp.Gaussian([[1, 0, 0.6], [0, 1, 0.8], [0.6, 0.8, 1]])), 1)


@given(st.floats(-0.999, 0.999), st.floats(1e-9, 1 - 1e-9), st.sampled_from([1e-6, 0.2, 0.5, 0.93]))
def test_gaussian_cdf_matches_scipy(r, s, t):
    expected = stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(stats.norm.ppf([s, t]))
    assert cp.Gaussian(r).cdf(s, t) == pytest.approx(expected, abs=1e-10)


def test_gaussian_cdf_with_several_predictors():
    a = cp.Gaussian.equicorrelated(0.5, d=3)
    assert a.cdf(0.5, 0.5, 0.5, 0.5) == pytest.approx(1 / 5, abs=5e-5)


@pytest.mark.skipif(NumpyVersion(scipy.__version__) < "1.16.0", reason="this SciPy ignores the seed")
def test_gaussian_cdf_at_a_point_ignores_the_other_points():
    a = cp.Gaussian.equicorrelated(0.5, d=3)
    assert a.cdf([0.3, 0.5], 0.5, 0.5, 0.5)[1] == a.cdf(0.5, 0.5, 0.5, 0.5)


@given(unit)
def test_marshall_olkin_with_alpha_one(b):
    a = cp.MarshallOlkin(1, b)
    q = (4 - b) * (4 - 2**b) / ((2 - b) * (3 - b)) - 2
    assert_allclose(three(a), [2 * b / (3 - b), 3 * b / (4 - b), q], atol=1e-10)
    assert a.psi().cdf(0.3, 0.6) == pytest.approx(cp.MarshallOlkin(b, b).cdf(0.3, 0.6))


@pytest.mark.parametrize(
    ("a", "b", "value"),
    [
        (0.5, 0.7, 0.212182),
        (0.3, 0.6, 0.193586),
        (0.8, 0.4, 0.211798),
        (1, 0.4, 0.220807),
        (0, 0.5, 0.18),
        (0.5, 0, 0.18),
    ],
)
def test_marshall_olkin_reference_values(a, b, value):
    assert cp.MarshallOlkin(a, b).psi().cdf(0.3, 0.6) == pytest.approx(value, abs=5e-7)


@settings(max_examples=40)
@given(unit, unit)
def test_marshall_olkin_for_all_parameters(a, b):
    c, s, t = cp.MarshallOlkin(a, b), np.array([0.3, 0.9, 0.01]), np.array([0.6, 0.2, 0.02])
    assert_allclose(c.psi().cdf(s, t), Product(c, c).cdf(s, t), atol=1e-8)
    assert stats.kstest(c.psi().sample(2000, rng=0)[:, 1], "uniform").statistic < 0.05
    if a > 1e-3 and abs(a - 0.5) > 1e-3:
        power = (s * t / np.minimum(s, t)) ** (b * (1 - 2 * a) / a)
        assert_allclose(c.psi().cdf(s, t), s * t * (1 + a * a / (1 - 2 * a) * (1 - power)))


@pytest.mark.parametrize("offset", [0, 1e-16, -1e-15, 1e-13, -1e-12])
def test_marshall_olkin_is_stable_near_a_half_where_the_factor_is_beta_over_two(offset):
    expected = 0.18 + 0.7 / 2 * 0.18 * np.log(0.3 / 0.18)
    assert cp.MarshallOlkin(0.5 + offset, 0.7).psi().cdf(0.3, 0.6) == pytest.approx(expected, abs=1e-12)


@given(unit, unit)
def test_frechet(a, share):
    b = (1 - a) * share
    assert cp.Frechet(a, b).psi().parameters == pytest.approx({"alpha": a * a + b * b, "beta": 2 * a * b})
    assert_allclose(three(cp.Frechet(a, b)), np.add((a - b) ** 2, [a * b, 0, 0]), atol=1e-12)


@given(st.floats(-1, 1), st.integers(1, 12))
def test_efgm(a, d):
    assert cp.EFGM(a, d).psi().parameters == pytest.approx({"alpha": a * a / 3**d, "d": 1})
    assert_allclose(three(cp.EFGM(a, d)), a * a / 3**d * np.array([1 / 5, 1 / 3, 4 / 15]), atol=1e-15)


def test_bertino(table):
    low, high = np.minimum(table.s, table.t), np.maximum(table.s, table.t)
    assert_allclose(table(cp.Bertino()), np.where(low + high <= 1, low**2, low - high + high**2), atol=1e-14)
    assert cp.Bertino().gamma() == pytest.approx(-1 / 3)


def test_copulas_and_their_psi_survive_pickle(table):
    for c in (cp.Gaussian(0.3), cp.Mixture([cp.Bertino(), cp.MarshallOlkin(0.2, 0.3)]).psi()):
        assert np.array_equal(table(pickle.loads(pickle.dumps(c))), table(c))


def test_measures_print_and_convert():
    result = cp.Frechet(0.5, 0.5).measures()
    assert result.to_dict() == {"t": 0.25, "r2": 0.0, "q": 0.0}
    assert "0.2500" in repr(result)
