"""Data in memory: every kind of column is read, or left out with the reason."""

import datetime as dt
import json
import uuid
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import xarray as xr

import dirdep
from dirdep import DataWarning, InputError
from dirdep._data.frames import read_columns

N = 300
X, Z, NOISE = np.random.default_rng(0).normal(size=(3, N))
Y = X + NOISE / 2
STEPS = np.digitize(X, [-1, 0, 1])
RANKS = X.argsort().argsort()
GRADES = ["low", "mid", "high", "top"]
TEXT = [GRADES[step] if row % 50 else None for row, step in enumerate(STEPS)]
GAPPY_STEPS = np.where(np.arange(N) % 50, STEPS, np.nan)


def arrow_backed(array):
    return pd.Series(array, dtype=pd.ArrowDtype(array.type))


def ordered_dictionary():
    return pa.DictionaryArray.from_arrays(pa.array(STEPS, mask=np.arange(N) % 50 == 0), GRADES, ordered=True)


COUNTERPARTS = {
    "arrow-backed category": (lambda: arrow_backed(pa.array(TEXT).dictionary_encode()), TEXT),
    "arrow-backed order": (lambda: arrow_backed(ordered_dictionary()), GAPPY_STEPS),
    "chunks with their own dictionaries": (
        lambda: pa.chunked_array([pa.array(part).dictionary_encode() for part in (TEXT[:2], TEXT[2:])]),
        TEXT,
    ),
    "null in the dictionary": (lambda: pa.array(TEXT).dictionary_encode(null_encoding="encode"), TEXT),
    "string view": (lambda: pa.table({"a": pa.array(TEXT, pa.string_view())}), TEXT),
    "arrow-backed string view": (lambda: arrow_backed(pa.array(TEXT, pa.string_view())), TEXT),
    "dictionary of views": (
        lambda: pa.table(pl.DataFrame({"a": pl.Series(TEXT, dtype=pl.Categorical)})),
        TEXT,
    ),
    "run ends": (lambda: pc.run_end_encode(pa.array(TEXT)), TEXT),
    "half floats": (lambda: pa.array(STEPS.astype(np.float16)), STEPS),
    "longdouble": (lambda: X.astype(np.longdouble), X),
    "fine longdouble": (lambda: 1 + RANKS[:, None] * np.finfo(np.longdouble).eps, RANKS),
    "large decimals": (lambda: [Decimal(10**20 + int(rank)) for rank in RANKS], RANKS),
    "fine decimals": (lambda: pa.array([1 + Decimal(int(rank)) / 10**20 for rank in RANKS]), RANKS),
    "polars decimals": (lambda: pl.Series([Decimal(10**20 + int(rank)) for rank in RANKS]), RANKS),
    "fractions": (lambda: [1 + Fraction(int(rank), 10**30) for rank in RANKS], RANKS),
    "intervals": (
        lambda: pd.arrays.IntervalArray.from_arrays(GAPPY_STEPS * 9, GAPPY_STEPS * 9 + 9),
        GAPPY_STEPS,
    ),
    "interval objects": (lambda: [pd.Interval(9 * step, 9 * step + 9) for step in STEPS], STEPS),
    "arrow intervals": (lambda: pa.array(pd.arrays.IntervalArray.from_arrays(STEPS, STEPS + 1)), STEPS),
    "arrow spans": (
        lambda: pa.array([(0, int(step), 0) for step in STEPS], pa.month_day_nano_interval()),
        STEPS,
    ),
    "period objects": (lambda: [pd.Period("2020-11", "M") + step for step in STEPS], STEPS),
    "arrow times": (lambda: pa.array([dt.time(step) for step in STEPS]), STEPS),
    "offset zone": (lambda: pa.array(RANKS, pa.timestamp("s", "+05:30")), RANKS),
    "xarray": (lambda: xr.Dataset({"a": ("row", X)}), X),
}


@pytest.mark.parametrize("form", COUNTERPARTS)
def test_rarer_types_equal_their_plain_counterparts(form):
    make, plain = COUNTERPARTS[form]
    # With k rows beyond the ties, the order of the values matters.
    found, expected = (dirdep.measure(x, Y, k=100) for x in (make(), plain))
    assert (found.t, found.n) == (pytest.approx(expected.t, abs=1e-12), expected.n)


KEYS = [uuid.UUID(int=int(step)) for step in STEPS]
ODD = {
    "lists": ([[1, 2]] * N, "lists"),
    "ragged lists": ([None, *([0] * step for step in STEPS[1:])], "lists"),
    "pandas lists": (pd.Series([np.zeros(2)] * N), "lists"),
    "lists among text": (pd.Series(["a", *[[1]] * (N - 1)]), "lists"),
    "polars arrays": (pl.Series(np.zeros((N, 2))), "lists"),
    "arrow lists": (arrow_backed(pa.array([[1], None] * (N // 2))), "lists"),
    "dicts": ([{"a": 1}] * N, "records"),
    "polars structs": (pl.Series([{"a": 1}] * N), "records"),
    "arrow structs": (pa.array([{"a": 1}] * N), "records"),
    "bytes": ([key.bytes for key in KEYS], "bytes"),
    "polars bytes": (pl.Series([key.bytes for key in KEYS]), "bytes"),
    "arrow bytes": (pa.array([key.bytes for key in KEYS], pa.binary_view()), "bytes"),
    "uuids": (KEYS, "UUIDs"),
    "arrow uuids": (pa.array([key.bytes for key in KEYS], pa.uuid()), "UUIDs"),
    "complex": (X * 1j, "complex numbers"),
    "objects": (pl.Series([object()] * N, dtype=pl.Object), "object"),
}


@pytest.mark.parametrize("form", ODD)
def test_odd_candidates_are_left_out_with_the_reason(form):
    cells, holds = ODD[form]
    with pytest.warns(DataWarning, match=f"Left out 'odd': it holds {holds}"):
        found = dirdep.select({"odd": cells, "x": X}, Y, missing="raise")
    assert (found.selected, found.n, list(found.left_out)) == (("x",), N, ["odd"])


def test_an_odd_column_is_refused_where_it_is_needed():
    table = {"x": X, "tags": [[1, 2]] * N}
    for call in (
        lambda: dirdep.measure(X, {"tags": table["tags"]}),
        lambda: dirdep.measure(table, Y, given="tags"),
        lambda: dirdep.measure(table, Y, groups="tags"),
        lambda: dirdep.select(table, Y, include="tags"),
    ):
        with pytest.raises(InputError, match=r"'tags'.* holds lists"):
            call()
    with pytest.warns(DataWarning, match="Left out 'tags'"):
        assert list(dirdep.matrix({**table, "y": Y}).left_out) == ["tags"]


def test_bytes_and_uuids_are_labels_when_asked_for():
    expected = dirdep.measure(STEPS.astype(str), Y).t
    assert dirdep.measure(KEYS, Y).t == dirdep.measure([key.bytes for key in KEYS], Y).t == expected
    assert dirdep.select({"key": KEYS}, Y, include="key").steps[0].t == expected


@pytest.mark.parametrize("form", [list, np.array, pd.Series, pl.Series, pa.array])
def test_numbers_held_as_text(form):
    rounded = form(["?", *X[1:].round(1).astype(str).tolist()])
    for call in (
        lambda: dirdep.measure({"a": rounded}, Y),
        lambda: dirdep.measure(Z, {"a": rounded}),
        lambda: dirdep.measure(Z, Y, given={"a": rounded}),
        lambda: dirdep.matrix({"a": rounded, "y": Y}),
    ):
        with pytest.warns(DataWarning, match=r"'a' holds numbers as text, beside '\?'"):
            call()


def test_codes_and_declared_categories_are_no_numbers():
    assert dirdep.measure((RANKS // 10).astype(str), Y).t > 0.4
    assert dirdep.measure(pd.Categorical(X.round(1).astype(str)), Y).t > 0.4


def test_a_text_target_in_which_every_value_differs():
    with pytest.warns(DataWarning, match="target 'y' is text in which nearly every value differs"):
        dirdep.select(X, [f"row {min(row, 290)}" for row in range(N)])


@pytest.mark.parametrize("form", [list, pd.Series, pd.Categorical, pl.Series, pa.array, ordered_dictionary])
def test_a_column_keeps_its_labels(form):
    (column,) = read_columns(form() if form is ordered_dictionary else form(TEXT), "X")
    assert [column.label(value) for value in column.observed] == [label for label in TEXT if label]


NAMES = [(10, 20), (1, 0), (("a", 1), ("a", 2)), ("*", "^.*$"), ("^a$", "a"), (0.5, "b")]


@pytest.mark.parametrize(("first", "second"), NAMES)
@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_any_name_works_wherever_a_name_goes(frame, first, second):
    if frame in (pl.DataFrame, pa.table) and not isinstance(first, str):
        first, second = str(first), str(second)
    labels = np.array(GRADES)[np.digitize(Z, [-1, 0, 1])]
    table = frame({first: X, second: labels})
    expected = dirdep.measure(X, Y, given=labels).t
    for given in (second, [second], pd.Series([second])):
        found = dirdep.measure(table, Y, given=given)
        assert (found.t, found.given, found.features) == (expected, (second,), (first,))
    assert dirdep.measure(table, Y, groups=second).features == (first,)
    for include in (second, [second]):
        assert dirdep.select(table, Y, include=include).selected == (second, first)
        assert dirdep.best_subset(table, Y, size=1, include=include).selected == (second,)
    assert second in dirdep.explain(table, Y, include=second).selected
    for result in (dirdep.matrix(table), dirdep.cluster(table), dirdep.stability(table, Y, subsamples=2)):
        assert str(first) in str(result)
        assert json.dumps(result.to_dict())
        assert len(result.to_pandas())


def test_a_list_with_an_entry_for_each_row_is_data():
    table = np.c_[X, Z]
    assert dirdep.measure(table, Y, given=(STEPS % 2).tolist()).features == (0, 1)
    with pytest.raises(InputError, match="differ in length"):
        dirdep.measure(table, Y, given=(STEPS % 2).tolist()[1:])


def test_xarray_coordinates_that_differ():
    x, y = (xr.DataArray(values, {"time": np.arange(N)}) for values in (X, Y))
    for features in (x, x.expand_dims("column", axis=1), xr.Dataset({"x": x}), pd.Series(X)):
        assert dirdep.measure(features, y).t == dirdep.measure(X, Y).t
        with pytest.raises(InputError, match=r"indexes of X.* and y differ"):
            dirdep.measure(features, y[::-1])
    assert dirdep.measure(x, xr.DataArray(Y)).t == dirdep.measure(X, Y).t
