import tracemalloc

import numpy as np
import pytest
import pyvinecopulib as pv
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from dirdep._regression.model import CopulaRegression
from dirdep._regression.vine import FAMILIES

CHANCES = np.array([0.05, 0.5, 0.9])


def brute_force(model, x, y):
    """Means and quantiles from the full matrix of weights."""
    u, v = (stats.rankdata(column) / (len(y) + 1) for column in (model.signs * x, y))
    pair = model.trees[0].to_target
    weights = np.array([pair.bicop.pdf(np.column_stack([0 * v + a, v])) for a in u])
    quantiles = [np.quantile(y, CHANCES, weights=row, method="inverted_cdf") for row in weights]
    return weights @ y / weights.sum(axis=1), np.array(quantiles)


@settings(max_examples=40)
@given(
    st.sampled_from(FAMILIES),
    st.sampled_from(["tau", "likelihood"]),
    st.sampled_from([-1, 2]),
    st.integers(0, 50),
)
def test_means_and_quantiles_match_the_formula_with_ties(family, method, slope, seed):
    x, noise = np.random.default_rng(seed).normal(size=(2, 61)).round(1)
    y = (slope * x + noise).round(1)
    model = CopulaRegression(x[:, None], y, family, method)
    means, quantiles = brute_force(model, x, y)
    assert_allclose(model.mean(x[:, None]), means, atol=1e-10)
    assert_allclose(model.quantiles(x[:, None], CHANCES), quantiles)


@pytest.mark.parametrize("noise", [1, 0.05])
def test_pooled_targets_and_rounded_scores_stay_close_to_the_formula(noise):
    x, e = np.random.default_rng(0).normal(size=(2, 5000))
    y = x + noise * e
    model = CopulaRegression(x[:, None], y, "gaussian", "tau")
    u, v = (stats.norm.ppf(stats.rankdata(column) / 5001) for column in (x, y))
    r = model.trees[0].to_target.bicop.parameters.item()
    weights = stats.norm.pdf(v, r * u[:300, None], np.sqrt(1 - r * r)) / stats.norm.pdf(v)
    assert_allclose(model.mean(x[:300, None]), weights @ y / weights.sum(axis=1), atol=0.005 * y.std())
    medians = [np.quantile(y, 0.5, weights=row, method="inverted_cdf") for row in weights]
    assert np.abs(model.quantiles(x[:300, None], np.array([0.5]))[:, 0] - medians).mean() < 0.002 * y.std()


def test_the_vine_has_the_density_of_the_same_vine_in_pyvinecopulib():
    rng = np.random.default_rng(0)
    a = rng.normal(size=200)
    b = a + rng.normal(size=200)
    y = 3 * a + b + 2 * rng.normal(size=200)
    model = CopulaRegression(np.column_stack([a, b]), y, "frank", "tau")
    first, second = model.trees
    assert first.root == 0
    assert not any(pair.mirrored for pair in (first.to_target, first.to_later[1], second.to_target))
    pairs = [[first.to_target.bicop, first.to_later[1].bicop], [second.to_target.bicop]]
    vine = pv.Vinecop.from_structure(pv.CVineStructure([3, 2, 1]), pair_copulas=pairs)
    u, w, v = (stats.rankdata(column) / 201 for column in (a, b, y))
    weights = np.array([vine.pdf(np.column_stack([0 * v + u[i], 0 * v + w[i], v])) for i in range(20)])
    assert_allclose(model.mean(np.column_stack([a, b])[:20]), weights @ y / weights.sum(axis=1))


def test_a_gaussian_vine_recovers_linear_regression_and_its_quantiles():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4400, 3)) @ [[1, 0.6, 0], [0, 1, -0.5], [0, 0, 1]]
    mean = X @ [1, -1, 0.5]
    y = mean + rng.normal(size=4400)
    model = CopulaRegression(X[:4000], y[:4000], "gaussian", "tau")
    assert np.abs(model.mean(X[4000:]) - mean[4000:]).mean() < 0.05
    assert (
        np.abs(model.quantiles(X[4000:], CHANCES) - mean[4000:, None] - stats.norm.ppf(CHANCES)).mean() < 0.08
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_row_order_threads_direction_and_useless_columns_change_nothing(family):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(300, 2)).round(1)
    y = X @ [2, -1] + rng.normal(size=300)
    expected = CopulaRegression(X, y, family, "tau").mean(X)
    rows = rng.permutation(300)
    assert np.array_equal(CopulaRegression(X[rows], y[rows], family, "tau").mean(X, threads=2), expected)
    padded = np.column_stack([X, np.exp(X[:, 0]), np.ones(300)])
    assert_allclose(CopulaRegression(padded, y, family, "tau").mean(padded), expected, atol=1e-12)
    assert np.corrcoef(expected, y)[0, 1] > 0.8
    assert_allclose(CopulaRegression(-X, y, family, "tau").mean(-X), expected, atol=1e-12)


@pytest.mark.parametrize("method", ["tau", "likelihood"])
@pytest.mark.parametrize("family", FAMILIES)
def test_degenerate_data_give_predictions_within_the_targets(family, method):
    line, far = np.arange(30.0), np.array([[-1e300], [3.5], [1e300]])
    cases = [(line, -line), (line[:3], line[:3]), (line % 2, line // 15), (line, 0 * line), (0 * line, line)]
    for x, y in [*cases, (line % 2, line % 2), (line[:4], np.array([1.0, 3, 0, 2]))]:
        model = CopulaRegression(x[:, None], y, family, method)
        for found in (model.mean(far), model.quantiles(far, CHANCES)):
            assert ((y.min() - 1e-9 <= found) & (found <= y.max() + 1e-9)).all()
    between = line[:-1] + 0.5
    model = CopulaRegression(line[:, None], -line, family, method)
    assert np.abs(model.mean(between[:, None]) + between).mean() < 1


def test_prediction_never_holds_all_the_weights():
    X = np.random.default_rng(0).normal(size=(5000, 2))
    model = CopulaRegression(X, X.sum(axis=1), "frank", "tau")
    tracemalloc.start()
    model.mean(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000 * 5000 * 8 / 40
