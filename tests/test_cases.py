"""Inputs that trip up similar tools. Each test is one kind of fault."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import dirdep
from dirdep import DataWarning, InputError


def numbers(result):
    return pytest.approx([result.t, result.r2, result.q, result.sobol], abs=1e-12)


def same(a, b):
    return [a.t, a.r2, a.q, a.sobol] == numbers(b)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def xy(rng):
    x = rng.integers(0, 100, 300)
    return x, np.sin(x / 9) + rng.normal(size=300) / 4


@pytest.mark.parametrize("scale", ["rank", "standard", "range", "none"])
def test_ties_row_order_reruns_and_threads_change_nothing(rng, scale):
    X = np.round(rng.normal(size=(30_000, 6)), 1)
    y = np.round(X[:, 0] * X[:, 1] + X[:, 0] + rng.normal(size=len(X)))
    rows = rng.permutation(len(y))
    runs = [(X, y, 1), (X, y, 1), (X, y, 3), (X[rows], y[rows], 2)]
    measured = [dirdep.measure(X[:, :3], y, scale=scale, n_jobs=jobs) for X, y, jobs in runs]
    walks = [dirdep.select(X, y, scale=scale, max_features=3, n_jobs=jobs) for X, y, jobs in runs]
    assert measured[0] == measured[1] == measured[2]
    assert walks[0] == walks[1] == walks[2]
    assert same(measured[0], measured[3])
    assert walks[0].selected == walks[3].selected
    assert all(same(a, b) for a, b in zip(walks[0].steps, walks[3].steps, strict=True))


@pytest.mark.parametrize("scale", ["rank", "standard", "range", "none"])
def test_constant_feature(xy, scale):
    x, y = xy
    flat = np.full(len(x), 0.1)
    alone = dirdep.measure(flat, y, scale=scale)
    assert (alone.t, alone.r2, alone.q, alone.sobol) == (0, 0, 0, 0)
    assert same(dirdep.measure({"flat": flat, "x": x}, y, scale=scale), dirdep.measure(x, y, scale=scale))
    for stop in ("parsimonious", "no_gain"):
        assert dirdep.select({"flat": flat, "x": x}, y, stop=stop, scale=scale).selected == ("x",)
        assert dirdep.select({"flat": flat}, y, stop=stop, scale=scale).selected == ()


@pytest.mark.parametrize("y", [[3] * 5, ["a"] * 5, [1, 1, 1, 1, None]])
@pytest.mark.parametrize("function", [dirdep.measure, dirdep.select])
def test_constant_target(function, y):
    with pytest.raises(InputError, match="constant"):
        function([1, 2, 3, 4, 5], y)


@pytest.mark.parametrize("share", [0.5, 0.05])
def test_independent_binary_columns(rng, share):
    result = dirdep.measure(rng.random(1000) < share, rng.random(1000) < share)
    assert [result.t, result.r2, result.q, result.sobol] == pytest.approx([0] * 4, abs=0.01)


def test_columns_of_shape_n_by_1(xy):
    x, y = xy
    assert dirdep.measure(x[:, None], y[:, None]) == dirdep.measure(x, y)


@pytest.mark.parametrize("scale", ["rank", "none"])
@pytest.mark.parametrize("dtype", ["int8", "uint8", "int32", "bool", "float16", "float32", ">f8"])
def test_small_dtypes_on_many_rows(rng, dtype, scale):
    X = rng.integers(-128, 128, (150_000, 2))
    X, y = X.astype(dtype), (X[:, 0] // 2 + rng.integers(-3, 3, len(X))).astype(dtype)
    assert same(
        dirdep.measure(X, y, scale=scale), dirdep.measure(X.astype(float), y.astype(float), scale=scale)
    )


def test_many_untied_rows_do_not_overflow():
    x = np.arange(200_000, dtype=np.int32)
    assert dirdep.measure(x, -x).t == pytest.approx(1 - 3 / 200_001, abs=1e-12)


def test_pandas_indexes_that_differ(xy):
    X, y = pd.DataFrame({"x": xy[0]}), pd.Series(xy[1])
    for call in (
        lambda: dirdep.measure(X, y[::-1]),
        lambda: dirdep.select({"x": X["x"]}, y[::-1]),
        lambda: dirdep.measure(X, y, given=X[::-1]),
    ):
        with pytest.raises(InputError, match=r"indexes of .* differ.* 0, 1, 2 .* 299, 298, 297"):
            call()


START = dt.datetime(2020, 1, 1)
GRADES = [f"grade {i}" for i in range(100)]  # not in alphabetical order
ORDERED = {
    "list": lambda x: x.tolist(),
    "rows": lambda x: [[value] for value in x.tolist()],
    "decimals": lambda x: [Decimal(value) for value in x.tolist()],
    "huge integers": lambda x: [10**30 + value for value in x.tolist()],
    "int64 beyond floats": lambda x: np.where(x == x.min(), -(2**63), 2**62 + x),
    "uint64": lambda x: x.astype(np.uint64) + np.uint64(2**63),
    "masked": lambda x: np.ma.masked_array(x),
    "structured": lambda x: np.rec.fromarrays([x], names="x"),
    "python dates": lambda x: [START.date() + dt.timedelta(value) for value in x.tolist()],
    "python times": lambda x: [dt.time(value // 60, value % 60) for value in x.tolist()],
    "nanoseconds": lambda x: np.datetime64("2020-01-01", "ns") + x.astype("timedelta64[ns]"),
    "pandas Int64": lambda x: pd.Series(x, dtype="Int64"),
    "pandas Float64": lambda x: pd.array(x, dtype="Float64"),
    "pandas arrow": lambda x: pd.Series(x, dtype="int32[pyarrow]"),
    "pandas object": lambda x: pd.Series(x, dtype=object),
    "pandas sparse": lambda x: pd.Series(pd.arrays.SparseArray(x)),
    "pandas ordered": lambda x: pd.Categorical.from_codes(x, GRADES, ordered=True),
    "pandas zoned dates": lambda x: pd.to_datetime(x, unit="h", utc=True).tz_convert("Asia/Tokyo"),
    "pandas periods": lambda x: pd.to_datetime(x, unit="D").to_period("D"),
    "pandas durations": lambda x: pd.Series(pd.to_timedelta(x, unit="s")),
    "polars frame": lambda x: pl.DataFrame({"x": x}),
    "polars lazy": lambda x: pl.LazyFrame({"x": x}),
    "polars enum": lambda x: pl.Series([GRADES[i] for i in x], dtype=pl.Enum(GRADES)),
    "polars dates": lambda x: pl.Series(x).cast(pl.Int32).cast(pl.Date),
    "polars times": lambda x: pl.Series(x * 10**9).cast(pl.Time),
    "polars decimals": lambda x: pl.Series(x).cast(pl.Decimal(10, 2)),
    "polars int128": lambda x: pl.Series(x).cast(pl.Int128),
    "arrow table": lambda x: pa.table({"x": x}),
    "arrow batch": lambda x: pa.record_batch({"x": x}),
    "arrow array": lambda x: pa.array(x),
    "arrow dates": lambda x: pa.array(x.astype("int32")).cast(pa.date32()),
    "arrow ordered": lambda x: pa.DictionaryArray.from_arrays(x, GRADES, ordered=True),
}
UNORDERED = {
    "list": lambda labels: labels,
    "pandas object": lambda labels: pd.Series(labels, dtype=object),
    "pandas str": lambda labels: pd.Series(labels),
    "pandas string": lambda labels: pd.Series(labels, dtype="string"),
    "pandas category": lambda labels: pd.Series(labels, dtype="category"),
    "pandas numbered category": lambda labels: pd.Series([c and int(c) for c in labels], dtype="category"),
    "polars string": pl.Series,
    "polars categorical": lambda labels: pl.Series(labels, dtype=pl.Categorical),
    "arrow string": pa.array,
    "arrow dictionary": lambda labels: pa.array(labels).dictionary_encode(),
}


@pytest.mark.parametrize("form", ORDERED)
def test_ordered_dtypes_go_by_rank(xy, form):
    x, y = xy
    assert same(dirdep.measure(ORDERED[form](x), y, k=4), dirdep.measure(x, y, k=4))


@pytest.mark.parametrize("form", UNORDERED)
def test_unordered_dtypes_are_categories(xy, form):
    x, y = xy
    labels = [str(value) if value > 3 else None for value in x]
    filled = np.array([label or "0" for label in labels])
    result = dirdep.measure(UNORDERED[form](labels), y, k=4, missing="level")
    assert same(result, dirdep.measure(filled, y, k=4))
    assert not same(result, dirdep.measure(x, y, k=4))


@pytest.mark.parametrize(
    "x",
    [
        [1, None, 3, 2, 5, 4],
        np.ma.masked_equal([1, 9, 3, 2, 5, 4], 9),
        pd.array([1, pd.NA, 3, 2, 5, 4], dtype="Int64"),
        pd.array([True, pd.NA, False, True, False, True], dtype="boolean"),
        pd.Series([START, pd.NaT, *[START + dt.timedelta(i) for i in range(4)]], dtype=object),
        pd.to_datetime([1, None, 3, 2, 5, 4], unit="D"),
        pl.Series([1, np.nan, 3, 2, 5, 4], strict=False),
        pl.Series([True, None, False, True, False, True]),
        pa.array([1, None, 3, 2, 5, 4]),
    ],
)
def test_every_kind_of_missing_cell_is_seen(x):
    assert dirdep.measure(x, [1, 2, 3, 4, 5, 6]).n_dropped == 1


def test_two_values_as_text_or_as_numbers(xy, rng):
    flag = rng.random(300) < 0.1
    as_text = dirdep.measure({"x": xy[0], "flag": np.where(flag, "yes", "no")}, xy[1])
    assert same(as_text, dirdep.measure({"x": xy[0], "flag": flag}, xy[1]))


def test_id_column(xy):
    table = {"id": [f"row {min(i, 290)}" for i in range(300)], "x": xy[0]}
    with pytest.warns(DataWarning, match="Left out 'id'"):
        result = dirdep.select(table, xy[1], stop="never")
    assert result.selected == ("x",)
    assert "ID" in result.left_out["id"]
    assert dirdep.select(table, xy[1], include=["id"]).selected[0] == "id"


@pytest.mark.parametrize("function", [dirdep.measure, dirdep.select])
def test_target_among_the_features(xy, function):
    with pytest.warns(DataWarning, match="leaks.*'copy'") as caught:
        result = function({"x": xy[0], "copy": xy[1].copy()}, xy[1])
    assert caught[0].filename == __file__
    assert getattr(result, "steps", [result])[0].t > 0.9


@pytest.mark.parametrize("copies", [2, 40])
def test_identical_features(xy, copies):
    assert dirdep.select(np.tile(xy[0], (copies, 1)).T, xy[1]).selected == (0,)


def test_missing_cells(xy):
    x, y = xy
    few, many = (np.where(np.arange(300) < count, np.nan, x) for count in (60, 61))
    result = dirdep.measure(few, y)
    assert (result.n, result.n_dropped) == (240, 60)
    assert same(result, dirdep.measure(x[60:], y[60:]))
    with pytest.warns(DataWarning, match=r"'gappy' \(61\).*missing=\"level\""):
        dirdep.measure({"x": x, "gappy": many}, y)
    assert dirdep.measure(many, y, missing="level").n == 300
    with pytest.raises(InputError, match="'gappy'"):
        dirdep.measure({"gappy": few}, y, missing="raise")


@pytest.mark.parametrize("empty", [[None] * 300, np.full(300, np.nan), pl.Series([None] * 300)])
def test_empty_column(xy, empty):
    with pytest.warns(DataWarning, match="Left out 'void': it is empty"):
        result = dirdep.measure({"void": empty, "x": xy[0]}, xy[1])
    assert (result.n, result.features) == (300, ("x",))


def test_infinite_values(xy):
    x, y = xy
    wild = np.select([x == x.max(), x == x.min()], [np.inf, -np.inf], x)
    assert same(dirdep.measure(wild, y), dirdep.measure(x, y))
    for scale in ("standard", "range", "none"):
        with pytest.raises(InputError, match=r"'x'.*infinite"):
            dirdep.measure({"x": wild}, y, scale=scale)
    with pytest.warns(DataWarning, match="no Sobol index"):
        assert dirdep.measure(y, wild).sobol is None


def test_small_samples_cannot_reach_one():
    with pytest.warns(DataWarning, match="leaks"):
        assert dirdep.measure(range(10), range(10)).t == pytest.approx(8 / 11, abs=1e-15)


def test_negative_estimates_are_kept_and_explained():
    result = dirdep.measure(range(8), [1, 8, 2, 7, 3, 6, 4, 5])
    assert result.t < 0
    assert "below 0" in str(result).replace("\n", " ")


@pytest.mark.parametrize("function", [dirdep.measure, dirdep.select])
@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        ([], [], {}, "no rows"),
        (pd.DataFrame({"a": []}), pd.Series([]), {}, "no rows"),
        ([1, 2], [2, 1], {}, "At least 3 rows"),
        ([1, 2, None], [2, 1, 3], {}, "At least 3 rows.*Dropped 1"),
        ([1, 2, 3], [None] * 3, {}, "no rows.*'y'"),
        ([1, 2, 3], [2, 1, 3], {"k": 3}, "k must be less"),
        ([1, 2, 3], [2, 1, 3, 4], {}, "differ in length"),
        ({"a": [1, 2, 3], "b": [1, 2]}, [2, 1, 3], {}, "differ in length"),
        ([[1, 2], [3], [4, 5]], [2, 1, 3], {}, "differ in length"),
        (pd.DataFrame(np.eye(3), columns=list("aba")), [2, 1, 3], {}, "duplicate column names: 'a'"),
        (pa.table([[1, 2, 3]] * 2, names=["a", "a"]), [2, 1, 3], {}, "duplicate column names: 'a'"),
        ({}, [2, 1, 3], {}, "no columns"),
        (np.zeros((3, 2, 2)), [2, 1, 3], {}, "1-D or 2-D"),
        ({"a": [1, "two", 3]}, [2, 1, 3], {}, "'a'.*'two'"),
        ({"a": np.array([1j, 2, 3])}, [2, 1, 3], {}, "'a'.*complex"),
        (pl.DataFrame({"a": [[1], [2], [3]]}), [2, 1, 3], {}, "'a'.*List"),
        ({"a": [1, 2, 3]}, "a", {}, "X has no columns"),
        ([1, 2, 3], "a", {}, "the data itself"),
        *[
            ([1, 2, 3], [2, 1, 3], {name: "nonsense"}, f"{name} must be")
            for name in ("k", "scale", "ties", "estimator", "missing", "target_order", "rng", "n_jobs")
        ],
        *[([1, 2, 3], [2, 1, 3], {"k": k}, "k must be") for k in (0, 1.5, True)],
    ],
)
def test_bad_input(function, X, y, options, message):
    with pytest.raises(InputError, match=message):
        function(X, y, **options)


@pytest.mark.parametrize("option", ["stop", "by", "max_features"])
def test_bad_selection_options(xy, option):
    with pytest.raises(InputError, match=f"{option} must be"):
        dirdep.select(*xy, **{option: "nonsense"})


def test_misspelt_column(xy):
    table = {"length": xy[0], "width": -xy[0]}
    with pytest.raises(InputError, match="Did you mean 'length'"):
        dirdep.select(table, xy[1], include=["lenght"])
    with pytest.raises(InputError, match="Did you mean 'width'"):
        dirdep.measure(table, xy[1], given="Widht")
