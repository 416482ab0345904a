"""Open a file of any format, and read the columns that are needed."""

import copy
import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from dirdep._base.errors import InputError, listing
from dirdep._base.forks import refuse_dead_threads
from dirdep._base.message import advice, argument, joined
from dirdep._files.column import Column
from dirdep._files.column_reader import ColumnReader, Readings
from dirdep._files.delimited import Delimited
from dirdep._files.encoding import to_utf8
from dirdep._files.json_table import JsonTable, is_json
from dirdep._files.names import Matcher, unique_names
from dirdep._files.options import ReadOptions
from dirdep._files.raw import UNNAMED_INDEX, RawTable
from dirdep._files.shortcut import open_shortcut
from dirdep._files.source import Source, is_arff, load

_ROW_NAMES = re.compile(r"|Unnamed: 0|row\.?names|\.\.\.1")
MOST_NOTICES = 20


class NoDataError(InputError):
    def __init__(self, notices: list[str]) -> None:
        super().__init__(joined(" ", [*notices[-3:], "No column with data is left."]))
        self.notices = notices


@dataclass(frozen=True)
class Table:
    """The columns that were read, how the file was read, and what the user should know."""

    columns: dict[str, Column]
    facts: dict[str, str]
    notices: list[str]

    @property
    def frame(self) -> pl.DataFrame:
        return pl.DataFrame([column.values for column in self.columns.values()])

    @property
    def questions(self) -> list[str]:
        return [column.question for column in self.columns.values() if column.question]

    def settled(self) -> "Table":
        """This table, unless a column is ambiguous."""
        if questions := self.questions:
            more = [f"{len(questions) - 5:,} more columns are unclear."] if len(questions) > 5 else []
            raise InputError(joined("\n", questions[:5] + more))
        return self


class TableFile:
    """A file whose names are known, and whose columns are not yet parsed."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        refuse_dead_threads()
        self.notices: list[str] = []
        self.raw = _open(source, options, self.notices)
        self.names = unique_names(self.raw.names, self.notices)
        self.match = Matcher(self.names)
        self.columnar, self.row_count = self.raw.columnar, self.raw.row_count
        self.options = self.with_exact_names(options)

    def with_exact_names(self, options: ReadOptions) -> ReadOptions:
        numeric = self.match.many(options.numeric, "numeric")
        categorical = self.match.many(options.categorical, "categorical")
        ordered = {self.match.one(str(name), "ordered"): levels for name, levels in options.ordered.items()}
        if twice := set(numeric) & {*categorical, *ordered} | set(categorical) & set(ordered):
            raise InputError(f"Only one type can be given to {listing(sorted(twice))}.")
        return dataclasses.replace(options, numeric=numeric, categorical=categorical, ordered=ordered)

    def reading(self, raw: RawTable) -> "TableFile":
        """This file, with its cells taken from elsewhere."""
        other = copy.copy(self)
        other.raw = raw
        return other

    def read(self, named: Sequence[str] = (), *, others: bool = True, without: Sequence[str] = ()) -> Table:
        """The `named` columns and, if `others`, each that holds data and is not in `without`."""
        required, unwanted = set(named), set(without)
        asked = {
            at: name
            for at, name in enumerate(self.names)
            if name in required or (others and name not in unwanted)
        }
        if not asked:
            raise InputError("There are no columns to read.")
        wanted = {at: name for at, name in asked.items() if at not in self.raw.unusable}
        as_labels = {*self.options.categorical, *self.options.ordered}
        as_text = {at for at, name in wanted.items() if name in as_labels}
        found = dict(zip(wanted, self.raw.read(list(wanted), as_text), strict=True))
        columns, notices = {}, list(self.notices)
        readings = Readings()
        for at, name in asked.items():
            if held := self.raw.unusable.get(at) or _unusable(found[at].dtype):
                if name in required:
                    raise InputError(f"Column {name!r} holds {held}, which cannot be used. Convert it first.")
                notices.append(f"Left out column {name!r}, which holds {held}.")
            elif name in required or self._is_data(at, found[at], notices):
                columns[name] = ColumnReader(name, at, self.raw, self.options, readings).read(found[at])
        if not columns:
            raise NoDataError(notices)
        about_columns = [notice for column in columns.values() for notice in column.notices]
        if len(about_columns) > MOST_NOTICES:
            about_columns[MOST_NOTICES:] = [
                f"{len(about_columns) - MOST_NOTICES:,} more notices are not shown."
            ]
        order = columns if others else named
        return Table({name: columns[name] for name in order}, self.raw.facts, notices + about_columns)

    @property
    def named_index(self) -> list[str]:
        """Columns that the writer used as its index, under the user's own names."""
        if self.options.row_names is not None:
            return []
        names = [
            self.names[at] for at in sorted(self.raw.index - self.raw.unnamed_index - set(self.raw.unusable))
        ]
        return [name for name in names if not UNNAMED_INDEX.fullmatch(name)]

    def _is_data(self, at: int, cells: pl.Series, notices: list[str]) -> bool:
        name, written, declared = self.names[at], self.raw.names[at].strip(), self.options.row_names
        if not written and _is_blank(cells):
            return False  # a margin, or a separator at the end of each line
        is_index = at in self.raw.index or UNNAMED_INDEX.fullmatch(written)
        if declared and (is_index or (at == 0 and not self.raw.index)):
            return False
        unnamed = at == 0 and self.raw.has_header and len(self.names) > 1 and _ROW_NAMES.fullmatch(written)
        if declared is None and (unnamed or is_index):
            which = "the first column" if unnamed else f"column {name!r}"
            notices.append(
                f"Left out {which}, which holds row names. "
                + advice("To keep it, use {row_names}.", row_names=False)
            )
            return False
        if not written and self.raw.has_header:
            notices.append(f"A column has no name, and is called {name!r}.")
        return True


def _is_blank(cells: pl.Series) -> bool:
    if not cells.count():
        return True
    if cells.dtype != pl.String or (cells[0] or "").strip():  # the first cell mostly settles it
        return False
    return bool((cells.str.strip_chars() == "").all())


def _unusable(dtype: pl.DataType) -> str | None:
    if dtype.is_nested():
        return "lists or records"
    return "bytes or UUIDs" if dtype in (pl.Binary, pl.Object) else None


def _open(source: Source, options: ReadOptions, notices: list[str]) -> RawTable:
    content = load(source)
    raw: RawTable
    if content.format == "text":
        raw = _open_text(content.data, content.encoding or options.encoding, options, notices)
    elif content.format == "workbook" and isinstance(content.data, bytes):
        from dirdep._files.sheets.workbook import Sheet

        raw = Sheet(content.data, options, notices)
    elif content.format == "SQLite":
        from dirdep._files.database import Database

        raw = Database(content.data, options, notices)
    elif content.format.startswith(("Stata", "SPSS", "SAS")):
        from dirdep._files.packages.table import DataSet

        raw = DataSet(content.format, content.data, options, notices)
    else:
        from dirdep._files.columnar.table import Columnar

        raw = Columnar(content.format, content.data, notices)
    _refuse_idle_options(raw.facts["format"], options)
    if content.packing:
        raw.facts["format"] += f" in {content.packing}"
    return raw


def _open_text(
    data: bytes | Path, encoding: str | None, options: ReadOptions, notices: list[str]
) -> RawTable:
    raw: RawTable | None = open_shortcut(data, options, notices) if isinstance(data, Path) else None
    if raw is None:
        text, encoding = to_utf8(data.read_bytes() if isinstance(data, Path) else data, encoding, notices)
        if is_arff(text):
            from dirdep._files.arff import Arff

            raw = Arff(text, notices)
        elif not options.sep and is_json(text):
            raw = JsonTable(text, notices)
        else:
            raw = Delimited(text, options, notices)
    raw.facts["encoding"] = encoding or "utf-8"
    return raw


def _refuse_idle_options(kind: str, options: ReadOptions) -> None:
    """An option that would do nothing shows a misunderstanding, which should not pass in silence."""
    layout = ("skip_rows", "header_rows", "skip_footer")
    apply = {"text": ("sep", "quote", *layout), "workbook": ("sheet", *layout)}
    apply |= dict.fromkeys(("SQLite", "SAS transport"), ("sheet",))
    for name in ("sheet", "sep", "quote", *layout):
        if getattr(options, name) is not None and name not in apply.get(kind, ()):
            raise InputError(argument(name) + f": this does not apply to {kind} files.")
