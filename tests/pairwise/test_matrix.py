import json

import naive
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control
from tables import KINDS, column, messy_tables

import dirdep


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=60)
@given(
    messy_tables(rows=(20, 90), columns=(2, 5), kinds=KINDS),
    st.sampled_from(naive.MEASURES),
    st.sampled_from(["drop", "level"]),
    st.fixed_dictionaries(
        {
            "k": st.sampled_from([1, 3]),
            "estimator": st.sampled_from(["symmetric", "published"]),
            "scale": st.sampled_from(["rank", "none"]),
        }
    ),
)
def test_matches_brute_force(data, by, missing, options):
    table = data[0] | {"y": data[1]}
    result = dirdep.matrix(table, by=by, missing=missing, **options)
    assume(not result.left_out)
    for i, j in np.ndindex(result.values.shape):
        feature, y = naive.complete_rows({0: table[result.names[j]]}, table[result.names[i]], missing)
        expected = naive.measure(feature.values(), y, **options)[by] if len(set(y)) > 1 else None
        expected = np.nan if expected is None else 1 if i == j else expected
        assert result.values[i, j] == pytest.approx(expected, abs=1e-10, nan_ok=True)
        assert result.counts[i, j] == len(y)


def test_x_and_its_square():
    x = np.random.default_rng(0).uniform(-1, 1, 20_000)
    result = dirdep.matrix({"x": x, "square": x**2})
    assert result.values == pytest.approx(np.array([[1, 0.25], [1, 1]]), abs=0.015)
    assert [(pair.feature, pair.target) for pair in result.asymmetric] == [("x", "square")]
    assert result.to_pandas().loc["x", "square"] == result.values[0, 1]


@pytest.mark.parametrize("n", [80, 2000])
def test_pvalues_are_those_of_the_test_and_adjusted(n):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 4))
    X[:, 1] = X[:, 0] ** 2 + X[:, 1] / 10
    result, pairs = dirdep.matrix(X, pvalues=True), ~np.eye(4, dtype=bool)
    expected = [
        dirdep.independence_test(X[:, j], X[:, i]).pvalue for i, j in zip(*np.nonzero(pairs), strict=True)
    ]
    assert result.pvalues[pairs] == pytest.approx(expected, abs=0.08 if n < 1000 else 1e-9)
    assert result.adjusted_pvalues[pairs] == pytest.approx(false_discovery_control(result.pvalues[pairs]))
    assert result.adjusted_pvalues[1, 0] < 0.02
    shuffled = dirdep.matrix(X[rng.permutation(n)], pvalues=True)
    assert shuffled.pvalues[pairs] == pytest.approx(result.pvalues[pairs], abs=1e-12)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["pvalues"][0][0] is None


def test_unusable_columns_and_pairs_are_named():
    table = {
        "id": list("abcdef"),
        "a": [1, 2, 3, None, None, None],
        "b": [None, None, None, 1, 2, 3],
        "c": [1] * 6,
    }
    with pytest.warns(dirdep.DataWarning) as caught:
        result = dirdep.matrix(table)
    assert "Left out 'id'" in str(caught[0].message)
    assert "not defined for the targets 'a', 'b', 'c'" in str(caught[1].message)
    assert (result.values[0, 2], result.counts[0, 1]) == (0, 0)
    with pytest.raises(dirdep.InputError, match="two usable columns"):
        dirdep.matrix([1, 2, 3])


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@settings(max_examples=60)
@given(
    st.integers(0, 2**32),
    st.lists(st.sampled_from(KINDS), min_size=2, max_size=4),
    st.sampled_from(["t", "r2", "q"]),
    st.sampled_from(["drop", "level"]),
    st.sampled_from([1, 1, 2, 5]),
)
def test_each_pair_is_ranked_on_its_own_rows(seed, kinds, by, missing, k):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, 40))
    table = {at: column(rng, kind, n, rng.choice([0, 0.05, 0.5])) for at, kind in enumerate(kinds)}
    table |= {"smooth": column(rng, "smooth", n), "gappy": column(rng, "smooth", n, 0.2)}
    result = dirdep.matrix(table, by=by, missing=missing, k=k)
    for i, j in np.ndindex(result.values.shape):
        feature, y = naive.complete_rows({0: table[result.names[j]]}, table[result.names[i]], missing)
        defined = len(set(y)) > 1 and len(y) > max(2, k)
        expected = naive.measure(feature.values(), y, k=k)[by] if defined else None
        expected = np.nan if expected is None else 1 if i == j else expected
        assert result.values[i, j] == pytest.approx(expected, abs=1e-12, nan_ok=True)
        assert result.counts[i, j] == len(y)
