"""Headers of several rows."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from dirdep import InputError

ROWS = (np.arange(40).reshape(8, 5) / 4).tolist()
NAMES = ["Q1", "Q2", "Q3", "Q4", "Q5"]
QUESTIONS = ["How old\nare you?", "Why?", "Why?", "How much, in all?", "When?"]


@pytest.fixture(params=["csv", "xlsx", "ods"])
def saved(request):
    def saved(*header, rows=ROWS):
        table, file = pd.DataFrame([*header, *rows]), io.BytesIO()
        if request.param == "csv":
            table.to_csv(file, header=False, index=False)
        else:
            table.to_excel(file, header=False, index=False, engine="odf" if request.param == "ods" else None)
        return file.getvalue()

    return saved


@pytest.mark.parametrize("rows", [ROWS, [["yes", "often", "a", "b", "c"]] * 3])
def test_a_survey_from_qualtrics(read, saved, rows):
    ids = [json.dumps({"ImportId": name, "timeZone": "UTC"}) for name in NAMES]
    frame, notices = read(saved(NAMES, QUESTIONS, ids, rows=rows))
    assert frame.equals(read(saved(NAMES, rows=rows))[0])
    assert "Skipped 2 rows below the names" in notices


def test_other_rows_below_the_names_are_counted(read, saved):
    data = saved(NAMES, QUESTIONS, ["numeric"] * 5)
    with pytest.raises(InputError, match="first 2 rows are part of the header, use header_rows=3"):
        read(data)
    assert read(data, header_rows=3)[0].rows() == list(map(tuple, ROWS))


@pytest.mark.parametrize("title", [[], [["A simulated trial"], []]])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        (["old,,new,,", "a,b,a,b,c"], "old_a old_b new_a new_b c"),
        ([",old,,new,", "c,a,b,a,b"], "c old_a old_b new_a new_b"),
        (["c,old,,new,", ",a,b,a,b"], "c old_a old_b new_a new_b"),
        (["c,old,,new,", ",a,b,d,e"], "c old_a old_b new_d new_e"),
        (["2023,,2024,,", "a,b,a,b,c"], "2023_a 2023_b 2024_a 2024_b c"),
        ([",in,,out,", "c,2023,2024,2023,2024"], "c in_2023 in_2024 out_2023 out_2024"),
        (["c,all,,,", ",old,,new,", ",a,b,a,b"], "c all_old_a all_old_b all_new_a all_new_b"),
        (["old,,new,,", "a,b,c,d,e"], "a b c d e"),
        (["Trial,,,,", "a,b,a,b,c"], "a b a_2 b_2 c"),
    ],
)
def test_merged_headings(read, saved, title, header, names):
    frame, _ = read(saved(*title, *(line.split(",") for line in header)))
    assert frame.columns == names.split()
    assert frame.rows() == list(map(tuple, ROWS))


def test_levels_that_pandas_merged(read):
    columns = pd.MultiIndex.from_arrays([["old"] * 2 + ["new"] * 3, list("abacb")])
    pd.DataFrame(ROWS, columns=columns).to_excel(file := io.BytesIO())
    frame, _ = read(file.getvalue())
    assert frame.columns == list(map("_".join, columns))
    assert frame.rows() == list(map(tuple, ROWS))
