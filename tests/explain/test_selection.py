import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from tables import messy_tables

import dirdep

QUIET = "ignore::dirdep.DataWarning"


def normal(n=500, p=12, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, p)), rng.normal(size=n)


def numbers(found):
    by_name = sorted(found.columns, key=lambda column: str(column.feature))
    return [found.t, found.low, found.high, *(x for c in by_name for x in (c.qvalue, c.alone, c.share))]


@pytest.mark.parametrize(
    ("target", "true"),
    [
        (lambda x, e: x[:8].sum(axis=0) + 2 * e, range(8)),
        (lambda x, e: x[0] + np.exp(x[1]) * e, [0, 1]),
        (lambda x, e: x[2] * x[5] + np.sin(x[2] * x[7]), [2, 5, 7]),
        (lambda x, e: ((x[3] > 0) ^ (x[9] > 0)) + e / 2, [3, 9]),
        (lambda x, e: np.sin(20 * x[4]) + x[1] / 4 + e / 3, [1, 4]),
        (lambda x, e: np.where(x[0] + e / 2 > 1, "a", np.where(x[6] > 0, "b", "c")), [0, 6]),
        (lambda x, e: pd.Timestamp("2020") + pd.to_timedelta(100 * (x[8] + e), "D"), [8]),
    ],
    ids=["weak", "spread", "interaction", "xor", "wave", "labels", "dates"],
)
def test_finds_each_kind_of_effect(target, true):
    false = 0
    for X, noise in (normal(seed=seed) for seed in range(5)):
        found = dirdep.explain(X, target(X.T, noise), fdr=0.01)
        assert sorted(found.selected[: len(true)]) == list(true)
        assert 0 < found.low <= found.t <= found.high <= 1
        false += len(found.selected) - len(true)
    assert false <= 1  # the rate allows one in some thirty tables


def test_a_proxy_gives_way_to_the_columns_behind_it():
    X, noise = normal(1000)
    X[:, 0] = X[:, 1] + X[:, 2] + X[:, 0] / 2
    assert sorted(dirdep.explain(X, X[:, 1] + X[:, 2] + noise / 2, fdr=0.01).selected) == [1, 2]


@pytest.mark.filterwarnings(QUIET)
def test_noise_is_rarely_selected_and_its_interval_holds_0():
    results = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = {"rare": rng.random(80) < 0.05, "text": rng.choice(list("abcdefghij"), 80), "x": rng.random(80)}
        results.append(dirdep.explain(X, rng.permutation(80) < 4))
    assert sum(bool(found.selected) for found in results) <= 4
    assert all(found.low == 0 < found.high for found in results)
    assert "No column was found" in str(results[0])


def test_the_figure_and_the_shares_of_a_gaussian():
    X, noise = normal(3000)
    found = dirdep.explain(X, 2 * X[:, 5] + X[:, 2] + noise, fdr=0.01)
    true_t = lambda r2: 3 / np.pi * np.arcsin((1 + r2) / 2) - 0.5  # noqa: E731
    first, second, *others = found.columns
    assert found.selected == (first.feature, second.feature) == (5, 2)
    assert found.low < true_t(5 / 6) < found.high < found.low + 0.08
    assert first.alone == pytest.approx(true_t(4 / 6), abs=0.03)
    assert first.share == pytest.approx(0.77, abs=0.06)
    assert first.share + second.share == pytest.approx(1)
    assert all(column.share == 0 and column.qvalue > 0.01 and not column.selected for column in others)


def test_the_first_of_two_copies_is_selected_and_the_other_stands_in():
    X, noise = normal()
    table = {"a": X[:, 0], "copy": X[:, 0], "blurred": X[:, 0] + X[:, 1] / 4, "b": X[:, 2], "c": X[:, 3]}
    found = dirdep.explain(table, 2 * X[:, 0] + X[:, 2] + noise / 2, fdr=0.01)
    assert {c.feature: c.stand_ins for c in found.columns if c.selected} == {
        "a": ("copy", "blurred"),
        "b": (),
    }


@pytest.mark.filterwarnings(QUIET)
def test_gaps_cost_no_rows_and_ids_are_left_out():
    X, noise = normal()
    order = np.argsort(X[:, 0] + noise)
    X, y = X[order], (X[:, 0] + noise)[order]
    X[np.arange(500), np.arange(500) % 12], y[0] = np.nan, np.nan
    table = {"row": np.arange(500), "patient_id": np.arange(500) * 977 % 100_003, **dict(enumerate(X.T))}
    found = dirdep.explain(table, y, fdr=0.01)
    assert (found.selected, found.n, found.n_dropped) == ((0,), 499, 1)
    assert list(found.left_out) == ["row", "patient_id"]
    assert "like an ID" in (told := str(found).replace("\n", " "))
    assert "1 more had no target" in told
    assert dirdep.explain(table, y, include=["row"]).selected[0] == "row"


def test_repeated_rows_are_one_group():
    X, y = normal(150)
    rows = np.repeat(np.arange(150), 4)
    with pytest.warns(dirdep.DataWarning, match="450 of 600 rows repeat"):
        found = dirdep.explain(X[rows], y[rows])
    assert found.selected == ()
    assert "taken as one group" in found.cautions[0]


def test_groups_and_windows_keep_related_rows_from_vouching():
    (X, y), groups = normal(40), np.repeat(np.arange(40), 10)
    within, noise = normal(400, seed=1)
    table, target = np.c_[X[groups] + within / 10, within[:, 0]], y[groups] + within[:, 0] / 2 + noise / 3
    assert dirdep.explain(table, target, groups=groups, fdr=0.05).selected == (12,)
    assert dirdep.explain(table, target, window=10, fdr=0.05).selected == (12,)


@pytest.mark.filterwarnings(QUIET)
@settings(max_examples=25)
@given(messy_tables(rows=(8, 300), columns=(2, 6)), st.integers(0, 99))
def test_messy_tables_give_a_consistent_answer_in_any_row_order(data, seed):
    table, y = data
    table["smooth"] = np.random.default_rng(seed).normal(size=len(y)).tolist()
    rows = np.random.default_rng(seed).permutation(len(y))
    found = dirdep.explain(table, y)
    shuffled = dirdep.explain({name: [c[i] for i in rows] for name, c in table.items()}, [y[i] for i in rows])
    assert shuffled.selected == found.selected
    np.testing.assert_allclose(numbers(shuffled), numbers(found), atol=1e-6)
    assert 0 <= found.low <= found.t <= found.high <= 1
    assert all(column.qvalue <= 0.1 for column in found.columns if column.selected)
    assert json.loads(json.dumps(found.to_dict()))["selected"] == list(found.selected)


def test_too_few_groups_are_told():
    with pytest.warns(dirdep.DataWarning, match="only 3 groups"):
        found = dirdep.explain(*normal(90, 3), groups=np.arange(90) % 3)
    assert "too little data" in " ".join(str(found).split())
    assert "only 3 groups" in found.cautions[0]


def test_threads_change_nothing():
    X, noise = normal(12_000, 5)
    one, two = (dirdep.explain(X, X[:, 0] * X[:, 1] + noise, n_jobs=jobs) for jobs in (1, 2))
    np.testing.assert_allclose(numbers(one), numbers(two), atol=1e-12)


def test_a_lone_qvalue_is_near_that_of_a_correlation_test():
    X, noise = normal(400, 1, seed=3)
    y = X[:, 0] / 6 + noise
    qvalue = dirdep.explain(X, y).columns[0].qvalue
    assert 0.5 < qvalue / stats.spearmanr(X[:, 0], y).pvalue < 8


@pytest.mark.parametrize(
    ("options", "message"),
    [({"fdr": 0}, "fdr must"), ({"fdr": "a"}, "fdr must"), ({"include": [99]}, "no column 99")],
)
def test_bad_options(options, message):
    with pytest.raises(dirdep.InputError, match=message):
        dirdep.explain(*normal(), **options)


def test_one_target_only():
    X, _ = normal()
    with pytest.raises(dirdep.InputError, match="explain takes one target"):
        dirdep.explain(X[:, 2:], X[:, :2])


def test_a_near_copy_stands_in_for_twins_that_were_both_selected():
    size, one, other, blur, idle, noise = np.random.default_rng(0).normal(size=(6, 3000))
    X = {"length": size + one / 8, "width": size + other / 8, "weight": size + blur / 8, "idle": idle}
    total = dirdep.explain(X, X["length"] + X["width"] + noise / 8, fdr=0.01)
    assert {c.feature: c.stand_ins for c in total.columns if c.selected} == dict.fromkeys(
        ["length", "width"], ("weight",)
    )
    difference = dirdep.explain(X, X["length"] - X["width"] + X["length"] / 8 + noise / 8, fdr=0.01)
    assert {c.feature: c.stand_ins for c in difference.columns if c.selected} == {"length": (), "width": ()}
