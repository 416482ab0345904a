"""Weka's files."""

import datetime as dt

import polars as pl
import pytest

from dirdep import InputError
from dirdep._files import limits, source

HEADER = """% simulated

@RELATION 'a trial'
@attribute 'the dose' REAL % in mg
@attribute kind{2, 1, 'a, b', NA}
@attribute\tnote string
@attribute day date "MM/dd/yyyy"
@data
"""


def test_dense_rows(read):
    rows = [
        "1.5,1,7,01/02/2024",
        "% a comment",
        r"""?, 'a, b' , "it\'s 5%", ? % another""",
        "3\tNA\t'?'\t01/03/2024",
        "4,2,two words,?,{0.5}",
    ]
    frame, notices = read((HEADER + "\n".join(rows)).replace("\n", "\r\n"))
    assert frame.to_dict(as_series=False) == {
        "the dose": [1.5, None, 3, 4],
        "kind": ["1", "a, b", "NA", "2"],
        "note": ["7", "it's 5%", "?", "two words"],
        "day": [dt.date(2024, 1, 2), None, dt.date(2024, 1, 3), None],
    }
    assert frame["kind"].dtype == pl.Categorical
    assert "weights" in notices


def test_sparse_rows(read):
    frame, _ = read(HEADER + "{}\n{0 2.5, 1 'a, b', 2 x}\n{0 ?}\n", columns=["the dose", "kind"])
    assert frame.rows() == [(0, "2"), (2.5, "a, b"), (None, "2")]


def test_a_relation_inside_is_left_out(read):
    inner = "@attribute bag relational\n@attribute u real\n@end bag\n"
    frame, notices = read(f"@relation r\n{inner}@attribute y real\n@data\n'1\\n2',0.5\n")
    assert frame.to_dict(as_series=False) == {"y": [0.5]}
    assert "Left out column 'bag'" in notices


def test_a_large_file_is_no_csv(read, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", 100)
    (tmp_path / "t").write_text("@relation r\n@attribute x real\n@data\n" + "0.5\n" * 600_000)
    assert read(tmp_path / "t")[0]["x"].sum() == 300_000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER, "no rows"),
        (HEADER[:-6], "no @data line"),
        (HEADER.replace("note string", "note"), "Line 6 of the ARFF header"),
        (HEADER + "1,2,a,?\n1,2", "Line 10 has 2 cells"),
        (HEADER + "{4 1}", "Line 9 .* from 0 to 3"),
        (HEADER + "1,2,a,?\n" * 9 + "oops,2,a,?", "line 18 has 'oops'"),
        (HEADER + f"1,2,{'a' * (limits.MAX_CELL + 1)},?", "Line 9 has a cell of over"),
    ],
    ids=range(7),
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
