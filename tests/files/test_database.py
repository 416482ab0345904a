"""SQLite files."""

import datetime as dt
import gzip
import sqlite3
from contextlib import closing

import pytest

from dirdep import InputError
from dirdep._files import limits


@pytest.fixture
def saved(tmp_path):
    def saved(script):
        with closing(sqlite3.connect(path := tmp_path / "a #1?.db")) as database:
            database.executescript(script)
        return path

    return saved


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_a_table_is_read_and_nothing_is_written(read, saved, journal):
    path = saved(f"""
        PRAGMA journal_mode = {journal};
        CREATE TABLE "my ""t"" 1" (x, "the day", "order", photo);
        INSERT INTO "my ""t"" 1" VALUES
            (1.234, '2024-01-31', 'a', x'00'), ('n/a', NULL, 'b', NULL), (2, '', 'a', 1);
    """)
    before = path.read_bytes()
    for source in (path, gzip.compress(before)):
        frame, notices = read(source, decimal=",")
        assert frame.rows() == [(1.234, dt.date(2024, 1, 31), "a"), (None, None, "b"), (2, None, "a")]
        assert notices == "Left out column 'photo', which holds bytes or UUIDs."
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


def test_rows_that_are_still_in_the_log(read, saved):
    path = saved("PRAGMA journal_mode = wal; CREATE TABLE t (x)")
    with closing(sqlite3.connect(path)) as writer:
        writer.executescript("INSERT INTO t VALUES (0.5)")
        assert read(path)[0].rows() == [(0.5,)]


def test_sheet_picks_the_table(read, saved):
    path = saved("""
        CREATE TABLE empty (x INTEGER PRIMARY KEY AUTOINCREMENT);
        CREATE VIEW doubled AS SELECT 2 * x AS y FROM t;
        CREATE TABLE t (x);
        INSERT INTO t VALUES (4);
    """)
    frame, notices = read(path)
    assert frame.rows() == [(4,)]
    assert notices == "Read the table 't'. For another ('empty', 'doubled'), use sheet=NAME."
    assert read(path, sheet="Doubled")[0].rows() == read(path, sheet=3)[0].rows() == [(8,)]
    with pytest.raises(InputError, match="'empty' has no rows"):
        read(path, sheet="empty")
    with pytest.raises(InputError, match="there is no table 'u'"):
        read(path, sheet="u")


@pytest.mark.parametrize("how", ["", "WITHOUT ROWID"])
def test_an_index_does_not_reorder_the_rows(read, saved, how):
    path = saved(f"""
        CREATE TABLE t (k PRIMARY KEY, x, note TEXT) {how};
        CREATE INDEX by_x ON t (x);
        INSERT INTO t VALUES (1, 9, 'a'), (2, 3, 'b');
    """)
    assert read(path, columns="x")[0]["x"].to_list() == [9, 3]


def test_limits_and_damage(read, saved, monkeypatch):
    path = saved(f"""
        CREATE TABLE long AS SELECT hex(zeroblob({limits.MAX_CELL})) AS x;
        CREATE VIEW endless AS
            WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) SELECT x FROM n;
    """)
    with pytest.raises(InputError, match="'x' has a cell of over 1,048,576"):
        read(path)
    with pytest.raises(InputError, match="damaged"):
        read(path.read_bytes()[:5000])
    for module in ("limits", "database"):
        monkeypatch.setattr(f"dirdep._files.{module}.available_memory", lambda: 10**6)
    with pytest.raises(InputError, match="of memory"):
        read(path, sheet="endless")
