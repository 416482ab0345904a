import os

import pytest

from dirdep import InputError
from dirdep._base.text import Grid
from dirdep._files.writing import as_csv, write_whole


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.csv"
    path.write_text("old")
    return path


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(OSError(28, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(old, monkeypatch, failure, seen):
    def fail(descriptor):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        write_whole(old, "new")
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_recognised_under_another_name(old, link):
    link(old, other := old.with_name("other.csv"))
    with pytest.raises(InputError, match="over the input"):
        write_whole(other, "new", inputs=[old])
    assert old.read_text() == "old"


def test_replacing_keeps_links_and_permissions(old):
    old.chmod(0o640)
    (link := old.with_name("link")).symlink_to(old)
    write_whole(link, "né")
    assert (old.read_bytes(), old.stat().st_mode & 0o777, link.is_symlink()) == ("né".encode(), 0o640, True)


def test_bad_destinations(tmp_path):
    with pytest.raises(InputError, match="no folder"):
        write_whole(tmp_path / "none" / "out.csv", "")
    with pytest.raises(InputError, match="is a folder"):
        write_whole(tmp_path, "")


def test_names_in_csv_stay_text_and_numbers_stay_numbers():
    grid = Grid(["=1+1", "t"], [["@a", -0.5], [" +b", None], ["-c,d", float("nan")], ["\t=e\x1b", 2]])
    assert as_csv(grid).splitlines() == ["'=1+1,t", "'@a,-0.5", "' +b,", '"\'-c,d",', "\\t=e\\x1b,2"]
