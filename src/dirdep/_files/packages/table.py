"""One data set, with its value labels applied and its declared missing codes as gaps."""

import codecs
import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl
import pyreadstat

from dirdep._base.errors import InputError, listing
from dirdep._base.message import advice
from dirdep._files.limits import SizeLimit, check_cells, check_width
from dirdep._files.names import Matcher, choose_sheet
from dirdep._files.numbers import whole_if_possible
from dirdep._files.options import ReadOptions
from dirdep._files.packages.labels import ValueLabels
from dirdep._files.packages.times import as_times
from dirdep._files.raw import RawTable, damage_as_input_error

_READERS: dict[str, Any] = {
    "Stata": pyreadstat.read_dta,
    "SPSS": pyreadstat.read_sav,
    "SPSS portable": pyreadstat.read_por,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}
_DAMAGE = (
    pyreadstat.ReadstatError,
    pyreadstat.PyreadstatError,
    ValueError,
    LookupError,
    TypeError,
    OverflowError,
)
_CELLS_AT_ONCE = 10_000_000  # each is a Python object at first
_ROWS_RESERVED = 100_000  # by pyreadstat, where the file does not give their number
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8) +HEADER RECORD!{7}")
_CARD = 80


class DataSet(RawTable):
    def __init__(self, kind: str, data: bytes | Path, options: ReadOptions, notices: list[str]) -> None:
        self._kind, self._program, self.facts = kind, kind.split()[0], {"format": kind}
        self._options, self._notices = options, notices
        self._encoding = options.encoding and codecs.lookup(options.encoding).name
        if kind == "SAS transport" and isinstance(data, bytes):
            data = _member(data, options, notices)
        self._data = data
        self._about = self._decoded(metadataonly=True)[1]
        self.names = [name or "" for name in self._about.column_names]
        check_width(len(self.names))
        self._labels = self._about.variable_value_labels
        self._by_column: dict[int, ValueLabels] = {}
        if kind == "SAS" and isinstance(data, Path):
            self._labels = self._from_catalog(data)

    def _decoded(self, **options: Any) -> tuple[dict[str, Any], Any]:
        source = self._data if isinstance(self._data, Path) else io.BytesIO(self._data)
        if self._encoding and self._kind != "SPSS portable":
            options["encoding"] = self._encoding
        with damage_as_input_error(f"{self._kind} file", *_DAMAGE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "column .* is duplicated")
            try:
                return _READERS[self._kind](
                    source, output_format="dict", disable_datetime_conversion=True, **options
                )
            except MemoryError:
                raise InputError(f"The {self._kind} file needs more memory than is available.") from None
            except (UnicodeError, pyreadstat.ReadstatError) as error:
                if not isinstance(error, UnicodeError) and not re.search(
                    "encoding|character set", str(error)
                ):
                    raise
        fix = advice("name the encoding, as in {encoding}.", encoding="cp1250")
        if self._encoding:
            raise InputError(
                f"The file's text cannot be read as {self._encoding}. It is damaged, or else " + fix
            )
        self._encoding = "cp1252"
        self._notices.append("The file's text was read as cp1252. If that is garbled, " + fix)
        return self._decoded(**options)

    def _from_catalog(self, path: Path) -> dict[str, Any]:
        """SAS keeps value labels in a file of their own."""
        beside = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
        catalog = next((one for one in beside if one.is_file()), None)
        if catalog is None:
            return {}
        try:
            formats = pyreadstat.read_sas7bcat(catalog, output_format="dict")[1].value_labels
        except _DAMAGE as error:
            self._notices.append(f"The value labels in {catalog.name!r} cannot be read ({error}).")
            return {}
        self.facts["labels"] = catalog.name
        used = {name: shown.rstrip("0123456789.") for name, shown in self._about.variable_to_label.items()}
        return {name: formats[shown] for name, shown in used.items() if shown in formats}

    def _most_rows(self) -> int:
        if (rows := self._about.number_rows) is not None:
            return rows
        size = self._data.stat().st_size if isinstance(self._data, Path) else len(self._data)
        widths = self._about.variable_storage_width.values()
        return size // max(sum(widths) if self._kind == "SAS transport" else len(widths), 1)

    def read(self, positions: Sequence[int], as_text: set[int]) -> list[pl.Series]:
        options = self._options
        as_codes = Matcher(self.names).many(options.numeric, "numeric")
        rows = self._most_rows()
        check_cells(rows, len(positions))
        reserved = rows if self._about.number_rows else max(rows, _ROWS_RESERVED)
        step, columns, guessed = max(_CELLS_AT_ONCE // reserved, 1), [], []
        limit, size = SizeLimit(), 0
        for start in range(0, len(positions), step):
            some = positions[start : start + step]
            found = self._decoded(usecols=[self.names[at] for at in some])[0]
            for at in some:
                name = self.names[at]
                if name not in found:
                    raise InputError(f"The {self._kind} file is damaged: its names are blank or repeated.")
                cells = self._cells(name, found.pop(name))
                limit.check(size := size + (cells.dtype == pl.String) * int(cells.estimated_size()))
                if self._labels.get(name):
                    measure = self._about.variable_measure.get(name, "unknown")
                    labels = self._by_column[at] = ValueLabels(name, self._labels[name], measure, options.na)
                    cells = labels.applied(cells, at in as_text, name in as_codes)
                    guessed += [name] * labels.is_order_guessed
                columns.append(cells)
        notice = f"Took the labels of {listing(guessed)} as ordered by their codes. " + advice(
            "Where they have no order, use {categorical:COLUMNS}."
        )
        if guessed and notice not in self._notices:
            self._notices.append(notice)
        return columns

    def notices(self, position: int) -> list[str]:
        return self._by_column[position].notices if position in self._by_column else []

    def _cells(self, name: str, values: list[Any]) -> pl.Series:
        if not len(values):
            raise InputError("The file has no rows.")
        stored = self._about.readstat_variable_types[name]
        if stored == "string":
            return pl.Series(values, dtype=pl.String).replace("", None)
        numbers = pl.Series(values, dtype=pl.Float64, strict=False).fill_nan(None)
        times = as_times(numbers, self._program, self._about.original_variable_types[name] or "")
        if times is not None:
            return times.alias("")
        numbers = whole_if_possible(numbers)
        if stored == "float" and numbers.dtype.is_float():  # 0.1, as Stata shows it, and not 0.10000000149
            return numbers.cast(pl.Float32).cast(pl.String).cast(pl.Float64)
        return numbers


def _member(data: bytes, options: ReadOptions, notices: list[str]) -> bytes:
    """A transport file with one data set. pyreadstat would take the others for rows of the first."""
    starts = [found.start() for found in _MEMBER.finditer(data) if found.start() % _CARD == 0]
    if len(data) % _CARD or not starts:
        raise InputError("The SAS transport file is cut off or damaged, and cannot be read.")
    names = []
    for start in starts:
        name, length = start + 2 * _CARD + 8, 32 if data.startswith(b"V8", start + 24) else 8
        names.append(data[name : name + length].decode("latin-1").strip())
    at = names.index(choose_sheet(options.sheet, names, names[0], "data set", notices))
    return data if len(starts) == 1 else data[: starts[0]] + data[starts[at] : [*starts, len(data)][at + 1]]
