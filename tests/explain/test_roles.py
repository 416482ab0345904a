"""Which columns are candidates, and weights, events and sparse matrices, on simulated tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import dirdep

QUIET = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")


@pytest.fixture(scope="module")
def table():
    frame = pd.DataFrame(np.random.default_rng(5).normal(size=(500, 5)), columns=list("abcde"))
    return frame.assign(y=frame.a + frame.b / 2 + frame.e).drop(columns="e")


def names(found):
    return sorted(column.feature for column in found.columns)


def assert_alike(one, other, X, tolerance=1e-4):
    assert (one.selected, one.n) == (other.selected, other.n)
    assert (one.t, one.low, one.high) == pytest.approx((other.t, other.low, other.high), abs=tolerance)
    np.testing.assert_allclose(one.predict(X), other.predict(X), atol=10 * tolerance)


def test_a_target_by_name_and_the_choice_of_candidates(table):
    assert dirdep.explain(table, "y") == dirdep.explain(table.drop(columns="y"), table.y)
    assert dirdep.explain(table, "y", features=["b", "c"]) == dirdep.explain(table[["b", "c", "y"]], "y")
    assert dirdep.explain(table, "y", exclude="a") == dirdep.explain(table.drop(columns="a"), "y")
    assert names(dirdep.explain(table, "y", features=["b", "c"], exclude=["c"], include=["d"])) == ["b", "d"]


@QUIET
@pytest.mark.parametrize("constant", [7.0, "same", np.nan])
@pytest.mark.parametrize("n", [60, 500])
def test_a_constant_column_changes_nothing(table, constant, n):
    found, beside = (dirdep.explain(one[:n], "y") for one in (table, table.assign(k=constant)))
    assert_alike(found, beside, table, 1e-6)
    for one in found.columns:
        other = beside[one.feature]
        assert (other.qvalue, other.share, other.alone) == pytest.approx(
            (one.qvalue, one.share, one.alone), abs=1e-5
        )


def test_numbers_as_labels(table):
    codes = (table.a.rank() * 6 // 501).astype(int)
    coded = table.assign(a=np.array([30, 10, 60, 20, 50, 40])[codes])
    found = dirdep.explain(coded, "y", categorical=["a"])
    assert found["a"].direction == "differs"
    assert found.t == pytest.approx(dirdep.explain(coded.astype({"a": str}), "y").t)
    target = dirdep.explain(coded, "a", categorical=["a"])
    assert target.labels == (10, 20, 30, 40, 50, 60)
    assert set(target.predict(coded)) <= set(target.labels)


def test_a_set_is_selected_and_credited_as_one(table):
    found = dirdep.explain(table, "y", together={"both": ["a", "b"], "idle": ["c", "d"]}, fdr=0.01)
    assert (found.selected, found["both"].share, names(found)) == (("both",), 1, ["both", "idle"])
    assert (found["a"], found.sets["both"]) == (found["both"], ("a", "b"))
    assert found["both"].alone == pytest.approx(found.t, abs=0.04)
    assert np.diff(found.effect("b", at=[-1, 1]).estimate) == pytest.approx(1, abs=0.25)
    with pytest.raises(dirdep.InputError, match="is a set"):
        found.effect("both")


@pytest.mark.parametrize("drop_first", [False, True])
def test_one_hot_flags_are_one_column(table, drop_first):
    text = table.assign(a=np.array(list("pqrs"))[np.digitize(table.a, [-1, 0, 1])])
    flags = pd.get_dummies(text, drop_first=drop_first)
    found, expected = dirdep.explain(flags, "y", fdr=0.01), dirdep.explain(text, "y", fdr=0.01)
    assert found.sets == {"a": ("a_p", "a_q", "a_r", "a_s")[drop_first:]}
    assert found["a_q"].share == pytest.approx(expected["a"].share, abs=0.01)
    np.testing.assert_allclose(found.predict(flags), expected.predict(text), atol=0.02)
    assert names(dirdep.explain(flags, "y", exclude=["a"])) == ["b", "c", "d"]


@QUIET
def test_time_gives_the_order_of_shuffled_rows():
    rng = np.random.default_rng(2)
    slow = [np.convolve(rng.normal(size=829), np.ones(30) / 5.5, "valid") for _ in range(16)]
    series = pd.DataFrame(np.transpose(slow[1:])).add_prefix("s").assign(x=rng.normal(size=800))
    series = series.assign(y=slow[0] + series.x / 2, day=pd.date_range("2020", periods=800))
    found = dirdep.explain(series.sample(frac=1, random_state=0), "y", time="day", fdr=0.05)
    assert found.selected == ("x",)
    assert "day" not in found
    assert_alike(found, dirdep.explain(series, "y", time="day", fdr=0.05), series)


def test_the_scale_of_weights_is_nothing_and_0_drops_a_row(table):
    w = np.random.default_rng(0).uniform(0.2, 3, 500)
    found = dirdep.explain(table.assign(w=w), "y", weights="w")
    assert "w" not in found
    for scale in (1e-200, 7, 1e200):
        assert_alike(found, dirdep.explain(table, "y", weights=w * scale), table)
    assert_alike(dirdep.explain(table, "y", weights=np.full(500, 3)), dirdep.explain(table, "y"), table, 0)
    without = dirdep.explain(table[100:], "y", weights=w[100:])
    assert_alike(dirdep.explain(table, "y", weights=w * (np.arange(500) >= 100)), without, table)


def test_weights_undo_a_biased_sample():
    x, noise, luck = *np.random.default_rng(1).normal(size=(2, 8000)), np.random.default_rng(2).random(8000)
    chance = np.where((y := x + noise) > 0, 0.6, 0.12)
    X, y, weights = {"x": x[luck < chance]}, y[luck < chance], 1 / chance[luck < chance]
    np.testing.assert_allclose(
        dirdep.explain(X, y, weights=weights).predict({"x": [-1, 0, 1]}), [-1, 0, 1], atol=0.15
    )
    assert dirdep.explain(X, y).predict({"x": [0]}) > 0.35


def test_censoring_hides_no_cause_and_makes_none():
    rng = np.random.default_rng(3)
    x, watched = rng.normal(size=(2, 2000))
    lasted, end = np.exp(x / 2 + rng.logistic(size=2000) / 4), np.exp(0.5 + watched)
    table = {"x": x, "watched": watched, "time": np.minimum(lasted, end), "died": lasted <= end}
    found = dirdep.explain(table, "time", event="died", fdr=0.01)
    assert (found.selected, found["x"].direction) == (("x",), "rises")
    np.testing.assert_allclose(found.predict({"x": [-1, 0, 1]}), np.exp([-0.5, 0, 0.5]), rtol=0.08)
    assert 0.75 < found.scores["concordance"] < 0.83
    assert (np.diff(found.effect("x").survival) <= 0).all()
    words = table | {"died": np.where(table["died"], "Yes", "No")}
    assert dirdep.explain(words, "time", event="died", fdr=0.01) == found


@QUIET
@pytest.mark.parametrize("events", [1, 2, 5, 499, 500])
def test_any_number_of_events(table, events):
    found = dirdep.explain(table, "y", event=np.arange(500) < events, include=["a"])
    assert 0 <= found.low <= found.t <= found.high <= 1
    assert np.isfinite([*found.predict(table), *found.scores.values()]).all()


def test_events_only_at_the_last_time(table):
    with pytest.raises(dirdep.InputError, match="only at the last time"):
        dirdep.explain(table, "y", event=table.y == table.y.max())


ONES = np.ones(499)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": ["z"]}, "no column 'z'"),
        ({"exclude": ["z"]}, "no column 'z'"),
        ({"categorical": ["z"]}, "no column 'z'"),
        ({"features": []}, "no columns"),
        ({"exclude": list("abcd")}, "no columns"),
        ({"exclude": ["a"], "include": ["a"]}, "exclude names 'a'"),
        ({"together": ["a", "b"]}, "must name each set"),
        ({"together": {"s": []}}, "has no columns"),
        ({"together": {"s": ["a"], "t": ["a", "b"]}}, "in two sets"),
        ({"together": {"c": ["a", "b"]}}, "name of another column"),
        ({"together": {"s": ["a", "y"]}}, "is the target"),
        ({"time": "a", "groups": "b"}, "cannot be combined"),
        ({"weights": "y"}, "is the target"),
        ({"weights": "z"}, "no column 'z'"),
        ({"weights": ONES}, "length"),
        ({"weights": [*ONES, -1]}, "negative in 1 row, first at position 499"),
        ({"weights": [*ONES, np.nan]}, "missing in 1 row"),
        ({"weights": [*ONES, np.inf]}, "infinite in 1 row"),
        ({"weights": np.zeros(500)}, "0 in every row"),
        ({"weights": ["u", "v"] * 250}, "must be numbers"),
        ({"sample_weight": ONES}, "weights"),
        ({"event": [*ONES, 2]}, "status == 2"),
        ({"event": [*ONES, np.nan]}, "missing in 1 row"),
        ({"event": np.zeros(500)}, "false in every row"),
        ({"event": ["dead", "alive"] * 250}, "true and false"),
        ({"event": [*ONES, 0], "categorical": ["y"]}, "holds labels"),
    ],
)
def test_bad_roles(table, options, message):
    with pytest.raises(dirdep.InputError, match=message):
        dirdep.explain(table, "y", **options)


def counts(n, width, density):
    rng = np.random.default_rng(width)
    X = sparse.random_array(
        (n, width), density=density, rng=rng, data_sampler=lambda size: rng.integers(1, 4, size)
    )
    return X.tocsr(), X.tocsc()[:, [3, width - 1]] @ [1.0, -1.5] + rng.normal(size=n) / 2


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array])
def test_a_narrow_sparse_matrix_is_its_dense_one(form):
    X, y = counts(400, 12, 0.2)
    found = dirdep.explain(form(X), y)
    assert_alike(found, dirdep.explain(X.toarray(), y), X.toarray())
    np.testing.assert_array_equal(found.predict(form(X)), found.predict(X.toarray()))


@QUIET
@pytest.mark.parametrize("role", [None, "weights", "groups", "gaps"])
def test_a_wide_sparse_matrix_is_screened(role):
    X, y = counts(1200, 1500, 0.03)
    options = {role: 1 + np.arange(1200) % 90} if role in ("weights", "groups") else {}
    found = dirdep.explain(
        X, np.where(np.arange(1200) % 9 | (role != "gaps"), y, np.nan), fdr=0.01, **options
    )
    assert sorted(found.selected) == [3, 1499]
    assert names(found) == list(range(1500))
    assert np.corrcoef(found.predict(X), y)[0, 1] > 0.65
    with pytest.raises(dirdep.InputError, match="1,499 columns"):
        found.predict(X[:, 1:])
    with pytest.raises(dirdep.InputError, match="no column 1500"):
        dirdep.explain(X, y, include=[1500])
