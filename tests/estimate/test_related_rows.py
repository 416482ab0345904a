"""The public functions with groups= and window=, against the brute force."""

import itertools

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import messy_tables

import dirdep
from dirdep import InputError

pytestmark = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")

designs, ks = st.sampled_from(["groups", "window"]), st.sampled_from([1, 3])
estimators = st.sampled_from(["symmetric", "symmetric", "published"])


def relate(design, n):
    if design == "window":
        return {"window": n // 8}
    return {"groups": [f"g{label}" for label in np.random.default_rng(n).integers(0, n // 4, n)]}


@settings(max_examples=50)
@given(messy_tables(rows=(24, 90)), designs, ks, estimators, st.booleans())
def test_measure(data, design, k, estimator, conditional):
    (table, y), options = data, {"k": k, "estimator": estimator}
    how, conditions = relate(design, len(y)), [[row % 3 for row in range(len(y))]] * conditional
    related = naive.related_pairs(len(y), **how)
    expected = naive.measure(list(table.values()), y, conditions, related=related, **options)
    found = dirdep.measure(table, y, *conditions, missing="level", **how, **options)
    assert {by: getattr(found, by) for by in naive.MEASURES} == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("design", ["groups", "window"])
def test_a_constant_feature_scores_exactly_nothing(design):
    found = dirdep.measure(
        np.ones(200), np.random.default_rng(0).normal(size=200).cumsum(), **relate(design, 200)
    )
    assert (found.t, found.r2, found.q, found.sobol) == (0, 0, 0, 0)


def test_groups_of_one_row_change_nothing():
    x, noise = np.random.default_rng(0).normal(size=(2, 300)).round(1)
    assert dirdep.measure(x, x + noise, groups=np.arange(300)).t == pytest.approx(
        dirdep.measure(x, x + noise).t
    )


def test_dropped_rows_keep_their_place_in_time():
    x, y = np.random.default_rng(0).normal(size=(2, 80)).cumsum(axis=1)
    kept = np.arange(80) % 7 > 2
    related = naive.related_pairs(80, window=4)[np.ix_(kept, kept)]
    expected = naive.measure([x[kept]], y[kept], related=related)["t"]
    assert dirdep.measure(np.where(kept, x, np.nan), y, window=4).t == pytest.approx(expected)


@pytest.mark.parametrize("design", ["groups", "window"])
def test_several_targets(design):
    x, a, b = np.random.default_rng(0).normal(size=(3, 60)).cumsum(axis=0)
    how = relate(design, 60)
    expected = naive.several_targets([x], [a, b], related=naive.related_pairs(60, **how))
    assert dirdep.measure(x, {"a": a, "b": b}, **how).t == pytest.approx(expected)


@settings(max_examples=20)
@given(messy_tables(rows=(24, 60), targets=["smooth", "tied"]), designs, ks)
def test_psi(data, design, k):
    table, y = data
    how = relate(design, len(y))
    w = naive.weights(table.values(), len(y), k, related=naive.related_pairs(len(y), **how))
    found = dirdep.psi(table, y, k=k, missing="level", **how)
    assert found.cdf(0.4, 0.7) == pytest.approx(naive.psi_cdf(w, y, 0.4, 0.7), abs=1e-12)


@pytest.mark.parametrize("design", ["groups", "window"])
@pytest.mark.parametrize(("k", "by"), [(1, "t"), (4, "r2")])
def test_each_step_of_a_walk_scores_as_measure_does(design, k, by):
    """Large enough for the shared line and the sweep."""
    rng = np.random.default_rng(k)
    X = rng.normal(size=(700, 36)) + np.repeat(rng.normal(size=(70, 36)), 10, axis=0)
    X[:, 30:] = X[:, 30:].round()
    y, how = (
        X[:, 0] + X[:, 1] * X[:, 33],
        {"window": 12} if design == "window" else {"groups": np.arange(700) // 10},
    )
    chosen = []
    for step in dirdep.select(X, y, k=k, by=by, stop="never", max_features=3, **how).steps:
        rest = [column for column in range(36) if column not in chosen]
        scores = [getattr(dirdep.measure(X[:, [*chosen, column]], y, k=k, **how), by) for column in rest]
        chosen.append(rest[np.argmax(scores)])
        assert (step.feature, getattr(step, by)) == (chosen[-1], pytest.approx(max(scores)))


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"window": 10}, "window=10 leaves"),
        ({"groups": [0] * 18 + [1, 2], "k": 3}, "largest of the groups"),
    ],
)
def test_too_few_unrelated_rows_are_refused(how, words):
    with pytest.raises(InputError, match=words):
        dirdep.measure(np.arange(20), np.arange(20) % 7, **how)


@pytest.mark.parametrize("design", ["groups", "window"])
def test_each_cell_of_a_matrix_is_that_of_its_pair(design):
    rng, how = np.random.default_rng(0), relate(design, 160) if design == "groups" else {"window": 3}
    a, b, c = rng.normal(size=(3, 160)).cumsum(axis=0)
    table = {"a": a, "gappy": np.where(rng.random(160) < 0.2, np.nan, b), "labels": (c > 0).astype(str)}
    found = dirdep.matrix(table, pvalues=True, **how)
    for (row, y), (column, x) in itertools.permutations(enumerate(table.values()), 2):
        test = dirdep.independence_test(x, y, **how)
        assert found.values[row, column] == pytest.approx(test.statistic)
        assert found.pvalues[row, column] == pytest.approx(test.pvalue)


def test_a_pair_that_is_seen_in_one_group_only_has_no_value():
    a, b = np.random.default_rng(0).normal(size=(2, 100))
    groups = np.arange(100) // 5
    found = dirdep.matrix({"a": a, "b": b, "rare": np.where(groups == 0, a, np.nan)}, groups=groups)
    assert np.isnan(found.values[0]).tolist() == [False, False, True]


@pytest.mark.parametrize("window", [1, 40, 320])
def test_heavy_ties_in_short_and_long_windows(window):
    """A few rows have no unrelated row of their own value, and the rest have many."""
    x, y = np.random.default_rng(window).normal(size=(2, 700)).cumsum(axis=1)
    x = np.where(np.arange(700) % 50, (x // 8) % 3, x)
    expected = naive.measure([x], y, k=2, related=naive.related_pairs(700, window=window))
    found = dirdep.measure(x, y, k=2, window=window)
    assert {by: getattr(found, by) for by in naive.MEASURES} == pytest.approx(expected, abs=1e-11)
