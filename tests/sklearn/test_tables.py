"""`dirdep.sklearn` takes whatever `select` takes."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
import xarray as xr
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import dirdep
from dirdep.sklearn import ForwardSelector, t_score

N = 400
A, B, C, NOISE = np.random.default_rng(0).normal(size=(4, N))
Y = A + 2 * (B > 0) + C + NOISE / 4
LABELS = np.where(B > 0, "up", "down")
DAYS = np.datetime64("2020-01-01", "us") + (C * 500).astype("timedelta64[D]")
COLUMNS = {"a": A, "idle": NOISE[::-1].copy(), "label": LABELS, "day": DAYS}
NUMBERS = np.c_[A, NOISE[::-1], B, C]
TABLES = {
    "dict": lambda: COLUMNS,
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "mixed names": lambda: pd.DataFrame(COLUMNS).set_axis([3, "b", ("c", 1), 0], axis=1),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "patterns": lambda: pl.DataFrame(dict(zip(["*", "^.*$", "^a$", "a"], COLUMNS.values(), strict=True))),
    "lazy": lambda: pl.LazyFrame(COLUMNS),
    "arrow": lambda: pa.table(COLUMNS),
    "arrow batch": lambda: pa.record_batch(COLUMNS),
    "structured": lambda: np.rec.fromarrays(list(COLUMNS.values()), names=list(COLUMNS)),
    "objects": lambda: pd.DataFrame(COLUMNS).to_numpy(),
    "rows": lambda: pd.DataFrame(COLUMNS).assign(day=C).to_numpy().tolist(),
    "masked": lambda: np.ma.masked_greater(NUMBERS, 2),
    "xarray": lambda: xr.DataArray(NUMBERS),
    "dataset": lambda: xr.Dataset({name: ("row", cells) for name, cells in COLUMNS.items()}),
}


@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
@pytest.mark.parametrize("form", TABLES)
def test_the_same_numbers_as_select(form, output):
    table, selector = TABLES[form](), ForwardSelector().set_output(transform=output)
    chosen = selector.fit_transform(table, Y)
    assert selector.selection_ == dirdep.select(table, Y)
    assert (selector.get_support().tolist(), chosen.shape) == ([True, False, True, True], (N, 3))
    assert (chosen.iloc if output == "pandas" else chosen)[1, 0] == A[1]
    if form != "masked":
        assert t_score(table, Y).max() == pytest.approx(selector.scores_[0], abs=1e-12)


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_transform_keeps_each_type(frame):
    table = frame(COLUMNS)
    selector = ForwardSelector().fit(table, Y)
    assert selector.transform(table)[0].tolist() == [A[0], LABELS[0], DAYS[0].item()]
    as_polars = selector.set_output(transform="polars").transform(table)
    assert as_polars.equals(pl.DataFrame(COLUMNS).drop("idle"))
    as_pandas = selector.set_output(transform="pandas").transform(table)
    assert as_pandas.equals(pd.DataFrame(COLUMNS).drop(columns="idle"))
    assert ForwardSelector().fit_transform(table, A + NOISE / 2).dtype == np.float64


def test_transform_keeps_the_index_and_checks_the_names():
    table = pd.DataFrame(COLUMNS, index=np.arange(N) // 2)
    selector = ForwardSelector().set_output(transform="pandas").fit(table, Y)
    assert selector.transform(table).index.equals(table.index)
    with pytest.raises(ValueError, match="names should match"):
        selector.transform(table.iloc[:, ::-1])
    with pytest.raises(ValueError, match="3 features"):
        selector.transform(table.iloc[:, 1:])


def test_a_mask_means_missing():
    masked = TABLES["masked"]()
    assert t_score(masked, Y).tolist() == t_score(masked.filled(np.nan), Y).tolist()
    chosen = ForwardSelector().fit_transform(masked, Y)
    assert np.array_equal(chosen, masked.filled(np.nan)[:, [0, 2, 3]], equal_nan=True)


def test_an_unreadable_column_scores_nan():
    assert np.isnan(t_score({"a": A, "tags": [[1, 2]] * N}, Y)).tolist() == [False, True]


def test_a_path_and_the_name_of_its_target(tmp_path):
    pl.DataFrame({"y": Y, **COLUMNS}).write_parquet(path := tmp_path / "table.parquet")
    selector = ForwardSelector().set_output(transform="polars")
    assert selector.fit_transform(path, "y").columns == ["a", "label", "day"]
    assert selector.selection_ == dirdep.select(path, "y")


def test_groups_are_routed_to_the_selector():
    groups = np.arange(N) // 4
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(ForwardSelector().set_fit_request(groups=True), LinearRegression())
        pipeline.fit(NUMBERS, Y, groups=groups)
    assert pipeline[0].selection_ == dirdep.select(NUMBERS, Y, groups=groups)
    assert ForwardSelector(window=3).fit(NUMBERS, Y).selection_ == dirdep.select(NUMBERS, Y, window=3)
    assert t_score(NUMBERS, Y, groups=groups)[0] == pytest.approx(dirdep.measure(A, Y, groups=groups).t)


@pytest.mark.parametrize(
    "dtype", ["boolean", "Int64", "Float64", "string", "bool[pyarrow]", "category", object]
)
def test_an_imputer_finds_the_gaps_of_pandas(dtype):
    gappy = pd.Series(B > 0, dtype="boolean").mask(NOISE > 1.5).astype(dtype)
    table = pd.DataFrame({"a": A, "gappy": gappy})
    pipeline = make_pipeline(ForwardSelector(2, stop="never"), SimpleImputer(strategy="most_frequent"))
    assert not pd.isna(pipeline.fit_transform(table, Y)).any()
    assert pd.isna(pipeline[0].transform(table)[:, 1]).tolist() == (NOISE > 1.5).tolist()


@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, pl.DataFrame])
def test_rows_are_kept_when_no_column_is(form, output):
    table, selector = form(NUMBERS[:, 1:2]), ForwardSelector().set_output(transform=output)
    with pytest.warns(UserWarning, match="No features were selected"):
        assert selector.fit_transform(table, Y).shape == (N, 0)
