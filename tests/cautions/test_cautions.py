"""Findings that are not there. Warnings are errors in tests, so a call outside `told` gives none."""

import json
import warnings
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dirdep
from dirdep._data.frames import read_columns
from dirdep._data.ids import is_numeric_id
from dirdep._data.repeats import fingerprints, repeats_in
from dirdep._data.space import build_space

N = 600
X, Z, NOISE = np.random.default_rng(0).normal(size=(3, N))
Y = X + NOISE / 2
SEARCHES = [dirdep.select, partial(dirdep.best_subset, size=2), partial(dirdep.stability, subsamples=3)]
OTHERS = [
    dirdep.measure,
    dirdep.independence_test,
    partial(dirdep.reflection_test, n_resamples=9),
    partial(dirdep.confidence_interval, n_resamples=4),
]


def told(function, *data, **options):
    """The one caution, having checked that it is also a warning, printed and in the JSON."""
    with pytest.warns(dirdep.DataWarning) as caught:
        result = function(*data, **options)
    (caution,) = result.cautions
    assert [(str(w.message), w.filename) for w in caught] == [(caution, __file__)]
    assert f"Caution: {caution}" in " ".join(str(result).split())
    assert "Caution" in result._repr_html_()
    assert json.loads(json.dumps(result.to_dict()))["cautions"] == [caution]
    return caution


def series(rng, memory, count, n=N):
    values = rng.normal(size=(n, count))
    for row in range(1, n):
        values[row] += memory * values[row - 1]
    return values.T


@pytest.mark.parametrize("function", SEARCHES + OTHERS)
def test_repeated_rows(function):
    rows = np.r_[:N, :30]
    assert "30 of 630 rows repeat" in told(function, np.c_[X, Z][rows], NOISE[rows])
    assert function(np.c_[X, Z], Y).cautions == ()


def test_groups_that_hold_the_repeats_settle_them():
    rows = np.r_[:N, :200]
    data = np.c_[X, Z][rows], NOISE[rows]
    assert dirdep.select(*data, groups=rows).cautions == ()
    assert "200 of 800" in told(dirdep.select, *data, groups=np.arange(800) // 2)


@pytest.mark.parametrize("features", ["one", "mixed", "scales"])
def test_rows_repeated_to_balance_classes(features):
    rng, rare = np.random.default_rng(1), NOISE > 1.5
    table = {"one": X, "mixed": np.c_[X, Z > 0], "scales": rng.integers(0, 5, (N, 20))}[features]
    rows = np.r_[:N, np.repeat(np.flatnonzero(rare), 10)]
    assert f"{10 * rare.sum()} of {len(rows):,} rows repeat" in told(dirdep.measure, table[rows], rare[rows])


def test_a_join_that_adds_a_column_of_its_own():
    rows = np.arange(N) // 3
    caution = told(dirdep.select, {"x": X[rows], "visit": Z}, NOISE[rows])
    assert "400 of 600 rows repeat another row in column 'x'" in caution


@pytest.mark.parametrize("seed", range(4))
def test_natural_repeats(seed):
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(N, 1))
    for table in (
        rng.integers(0, 2, (N, 10)),
        rng.integers(0, 5, (N, 3)),
        rng.integers(0, 60, (N, 2)),
        rng.integers(0, 500, (N, 1)),
        (2 * shared + rng.normal(size=(N, 8)) / 2).round(),
        np.where(shared < 0, 0, rng.exponential(size=(N, 4))),
        np.eye(30)[rng.integers(0, 30, N)],
    ):
        signal = table.sum(axis=1) / (table.sum(axis=1).std() + 1) + rng.normal(size=N)
        for y in (signal > np.median(signal), NOISE > 1.5, signal.round()):
            assert dirdep.measure(table, y).cautions == ()


@given(st.integers(0, 2**32))
def test_repeats_are_labelled_as_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(60, rng.integers(3, 25)))[rng.integers(0, 60, 100)]
    space = build_space(read_columns(table, "X"), "rank")
    repeats = repeats_in(space)
    labels = repeats.labels
    assert repeats.count == 100 - len(np.unique(table, axis=0))
    assert ((labels[:, None] == labels) == (table[:, None] == table).all(axis=2)).all()
    everything, dealt = np.arange(space.d), rng.random(space.d) < 0.5
    parts = [fingerprints(space.ranks[part], everything[part], [everything]) for part in (dealt, ~dealt)]
    assert (sum(parts) == fingerprints(space.ranks, everything, [everything])).all()


@pytest.mark.parametrize("function", SEARCHES)
def test_a_row_number_in_a_sorted_table(function):
    order = Y.argsort()
    table = {"n": np.arange(N), "z": Z[order]}
    assert "'n' looks like a row number" in told(function, table, Y[order] > 0)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@pytest.mark.parametrize("numbered", ["before", "after"])
def test_row_names_beside_repeated_rows(numbered):
    rows = Y.argsort()[np.sort(np.r_[:N, :N:5])]
    names = Y.argsort().argsort()[rows] if numbered == "before" else np.arange(len(rows))
    table, y = {"rownames": names, "x": X[rows], "z": Z[rows]}, Y[rows] > 0
    repeats, row_number = dirdep.select(table, y).cautions
    assert "120 of 720 rows repeat" in repeats
    assert "'rownames' looks like a row number" in row_number
    explained = dirdep.explain(table, y)
    assert (explained.selected, list(explained.left_out)) == (("x",), ["rownames"])
    assert list(dirdep.select(table | {"rownames": [f"car {n}" for n in names]}, y).left_out) == ["rownames"]


def test_an_id_is_no_matter_unless_it_is_selected():
    assert dirdep.select({"id": np.arange(N), "x": X}, Y).cautions == ()
    assert dirdep.select({"id": np.arange(N), "x": X}, Y, include="id").cautions == ()
    assert dirdep.measure(np.arange(N), np.sort(X) + NOISE).cautions == ()


SPARSE = np.random.default_rng(0).choice(10**7, N, replace=False)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("a", np.arange(N) + 1001.0, True),
        ("a", X.argsort(), True),
        ("a", [None, *range(0, N, 1)][::-1], True),
        ("a", np.flatnonzero(X > -1), True),
        *[(name, SPARSE, True) for name in ("ID", "customerId", "order_no", "userid", "PID")],
        *[(name, SPARSE, False) for name in ("population", "amount_paid", "price_index", "bid")],
        ("population", np.sort(SPARSE), False),
        ("id", np.arange(N) // 2, False),
        *[(name, np.r_[:N, : N // 5], True) for name in ("id", "a", "rownames")],
        ("a", np.sort(np.r_[:N, : N // 5]), True),
        *[(name, np.repeat(np.arange(N), 3), True) for name in ("rownames", "Unnamed: 0")],
        ("index", SPARSE % N, True),
        ("a", SPARSE % N, False),
        ("row", np.arange(N) // 20, False),
        ("year", np.arange(1950, 2020), False),
        ("id", np.arange(1950, 2020), True),
        ("id", np.r_[0, np.arange(N) + 1.5], False),
        ("id", np.r_[np.inf, :N], False),
        ("id", np.arange(N).astype("datetime64[s]"), False),
    ],
)
def test_what_counts_as_a_numeric_id(name, values, expected):
    assert is_numeric_id(*read_columns({name: values}, "X")) is expected


@pytest.mark.parametrize("memory", [0.9, 1])
@pytest.mark.parametrize("function", [dirdep.measure, dirdep.independence_test])
def test_series(function, memory):
    x, y = series(np.random.default_rng(0), memory, 2)
    assert "window=20" in told(function, {"x": x}, y)
    assert function(x, y, window=20).cautions == function(X, y).cautions == function(x, Y).cautions == ()


def test_selected_series_and_trends():
    *walks, y = series(np.random.default_rng(0), 1, 4)
    assert "runs smoothly" in told(dirdep.select, np.transpose(walks), y)
    assert "so does 'trend'" in told(dirdep.measure, {"trend": np.abs(X).cumsum()}, y)


def test_a_smooth_series_beside_a_trend_and_a_walk():
    (walk,), cycle = series(np.random.default_rng(0), 1, 1), np.sin(np.arange(N) / 30)
    assert "runs smoothly" in told(
        dirdep.measure, {"trend": np.abs(X).cumsum(), "walk": walk}, cycle + Z / 20
    )


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
def test_a_few_repeats_do_not_hide_a_series():
    *walks, y = series(np.random.default_rng(0), 1, 3)[:, np.sort(np.r_[:N, :N:40])]
    repeats, runs = dirdep.measure(np.transpose(walks), y).cautions
    assert ("15 of 615 rows repeat" in repeats, "runs smoothly" in runs) == (True, True)


def test_a_few_ties_from_rounding_in_one_class():
    assert dirdep.measure(np.where(Z > 0.4, X.round(2), X), Z > 0.4).cautions == ()


@pytest.mark.parametrize("noise", [0.05, 0.5])
@pytest.mark.parametrize("by", [["x"], ["y"], ["z"], ["proxy"], ["kind", "x"], ["kind", "y"]])
def test_a_table_that_is_merely_sorted(by, noise):
    kind = np.digitize(Z, [-1, 0, 1])
    table = pd.DataFrame({"x": X, "z": Z, "kind": kind, "y": np.sin(3 * X) + noise * NOISE})
    table = table.assign(proxy=X + Z / 3).sort_values(by)
    assert dirdep.measure(table[["x", "proxy", "kind"]], table.y).cautions == ()


@pytest.mark.parametrize("target", ["numbers", "labels"])
def test_a_column_of_codes(target):
    codes = np.random.default_rng(0).integers(100, 160, N)
    y = X[codes] + NOISE / 2
    y = y if target == "numbers" else np.array(list("abc"))[np.digitize(y, [-0.5, 0.5])]
    caution = told(dirdep.select, {"code": codes, "z": Z}, y)
    assert "60 values of column 'code'" in caution
    assert "groups='code'" in caution
    assert "labels" in caution
    assert dirdep.select({"code": codes, "z": Z}, y, groups="code").cautions == ()
    assert dirdep.select({"kind": codes.astype(str), "z": Z}, y).cautions == ()
    assert "groups='patient'" in told(dirdep.select, {"patient": codes.astype(str), "z": Z}, y)


def test_a_rounded_measurement_is_no_code():
    assert dirdep.measure((10 * X).round(), np.sin(3 * X) + NOISE / 5).cautions == ()


@pytest.mark.parametrize("n", [N, 20_000])
@pytest.mark.parametrize("function", [dirdep.select, dirdep.measure])
def test_a_restated_target(function, n):
    x, z = np.random.default_rng(0).normal(size=(2, n))
    for y in (np.exp(x), x > 1, np.array(list("bca"))[np.digitize(x, [0, 1])]):
        assert "'x' alone all but determines 'y'" in told(function, {"z": z, "x": x}, y)
    assert "leaks" in told(function, {"z": z, "x": x}, x)
    assert function(x, np.exp(x)).cautions == function({"z": z, "x": x}, x + z / 5).cautions == ()


def test_gaps_that_restate_the_target():
    left = NOISE > -0.5
    table = {"x": X, "left_on": np.where(left | (np.arange(N) < 3), Z, np.nan)}
    assert "Whether column 'left_on' is missing" in told(dirdep.select, table, left, missing="level")
    with warnings.catch_warnings(action="ignore"):
        assert "The gaps of 'left_on' all but determine 'y'" in dirdep.select(table, left).cautions[0]
        with pytest.raises(dirdep.InputError, match=r"constant.*The gaps of 'left_on'"):
            dirdep.select({"x": X, "left_on": np.where(left, Z, np.nan)}, left)


@pytest.mark.parametrize("function", SEARCHES + OTHERS)
def test_most_rows_dropped(function):
    table = {"x": X, "sparse": np.where(np.arange(N) % 3, np.nan, Z)}
    caution = told(function, table, Y)
    assert caution.startswith(
        "Most rows were not used. Dropped 400 of 600 rows for missing cells in 'sparse'"
    )
    assert 'missing="level"' in caution


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
def test_dropped_rows_come_first_in_the_conclusion():
    text = str(dirdep.select({"x": X, "sparse": np.where(np.arange(N) % 3, np.nan, Z)}, np.exp(X)))
    assert text.split("\n\n")[1].startswith("Caution: Most rows")


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
def test_an_estimate_far_below_zero():
    pairs = dirdep.measure(np.repeat(X[:200], 2), np.tile([0, 1], 200))
    blurred = dirdep.measure(np.random.default_rng(1).normal(size=(N, 6)), X + NOISE / 5, given=X)
    for result, cause in ((pairs, "matched pairs"), (blurred, "blur")):
        assert "limit of the method" in result.cautions[0]
        assert cause in result.cautions[0]
        assert "sampling noise" not in " ".join(str(result).split())


def test_noise_gets_no_caution():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        n = int(rng.choice([20, 60, 300]))
        table = np.c_[rng.normal(size=n), rng.integers(0, n // 3, n), rng.integers(0, 2, n)]
        y = rng.normal(size=n) if seed % 2 else rng.permutation(n) % 2
        assert dirdep.measure(table, y).cautions == ()


GOOD = Y > 0.8
TWO_LABELS = {
    "text": (np.where(GOOD, "good", "bad"), "bad", "good"),
    "category": (pd.Categorical(np.where(GOOD, "yes", "no"), ["yes", "unused", "no"]), "no", "yes"),
    "ordered": (pl.Series(np.where(GOOD, "high", "low"), dtype=pl.Enum(["low", "high"])), "low", "high"),
    "booleans": (GOOD, False, True),
    "numbers": (1.0 + GOOD, 1, 2),
}


@pytest.mark.filterwarnings("ignore:.*has ties")
@pytest.mark.parametrize("estimator", ["symmetric", "published"])
@pytest.mark.parametrize("form", TWO_LABELS)
def test_any_two_labels_as_the_target(form, estimator):
    y, low, high = TWO_LABELS[form]
    expected = dirdep.measure(X, GOOD.astype(int), estimator=estimator).t
    measured, walk = (function(X, y, estimator=estimator) for function in (dirdep.measure, dirdep.select))
    assert [measured.t, walk.steps[0].t] == pytest.approx([expected] * 2, abs=1e-12)
    for result in (measured, walk):
        assert result.base_rates == pytest.approx({low: 1 - GOOD.mean(), high: GOOD.mean()})
        assert f"{high!r} in {GOOD.mean():.1%}" in " ".join(str(result).split())
        assert not {"r2", "q", "sobol", "ranks."} & set(str(result).split())
        assert {"r2", "q", "sobol"} <= set(result.to_pandas())
