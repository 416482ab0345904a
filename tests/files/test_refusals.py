"""Damaged, oversized and ambiguous files, and bad options."""

import gzip
import io
import random
import subprocess
import sys

import polars as pl
import pytest
import xlsxwriter

from dirdep import InputError, read_table
from dirdep._files import limits

ROWS = "a,b,c\n" + "1,2,3\n" * 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (",,\n,,\n", "no table"),
        ("a,b\n", "no rows"),
        (random.Random(0).randbytes(5000), "binary"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (ROWS + "\0\0\0", "Line 7 has NUL"),
        ("<!DOCTYPE html><p>Not found, sorry", "web page"),
        (ROWS + "1,2", "Line 7 .* cut off"),
        (ROWS + '1,2,"thr', "Line 7 opens a quotation mark"),
        (ROWS + '1,"x,3\n4,5,6\n7,"y,9\n1,2,3\n', "Line 7 opens a quotation mark"),
        (ROWS + "1,2,3,4\n1,2\n" + ROWS[6:], "Line 7 has 4 cells"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n9 1 2\n", "Line 3 .* not clear which"),
        ("a,b\né,1\nü,2\n".encode() + b"\xe9,3\n", "Line 4 is not valid utf-8"),
        (ROWS.encode("utf-16")[:-1], "not valid utf-16"),
        ('{"a": 1}\n{"a": ', "Line 2 is not valid JSON"),
        ('{"a": 1}\n{"a": 2}\n{"a": "x"}\n', "row 3 has 'x'"),
        (ROWS + "1,2," + "x" * (limits.MAX_CELL + 1), "Line 7 has a cell of over"),
        ("1," * limits.MAX_COLUMNS + "1\n", "100,001 columns"),
        (gzip.compress(gzip.compress(ROWS.encode(), mtime=0), mtime=0), "packed twice"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_plain_error(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_long_row_is_found_when_only_some_columns_are_read(read):
    with pytest.raises(InputError, match="Line 7 has 4 cells"):
        read(ROWS + "1,000,2,3\n" + ROWS[6:], columns=["b"])


def test_a_short_row_is_kept_with_a_notice(read):
    frame, notices = read(ROWS + "4,5\n" + ROWS[6:])
    assert frame.row(5) == (4, 5, None)
    assert "line 7" in notices


@pytest.mark.parametrize("kind", ["parquet", "ipc", "ipc_stream", "excel", "gzip"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_truncated(read, kind, share):
    frame, file = pl.DataFrame({"a": range(500), "b": range(500)}), io.BytesIO()
    if kind == "gzip":
        file.write(gzip.compress(frame.write_csv().encode()))
    else:
        getattr(frame, f"write_{kind}")(file)
    data = file.getvalue()
    with pytest.raises(InputError, match="cut off"):
        read(data[: int(share * len(data))])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sep": ";;"}, "sep must be one character"),
        ({"decimal": ";"}, "decimal must be"),
        ({"encoding": "klingon"}, "encoding must be"),
        ({"encoding": "zip"}, "encoding must be"),
        ({"skip_rows": -1}, "skip_rows must be"),
        ({"skip_rows": 6}, "skips the whole file"),
        ({"skip_footer": 9}, "skips every row"),
        ({"sheet": "x"}, "does not apply"),
        ({"columns": ["aa"]}, "Did you mean 'a'"),
        ({"columns": []}, "no columns"),
        ({"numeric": "a", "categorical": "a"}, "Only one type"),
        ({"ordered": {"a": ["1", "1"]}}, "each once"),
        ({"ordered": ["a"]}, "ordered must map"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(ROWS, **options)


def test_bad_sources(tmp_path):
    for source, message in [(tmp_path / "none.csv", "no file"), (tmp_path, "folder"), (5, "path or an open")]:
        with pytest.raises(InputError, match=message):
            read_table(source)


def test_names_that_differ_only_in_case_must_be_typed_exactly(read):
    assert read("ab,AB\n1,2\n", columns=["AB"])[0].item() == 2
    with pytest.raises(InputError, match="could be any of 'ab', 'AB'"):
        read("ab,AB\n1,2\n", columns=["Ab"])


def test_only_the_columns_that_are_read_count_against_memory(read, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 50_000)
    text = ROWS + "1,2,3\n" * 995
    with pytest.raises(InputError, match="1,000 rows × 3 columns"):
        read(text)
    assert read(text, columns=["a"])[0].height == 1000


def write_bomb(path):
    path.write_bytes(gzip.compress(b"0,0\n" * (1 << 22)) * 600)  # 10 GB


def write_far_corner(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)


def write_huge(path):
    with path.open("wb") as file:
        file.truncate(1 << 33)


def write_tall(path):
    pl.select(a=pl.repeat(True, 300_000_000)).write_parquet(path, statistics=False)


def write_one_line(path):
    path.write_bytes(b"1," * 30_000_000)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize(
    ("write", "message"),
    [
        (write_bomb, "available memory"),
        (write_far_corner, "1,048,576 rows × 16,384 columns"),
        (write_huge, "available memory"),
        (write_tall, "300,000,000 rows"),
        (write_one_line, "30,000,001 columns"),
    ],
)
def test_refusal_under_a_cap_on_memory_and_time(tmp_path, write, message):
    write(path := tmp_path / "table")
    capped = 'ulimit -v 3000000; ulimit -t 20; POLARS_MAX_THREADS=2 OPENBLAS_NUM_THREADS=1 exec "$@"'
    command = ["sh", "-c", capped, "sh", sys.executable, "-m", "dirdep", "inspect", path]
    done = subprocess.run(command, capture_output=True, text=True)
    path.unlink()
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert message in done.stderr


def test_growth_beyond_any_real_table_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "GROWTH_IS_FREE_UP_TO", 1000)
    with pytest.raises(InputError, match="500 times its size"):
        read(gzip.compress(b"0,0\n" * 1_000_000))


@pytest.mark.parametrize(("before", "after", "line"), [('{"a": 1}\n', "\n", 2), ("[", "]", 1)])
def test_json_past_the_parsers_limits(read, before, after, line):
    for value, cause in [
        ("[" * 10**6 + "]" * 10**6, "nested too deeply"),
        ("1" * 10**4, "too long a number"),
    ]:
        with pytest.raises(InputError, match=rf"Line {line} .*{cause}: the limit is (about )?\d,\d00"):
            read(f'{before}{{"a": {value}}}{after}')
