import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import rankdata
from tables import messy_tables

import dirdep
from dirdep import copulas

pytestmark = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
ordered_tables = messy_tables(holes=False, targets=["smooth", "tied", "binary"])
estimators = st.sampled_from(["symmetric", "published"])


@given(ordered_tables, st.sampled_from([1, 4]), estimators)
def test_cdf_matches_brute_force(data, k, estimator):
    (table, y), n = data, len(data[1])
    w, estimate = naive.weights(table.values(), n, k), dirdep.psi(table, y, k=k, estimator=estimator)
    s, t = np.array([0, 3 / (n + 1), 0.31, 0.5, 1]), np.arange(n + 2) / (n + 1)
    expected = [[naive.psi_cdf(w, y, a, b, estimator) for b in t] for a in s]
    np.testing.assert_allclose(estimate.cdf(s[:, None], t), expected, atol=1e-12)
    measured = dirdep.measure(table, y, k=k, estimator=estimator)
    assert (estimate.footrule(), estimate.rho(), estimate.gamma()) == (measured.t, measured.r2, measured.q)


@settings(max_examples=25)
@given(messy_tables(rows=(8, 25), holes=False, targets=["smooth", "tied"]))
def test_tau_and_beta_match_brute_force(data):
    (table, y), n = data, len(data[1])
    w, estimate = naive.weights(table.values(), n), dirdep.psi(table, y)
    mass, signs = (w + w.T) / (2 * n), np.sign(np.subtract.outer(y, y))
    untied = mass.sum(axis=0) @ np.abs(signs) @ mass.sum(axis=0)
    assert estimate.tau() == pytest.approx((mass * (signs @ mass @ signs.T)).sum() / untied)
    sides = np.where(rankdata(y) > (n + 1) / 2, "upper", "lower").tolist()
    assert estimate.beta() == pytest.approx(naive.from_weights(w, sides)["t"])


@pytest.mark.parametrize(
    "copula", [copulas.Gaussian(0.6), copulas.MarshallOlkin(1, 0.4), copulas.Frechet(0.5, 0.3)]
)
def test_converges_to_the_closed_form(copula):
    estimate, truth = dirdep.psi(*copula.sample(100_000, rng=0).T), copula.psi()
    assert estimate.largest_gap(truth) < 0.005
    for name in ("footrule", "rho", "gamma", "tau", "beta"):
        assert getattr(estimate, name)() == pytest.approx(getattr(truth, name)(), abs=0.012)


def test_scattered_points_agree_with_single_ones():
    rng = np.random.default_rng(0)
    estimate, points = dirdep.psi(rng.integers(0, 3, 500), rng.random(500)), rng.random((3000, 2))
    assert estimate.cdf(points)[::500] == pytest.approx([estimate.cdf(s, t) for s, t in points[::500]])


@pytest.mark.parametrize("estimator", ["symmetric", "published"])
def test_samples_follow_the_cdf(estimator):
    rng = np.random.default_rng(0)
    x = np.round(rng.normal(size=40), 1)
    estimate = dirdep.psi(x, x + rng.normal(size=40), k=3, estimator=estimator)
    points = estimate.sample(100_000, rng=0)
    for s, t in rng.random((20, 2)):
        assert (points <= [s, t]).all(axis=1).mean() == pytest.approx(estimate.cdf(s, t), abs=0.006)
    assert estimate.sample().shape == (40, 2)


def test_ties_are_not_expanded():
    rng = np.random.default_rng(0)
    estimate = dirdep.psi(rng.random(300_000) < 0.5, rng.random(300_000))
    assert estimate.largest_gap(copulas.Independence()) < 1e-3


def test_bad_input():
    with pytest.raises(dirdep.InputError, match="unordered category"):
        dirdep.psi([1, 2, 3], ["a", "b", "a"])
    with pytest.raises(dirdep.InputError, match="one target"):
        dirdep.psi([1, 2, 3], np.eye(3))
    with pytest.raises(dirdep.InputError, match="bivariate"):
        dirdep.psi([1, 2, 3], [1, 3, 2]).largest_gap(copulas.EFGM(0.5, d=2))
