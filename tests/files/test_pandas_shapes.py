"""Every shape of to_json(), and headers of several rows."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from dirdep import InputError

TABLE = pd.DataFrame({"x": [1.234, None, 3.5, 0.25], "n": [4, 2, 9, 7], "site": ["a", "b", None, "a"]})
ROWS = [(1.234, 4, "a"), (None, 2, "b"), (3.5, 9, None), (0.25, 7, "a")]
INDEXES = {"range": range(4), "words": list("pqrs"), "dates": pd.date_range("2024", periods=4)}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table", "values"])
def test_each_orient(read, orient, index, indent):
    text = TABLE.set_axis(INDEXES[index]).to_json(orient=orient, indent=indent, date_format="iso")
    frame, _ = read(text, decimal=",")
    assert frame.rows() == ROWS
    assert frame.columns == (["column_1", "column_2", "column_3"] if orient == "values" else list(TABLE))


@pytest.mark.parametrize("orient", ["columns", "index"])
def test_rows_and_columns_that_cannot_be_told_apart_get_a_notice(read, orient):
    frame, notices = read(pd.DataFrame(np.arange(10).reshape(5, 2) / 3).to_json(orient=orient))
    assert frame.shape == (5, 2)
    assert "outer keys were taken as" in notices


def test_a_table_schema_keeps_orders_and_iso_times(read):
    spans = [dt.timedelta(hours=26), dt.timedelta(seconds=-1.5)]
    table = pd.DataFrame({"size": pd.Categorical(["L", "S"], ["S", "L"], ordered=True), "span": spans})
    frame, _ = read(table.to_json(orient="table"))
    assert (frame["size"].dtype, frame["span"].to_list()) == (pl.Enum(["S", "L"]), spans)


@pytest.mark.parametrize(
    "text",
    [
        '{"a": [1.234, "2,5"], "b": [1, 2]}',
        '{"count": 2, "results": [{"a": 1.234, "b": 1}, {"a": "2,5", "b": 2}]}',
        '{"a": 1.234, "b": 1}\n{"a": "2,5", "b": 2}\n',
    ],
)
def test_other_shapes_and_numbers_beside_text(read, text):
    assert read(text)[0].rows() == [(1.234, 1), (2.5, 2)]


@pytest.mark.parametrize("text", ['{"a": [1, 2], "b": [1]}', "[[1, 2], [3]]"])
def test_ragged_json(read, text):
    with pytest.raises(InputError, match="differ in length"):
        read(text)


def with_levels(*levels):
    return pd.DataFrame(np.arange(24).reshape(6, 4) / 8, columns=pd.MultiIndex.from_product(levels))


@pytest.mark.parametrize("index", [False, True, "named"])
@pytest.mark.parametrize("levels", [(["a", "b"], ["mean", "sd"]), (["a", "b"], ["u"], ["mean", "sd"])])
def test_the_levels_of_a_header_are_joined(read, levels, index):
    table = with_levels(*levels)
    frame, notices = read(table.rename_axis("key" if index == "named" else None).to_csv(index=bool(index)))
    assert frame.columns == ["key"] * (index == "named") + ["_".join(name) for name in table.columns]
    assert np.array_equal(frame[:, -4:].to_numpy(), table.to_numpy())
    assert "header_rows=1" in notices


def test_a_level_of_years_is_no_row_of_data(read):
    frame, _ = read(with_levels(["a", "b"], [2020, 2021]).to_csv())
    assert (frame.height, frame.columns[-1]) == (6, "b_2021")


@pytest.mark.parametrize("merge_cells", [True, False])
def test_levels_in_a_workbook(read, merge_cells):
    table, file = with_levels(["a", "b"], ["mean", "sd"]), io.BytesIO()
    table.to_excel(file, merge_cells=merge_cells)
    assert np.array_equal(read(file.getvalue())[0].to_numpy(), table.to_numpy())


def test_a_second_header_row_that_looks_like_a_stray_names_its_flag(read):
    text = with_levels(["a", "b", "c", "d"], ["mean"]).to_csv(index=False)
    with pytest.raises(InputError, match="use header_rows=2"):
        read(text)
    assert read(text, header_rows=2)[0].shape == (6, 4)
