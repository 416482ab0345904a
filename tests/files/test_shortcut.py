"""A large file that goes straight to Polars reads as it does the careful way, whatever its middle holds."""

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from dirdep import InputError
from dirdep._files import shortcut, source
from dirdep._files.options import ReadOptions
from dirdep._files.table import TableFile

ROWS = b"1.5,a,2\n2.5,b,\n" * 160
CELLS = [
    b"1",
    b"2.5",
    b"a",
    b"",
    b" ",
    b"NA",
    b'"a,b"',
    b'"1"',
    b'""',
    b'"',
    b'"a"b"',
    b'a"',
    b"\xe9",
    b"\0",
    b"#",
    b"\r",
]
LINES = st.lists(st.sampled_from(CELLS), max_size=4).map(b",".join)
ROW = st.tuples(st.sampled_from([b"1", b""]), st.sampled_from(CELLS), st.sampled_from(CELLS)).map(b",".join)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "_BLOCK", 1000)
        patch.setattr(shortcut, "_HEAD", len(ROWS))
        patch.setattr(shortcut, "_TAIL", 200)
        yield tmp_path_factory.mktemp("large") / "table [1].csv"


def outcome(read, source, columns):
    try:
        frame, notices = read(source, columns=columns)
    except InputError as error:
        return str(error)
    return frame.schema, frame.rows(), notices


@settings(max_examples=30, phases=[Phase.explicit, Phase.generate])
@given(st.lists(ROW | LINES, max_size=2), st.sampled_from([b"", b"\xef\xbb\xbfA title\n\n"]))
@example([b"1,a"], b"")
@example([b'1,"a,b"'], b"")
@example([b",,"], b"")
@example([b"1,\r,1"], b"")
@example([b'1,"a"b",2'], b"")
@example([b"1,a,2,3", b"1,a"], b"")
def test_both_ways_agree(read, path, middle, start):
    data = start + b"x,label,y\n" + ROWS + b"".join(line + b"\n" for line in middle) + ROWS
    path.write_bytes(data)
    for columns in (None, ["y"]):
        assert outcome(read, path, columns) == outcome(read, data, columns)


def test_a_clean_file_is_never_loaded_whole(path, monkeypatch):
    path.write_bytes(b"x,label,y\n" + ROWS * 2)
    monkeypatch.setattr(type(path), "read_bytes", None)
    assert TableFile(path, ReadOptions()).read().frame.shape == (640, 3)
    assert TableFile(path, ReadOptions()).read(["y"], others=False).frame.shape == (640, 1)


def test_a_stray_in_the_middle_is_placed(read, path):
    path.write_bytes(b"A title\nx,label,y\n" + ROWS + b"oops,a,1\n" + ROWS)
    with pytest.raises(InputError, match="line 323 has 'oops'"):
        read(path)


@pytest.mark.parametrize("columns", [None, ["x"]])
@pytest.mark.parametrize("day", ["31.01.2024", "2024-01-31"])
@pytest.mark.parametrize(
    ("cell", "value"), [("0,75", 0.75), ("1.234", 1234), ("1.234,5", 1234.5), (".", None)]
)
def test_a_point_amid_decimal_commas(read, tmp_path, monkeypatch, cell, value, day, columns):
    monkeypatch.setattr(source, "_BLOCK", 100)
    monkeypatch.setattr(shortcut, "_HEAD", 1 << 14)
    monkeypatch.setattr(shortcut, "_TAIL", 100)
    rows = f"0,25;{day};7\n" * 1000
    (tmp_path / "t").write_text(f"x;day.1;n\n{rows}{cell};{day};7\n{rows}")
    assert read(tmp_path / "t", columns=columns)[0]["x"][999:1002].to_list() == [0.25, value, 0.25]
    assert TableFile(tmp_path / "t", ReadOptions()).read().columns["x"].detail.startswith("decimal comma")
