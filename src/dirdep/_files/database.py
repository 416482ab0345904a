"""A table or a view of an SQLite database, which is opened read-only."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import polars as pl

from dirdep._base.errors import InputError
from dirdep._files.limits import SizeLimit, available_memory, check_cell, check_cells
from dirdep._files.names import choose_sheet
from dirdep._files.objects import ObjectTable
from dirdep._files.options import ReadOptions

_JOURNAL_MODE, _WRITE_AHEAD, _ROLLBACK = slice(18, 20), b"\2\2", b"\1\1"  # in the file's header
_BYTES_PER_OBJECT = 64
_TABLES = r"""
    SELECT name, type = 'view' FROM sqlite_master
    WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY type, rowid
"""


class Database(ObjectTable):
    def __init__(self, data: bytes | Path, options: ReadOptions, notices: list[str]) -> None:
        super().__init__("SQLite")
        self._data = data
        with self._connected() as database:
            is_view = dict(database.execute(_TABLES).fetchall())
            if not is_view:
                raise InputError("The database has no tables.")
            names = list(is_view)
            filled = (name for name in names if options.sheet is None and _has_rows(database, name))
            table = choose_sheet(options.sheet, names, next(filled, names[0]), "table", notices)
            self.facts["table"] = table
            # An index would give the rows in its own order, which would depend on the columns.
            self._from = f"FROM {_quoted(table)}{'' if is_view[table] else ' NOT INDEXED'}"
            key = database.execute(f"PRAGMA index_info({_quoted(table)})").fetchall()  # if WITHOUT ROWID
            self._from += f" ORDER BY {', '.join(_quoted(name) for *_, name in key)}" if key else ""
            self.names = [name for name, *_ in database.execute(f"SELECT * {self._from} LIMIT 0").description]

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(_connect(self._data)) as database:
                database.execute("PRAGMA trusted_schema = OFF")
                database.set_progress_handler(lambda: None, 100_000)  # so that Ctrl-C is heard
                yield database
        except (sqlite3.Error, UnicodeError, OSError) as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_INTERRUPT":
                raise KeyboardInterrupt from None
            raise InputError(f"The SQLite file is damaged or locked, and cannot be read ({error}).") from None

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        with self._connected() as database:
            database.execute("BEGIN")  # so that all columns are of one moment
            most = (
                available_memory() // (_BYTES_PER_OBJECT * max(len(positions), 1)) + 1
            )  # a view may not end
            (rows,) = database.execute(
                f"SELECT count(*) FROM (SELECT 1 {self._from} LIMIT {most})"
            ).fetchone()
            if not rows:
                raise InputError(f"The table {self.facts['table']!r} has no rows.")
            check_cells(rows, len(positions), _BYTES_PER_OBJECT)
            columns = self._fetched(database, [self.names[at] for at in positions])
        found = []
        for at in positions:
            types = set(map(type, cells := columns.pop(0))) - {type(None)}
            is_usable = bytes not in types
            found.append(self.column(at, cells, types, at in as_text) if is_usable else pl.Series([b""]))
        return found

    def _fetched(self, database: sqlite3.Connection, names: list[str]) -> list[list]:
        # Pictures and other bytes are not worth fetching.
        cells = (f"CASE typeof({name}) WHEN 'blob' THEN x'' ELSE {name} END" for name in map(_quoted, names))
        cursor = database.execute(f"SELECT {', '.join(cells)} {self._from}")
        columns: list[list] = [[] for _ in names]
        limit, size = SizeLimit(), 0
        while batch := cursor.fetchmany(200):
            for name, column, part in zip(names, columns, zip(*batch, strict=True), strict=True):
                column += part
                if lengths := [len(cell) for cell in part if type(cell) is str]:
                    check_cell(max(lengths), f"Column {name!r}")
                    size += sum(lengths)
            limit.check(size)
        return columns


def _connect(data: bytes | Path) -> sqlite3.Connection:
    if isinstance(data, bytes):
        database = sqlite3.connect(":memory:")
        database.deserialize(data[: _JOURNAL_MODE.start] + _ROLLBACK + data[_JOURNAL_MODE.stop :])
        return database
    path = data.resolve()
    with path.open("rb") as file:
        # Even to read such a file, SQLite would leave two others beside it.
        is_at_rest = file.read(100)[_JOURNAL_MODE] == _WRITE_AHEAD and not Path(f"{path}-wal").exists()
    return sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable={is_at_rest:d}", uri=True)


def _has_rows(database: sqlite3.Connection, table: str) -> bool:
    try:
        return database.execute(f"SELECT 1 FROM {_quoted(table)} LIMIT 1").fetchone() is not None
    except sqlite3.OperationalError:  # as of a table that needs an extension
        return False


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))
