"""Pieces of Parquet, each read alone, add up to the table that is read whole."""

import datetime as dt
import decimal
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from dirdep import InputError
from dirdep._files import pieces
from dirdep._files.options import ReadOptions
from dirdep._files.table import TableFile
from dirdep._files.table_source import read_some

ROWS = np.arange(60)
# In each, the first rows alone would suggest another type or other values.
TABLE = pd.DataFrame(
    {
        "x": np.where(ROWS == 50, np.nan, ROWS / 7),
        "year": 2020 + ROWS // 30,
        "site": ["a", None, "b"] * 20,
        "size": pd.Categorical(["L"] * 30 + ["S"] * 30, ["S", "M", "L"], ordered=True),
        "kind": pd.Categorical([3, 1] * 30),
        "answer": ["yes"] * 30 + ["no"] * 29 + [None],
        "^target$": ["no"] * 30 + ["yes"] * 30,
        "amount": [str(row) for row in range(59)] + ["2.5"],
        "mass": [f"{row} kg" for row in range(59)] + ["850 g"],
        "ticked": ["1", "2"] * 25 + ["1,2,3"] * 10,
        "grade": ["1", "2"] * 10 + ["A", "B", "C", "D"] * 10,
        "sign": ["-"] * 30 + ["+"] * 30,
        "day": ["01/02/2024"] * 59 + ["13/02/2024"],
        "at": pd.date_range("2024", periods=60, tz="Asia/Kolkata"),
        "price": [decimal.Decimal(int(row)) / 4 for row in ROWS],
        "late": [None] * 40 + [True, False] * 10,
        "lists": [[1]] * 60,
    }
)


def compare(path, **options):
    """The pieces, having checked them against the whole."""
    file = TableFile(path, ReadOptions(**options))
    assert pieces.has_pieces(file)
    found, notices = pieces.read_pieces(file, file.names, targets=["^target$"], rows_each=8)
    frames = [piece.read() for piece in pickle.loads(pickle.dumps(found))]
    whole, whole_notices = read_some(TableFile(path, file.options), file.names, (), ["^target$"])
    assert [(piece.rows, piece.schema) for piece in found] == [(len(one), one.schema) for one in frames]
    plain = lambda frame: frame.rename(lambda name: name.strip("^$"))  # noqa: E731
    assert_frame_equal(plain(pl.concat(frames)), plain(pl.DataFrame(whole)))
    assert notices == [notice for notice in whole_notices if "was read as a number" not in notice]
    return found


@pytest.mark.parametrize("partitions", [[], ["year", "site"]])
@pytest.mark.parametrize(
    "options",
    [{}, {"na": ["2020", "a"], "categorical": ["x"], "numeric": ["grade"], "ordered": {"sign": ["-", "+"]}}],
)
def test_pieces_add_up_to_the_table(tmp_path, partitions, options):
    pq.write_to_dataset(pa.Table.from_pandas(TABLE), tmp_path, partition_cols=partitions, row_group_size=4)
    found = compare(tmp_path if partitions else next(tmp_path.iterdir()), **options)
    assert max(piece.rows for piece in found) == 8
    assert found[1].read(["site", "x"]).columns == ["site", "x"]


def test_parts_of_different_types(tmp_path):
    early = {"a": [1], "b": [None], "c": [0.5], "at": [dt.datetime(2020, 1, 1)]}
    late = {"b": ["x"], "a": [2.5], "at": [dt.datetime(9999, 1, 1)]}
    for name, columns in enumerate([early, late]):
        pq.write_table(pa.table(columns), tmp_path / f"{name}.parquet", use_deprecated_int96_timestamps=True)
    assert compare(tmp_path)[0].schema["a"] == pl.Float64


@pytest.mark.parametrize("odd", range(0, 60, 15))
def test_more_distinct_cells_than_examples(tmp_path, monkeypatch, odd):
    monkeypatch.setattr(pieces, "_MOST_EXAMPLES", 25)
    table = {
        "amount": ["2.5" if row == odd else str(row) for row in ROWS],
        "id": [f" p{row}x" for row in ROWS],
    }
    pq.write_table(pa.table(table), tmp_path / "t", row_group_size=4)
    assert len(compare(tmp_path / "t")[0].recipes["id"].examples) == 25


def test_a_stray_word_is_placed_in_the_whole_table(tmp_path):
    cells = ["1", "2"] * 25 + ["oops", "p", "q", "r", "oops"]
    pq.write_table(pa.table({"x": cells}), tmp_path / "t", row_group_size=4)
    with pytest.raises(InputError, match=r"row 51 has 'oops' \(one of 5 cells"):
        compare(tmp_path / "t")


def test_a_file_that_changes(tmp_path):
    pq.write_table(pa.table({"x": ROWS / 7}), tmp_path / "t", row_group_size=4)
    found = compare(tmp_path / "t")
    pq.write_table(pa.table({"x": [0.5]}), tmp_path / "t")
    with pytest.raises(InputError, match="changed while it was read"):
        found[0].read()


def test_other_files_have_no_pieces(tmp_path, penguins_csv):
    pl.DataFrame({"x": [1]}).write_ipc(tmp_path / "t")
    assert not any(
        pieces.has_pieces(TableFile(path, ReadOptions())) for path in (tmp_path / "t", penguins_csv)
    )
