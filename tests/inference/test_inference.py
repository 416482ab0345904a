import itertools

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import REFERENCE, table_of
from scipy.stats import rankdata
from tables import messy_tables

import dirdep
from dirdep import InputError

quiet = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")


@pytest.mark.parametrize("case", [case for case in REFERENCE["measure"] if "null_sd" in case])
def test_reference_null_sd(case, request):
    table = table_of(case["data"], request)
    for by, expected in case["null_sd"].items():
        result = dirdep.independence_test(
            table[case["features"]], table[case["target"]], by=by, **case["options"]
        )
        assert (result.statistic, result.null_sd) == pytest.approx((case["expected"][by], expected), abs=1e-9)


@quiet
@settings(max_examples=150)
@given(
    messy_tables(holes=False) | messy_tables(rows=(90, 140), kinds=("many labels", "binary", "rounded")),
    st.sampled_from([1, 2, 5]),
    st.sampled_from(["average", "average", "random"]),
)
def test_null_sd_matches_brute_force(data, k, ties):
    table, y = data
    w = naive.weights(table.values(), len(y), k)
    for by, loss in naive.losses(y).items():
        result = dirdep.independence_test(table, y, by=by, k=k, missing="level", method="moments")
        assert result.null_sd**2 == pytest.approx(naive.null_sd(w, loss) ** 2, abs=1e-11)
    assert (
        0
        < dirdep.independence_test(table, y, k=k, ties=ties, rng=0, missing="level", n_resamples=9).pvalue
        <= 1
    )


@pytest.mark.parametrize("estimator", ["symmetric", "published"])
@pytest.mark.parametrize("by", naive.MEASURES)
def test_against_every_permutation(by, estimator):
    X, y = {"a": [1, 1, 2, 3, 5, 8], "b": list("uvuuvv")}, [2, 1, 2, 5, 4, 9]
    w = naive.weights(X.values(), 6)
    null = np.array([naive.from_weights(w, order, estimator)[by] for order in itertools.permutations(y)])
    result = dirdep.independence_test(X, y, by=by, estimator=estimator, n_resamples=40_000)
    assert result.method == "permutation"
    assert result.null_sd == pytest.approx(null.std(), abs=1e-12)
    assert result.pvalue == pytest.approx((null >= result.statistic - 1e-11).mean(), abs=0.01)


def test_default_method_follows_the_data():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 3000))

    def method(x, y, **options):
        return dirdep.independence_test(x, y, n_resamples=9, **options).method

    assert method(x, y) == method(x, y > 0) == method(x > 0, y) == "moments"
    assert method(x[:100], y[:100]) == method(x, y > 2) == method(x, y, k=200) == "permutation"
    assert method(x, np.where(y > 2, "rare", "usual")) == method(x, 1 / y, by="sobol") == "permutation"


@pytest.mark.parametrize("levels", [2, 6, 3000])
@pytest.mark.parametrize(("by", "labels"), [("t", False), ("r2", False), ("q", False), ("t", True)])
def test_moments_agree_with_permutations_in_the_tail(levels, by, labels):
    """With a few levels the null is far from normal."""
    for seed in itertools.count():
        rng = np.random.default_rng(seed)
        x, y = rng.integers(0, levels, 1500), rng.choice(list("abc"), 1500) if labels else rng.random(1500)
        from_moments = dirdep.independence_test(x, y, by=by, method="moments").pvalue
        if 0.02 < from_moments < 0.06:
            break
    permuted = dirdep.independence_test(x, y, by=by, method="permutation", n_resamples=4000).pvalue
    assert from_moments == pytest.approx(permuted, abs=0.012)


@pytest.mark.parametrize("method", ["moments", "permutation"])
def test_constant_feature_is_never_significant(method):
    assert dirdep.independence_test([1] * 30, range(30), method=method).pvalue == 1


def test_reflection_against_every_flip():
    x, y = [1, 1, 2, 3, 5, 8, 9, 9], np.array([2, 1, 7, 5, 4, 9, 3, 8])
    w, m = naive.weights([x], 8, 2), rankdata(y) - 4.5

    def q(m):
        a, b = m[:, None], m[None, :]
        return 1 - naive.row_terms(w, abs(a) + abs(b) - abs(a + b) + abs(a - b)).mean()

    null = np.array([q(m * signs) for signs in itertools.product([-1, 1], repeat=8)])
    result = dirdep.reflection_test(x, y, k=2, n_resamples=40_000)
    assert result.statistic == pytest.approx(q(m))
    assert result.pvalue == pytest.approx((null >= q(m) - 1e-11).mean(), abs=0.01)


def test_reflection_tells_spread_from_shift():
    x, noise = np.random.default_rng(1).normal(size=(2, 2000))
    assert dirdep.independence_test(x, np.exp(x) * noise).pvalue < 1e-4
    assert dirdep.reflection_test(x, np.exp(x) * noise).pvalue > 0.05
    assert dirdep.reflection_test(x, x + noise).pvalue == 0.001
    with pytest.warns(dirdep.DataWarning, match="many ties"):
        dirdep.reflection_test(x, noise > 0)


@quiet
@pytest.mark.parametrize(
    "function", [dirdep.independence_test, dirdep.reflection_test, dirdep.confidence_interval]
)
def test_resampling_ignores_row_order_and_threads(function):
    rng = np.random.default_rng(0)
    X, y, rows = rng.integers(0, 9, (600, 2)), rng.integers(0, 30, 600), rng.permutation(600)
    first = function(X, y, n_jobs=1).to_dict()
    again = function(X[rows], y[rows], n_jobs=2).to_dict()
    assert again == {key: pytest.approx(value, abs=1e-12) for key, value in first.items()}
    assert function(X, y, rng=1).to_dict() != first


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("by", ["t", "sobol"])
def test_standard_error_is_that_of_repeated_samples(by, conditional):
    def arguments(seed):
        x, z, noise = np.random.default_rng(seed).normal(size=(3, 1000))
        return x, x + z + noise, z if conditional else None

    spread = np.std([getattr(dirdep.measure(*arguments(seed)), by) for seed in range(300)])
    interval = dirdep.confidence_interval(*arguments(0), by=by)
    assert interval.estimate == getattr(dirdep.measure(*arguments(0)), by)
    assert interval.standard_error == pytest.approx(spread, rel=0.2)
    assert interval.high - interval.low == pytest.approx(2 * 1.959964 * interval.standard_error)


def test_interval_for_a_rare_class_and_for_several_targets():
    x, z, noise = np.random.default_rng(0).normal(size=(3, 1000))
    for y in (x + noise > 3, np.column_stack([x + noise, x + z])):
        interval = dirdep.confidence_interval(x, y)
        assert interval.low < dirdep.measure(x, y).t < interval.high


def test_interval_warns_of_bias_from_three_columns():
    X = np.random.default_rng(0).normal(size=(100, 3))
    with pytest.warns(dirdep.DataWarning, match="3 columns the estimate is biased"):
        dirdep.confidence_interval(X, X.sum(axis=1))


@pytest.mark.parametrize(
    ("function", "y", "options", "message"),
    [
        (dirdep.confidence_interval, range(12), {}, "at least 20 rows"),
        (dirdep.confidence_interval, range(12), {"level": 95}, "level must"),
        (dirdep.independence_test, range(12), {"method": "exact"}, "method must"),
        (dirdep.independence_test, range(12), {"n_resamples": 0}, "n_resamples must"),
        (dirdep.independence_test, list("ab" * 6), {"by": "q"}, "unordered category"),
        (dirdep.independence_test, np.eye(12), {}, "one target"),
        (dirdep.reflection_test, list("ab" * 6), {}, "unordered category"),
    ],
)
def test_bad_input(function, y, options, message):
    with pytest.raises(InputError, match=message):
        function(np.arange(12) ** 2, y, **options)
