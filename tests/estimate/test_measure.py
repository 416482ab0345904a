import json
from pathlib import Path

import naive
import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tables import messy_tables

import dirdep

pytestmark = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")


def values(result):
    return {by: getattr(result, by) for by in naive.MEASURES}


@settings(max_examples=200)
@given(
    messy_tables(rows=(12, 120)),
    st.sampled_from([1, 2, 5]),
    st.sampled_from(["rank", "rank", "standard", "range", "none"]),
    st.sampled_from(["symmetric", "published"]),
    st.sampled_from(["drop", "level"]),
    st.integers(0, 2),
)
def test_matches_brute_force(data, k, scale, estimator, missing, n_given):
    table, y = data
    y = [None, *y[1:]]
    kept, kept_y = naive.complete_rows(table, y, missing)
    assume(len(kept_y) > k + 1 and len(set(kept_y)) > 1)
    names = list(table)
    conditions, features = names[: min(n_given, len(names) - 1)], names[min(n_given, len(names) - 1) :]
    options = {"k": k, "scale": scale, "estimator": estimator}
    expected = naive.measure([kept[c] for c in features], kept_y, [kept[c] for c in conditions], **options)
    arguments = {c: table[c] for c in features}, y, {c: table[c] for c in conditions}
    if expected is None:
        with pytest.raises(dirdep.InputError, match="undefined"):
            dirdep.measure(*arguments, missing=missing, **options)
        return
    result = dirdep.measure(*arguments, missing=missing, **options)
    assert values(result) == pytest.approx(expected, abs=1e-10)
    assert (result.n, result.n_dropped) == (len(kept_y), len(y) - len(kept_y))


@settings(max_examples=30)
@given(messy_tables(rows=(12, 50), columns=(3, 4), holes=False), st.booleans(), st.sampled_from([1, 3]))
def test_several_targets_match_brute_force(data, average, k):
    (a, b, *features), y = data[0].values(), data[1]
    assume(len(set(a)) > 1 and len(set(b)) > 1)
    result = dirdep.measure(
        dict(enumerate(features)),
        {"y": y, "a": a, "b": b},
        k=k,
        target_order="average" if average else "given",
    )
    assert result.t == pytest.approx(naive.several_targets(features, [y, a, b], average, k=k), abs=1e-10)
    assert result.r2 is result.q is result.sobol is None


def test_random_ties_average_to_the_shared_weights_and_follow_the_seed():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 4, (60, 2))
    y = X[:, 0] + rng.normal(size=60)
    draws = [dirdep.measure(X, y, k=2, ties="random", rng=seed).t for seed in range(300)]
    assert np.std(draws) > 0.005
    assert np.mean(draws) == pytest.approx(dirdep.measure(X, y, k=2).t, abs=4 * np.std(draws) / 300**0.5)
    assert dirdep.measure(X, y, k=2, ties="random", rng=5).t == draws[5]


def test_given_may_name_columns():
    table = pl.read_csv(Path(__file__).parents[1] / "data" / "smooth.csv")
    by_data = dirdep.measure(table[["x2"]], table["y1"], given=table[["x1"]])
    assert dirdep.measure(table[["x1", "x2"]], table["y1"], given="x1") == by_data
    assert dirdep.measure(table[["x1", "x2"]], table["y1"], given=["x1"]) == by_data


def test_conditional_is_undefined_where_given_determines_the_target():
    z = np.arange(40) % 4
    with pytest.raises(dirdep.InputError, match=r"undefined.*determines the target"):
        dirdep.measure(np.arange(40), z * 2, given=z)


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_extreme_units_change_nothing(factor):
    X = np.random.default_rng(0).normal(size=(100, 2))
    y = X[:, 0] * X[:, 1]
    scaled = dirdep.measure(X * factor, y * factor, scale="standard")
    assert values(scaled) == pytest.approx(values(dirdep.measure(X, y, scale="standard")), abs=1e-12)


def test_result_is_frozen_and_exports():
    result = dirdep.measure({"<b>x</b>": [1, 2, 3, 5]}, {"<i>\x1b[31m": [1, 3, 2, 4]})
    with pytest.raises(AttributeError):
        result.t = 1
    assert json.loads(json.dumps(result.to_dict()))["t"] == result.t == result.to_pandas()["t"][0]
    assert "\x1b" not in str(result)
    assert "<i>" not in result._repr_html_()
