"""A sheet's stored numbers, moments and durations, told apart from its text.

The parser gives a column in one type at a time, and parses the sheet anew for each. So every cell is
first seen as it is spelled, which shows what else has to be asked for.
"""

from typing import Any

import fastexcel
import polars as pl

from dirdep._files.dates import simplest
from dirdep._files.numbers import whole_if_possible

_MOMENT = r"^-?\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$"
_NEAR_DAY_ZERO = r"^(18[7-9]|19[0-2])\d-"  # where durations land when they are spelled as moments
# In a sheet with such cells, text such as 1.234 or 007 may not mean what the stored number does.
_TELLING_TEXT = r"^\W*(\p{L}{1,3}\W*)?[\d.' ]*\d,\d|^-?(0\d+|\d{16,})$"


class Cells:
    def __init__(self, book: fastexcel.ExcelReader, sheet: fastexcel.ExcelSheet) -> None:
        self._book, self._name = book, sheet.name
        self.spelled = pl.DataFrame(sheet)

    def _load(self, types: dict[str, Any], skip_rows: int = 0, **options: Any) -> pl.DataFrame:
        if not types:
            return pl.DataFrame()
        known = {name: kind for name, kind in types.items() if kind} or None
        options |= {"header_row": None, "skip_rows": skip_rows, "use_columns": list(types), "dtypes": known}
        return pl.DataFrame(self._book.load_sheet(self._name, **options))

    def stored(self, rows: pl.Series, decimal: str | None) -> dict[str, pl.Series]:
        """In these rows, the values of each column's commonest stored type. Other cells are null."""
        spelled = self.spelled[rows]
        moments = spelled.select(pl.all().str.contains(_MOMENT).fill_null(False))
        numbers = spelled.select(pl.all().cast(pl.Float64, strict=False).is_not_nan().fill_null(False))
        if decimal == "," or any(spelled.select(pl.all().str.contains(_TELLING_TEXT).any()).row(0)):
            # Text is the only thing that the parser will not take as true or false.
            for truth in self._load({column.name: "boolean" for column in numbers if column.any()}):
                numbers = numbers.with_columns(pl.col(truth.name) & truth.gather(rows).is_not_null())
        types, found = {}, {}
        for text, is_moment, is_number in zip(spelled, moments, numbers, strict=True):
            if is_moment.any() or is_number.any():
                types[text.name] = "datetime" if is_moment.sum() > is_number.sum() else "float"
        early = [
            name
            for name, kind in types.items()
            if kind == "datetime" and (spelled[name].str.contains(_NEAR_DAY_ZERO) & moments[name]).any()
        ]
        found = self._durations({name: moments[name] for name in early}, rows)
        for values in self._load({name: kind for name, kind in types.items() if name not in found}):
            is_stored = (numbers if types[values.name] == "float" else moments)[values.name]
            found[values.name] = values.gather(rows).set(~is_stored, None)
        return {name: _simplest(values) for name, values in found.items()}

    def _durations(self, is_moment: dict[str, pl.Series], rows: pl.Series) -> dict[str, pl.Series]:
        """Only the format tells a duration from a date. Days are counted from 1900 or from 1904."""
        found, unsure = {}, dict[int, list[str]]()
        for spans in self._load(dict.fromkeys(is_moment, "duration")):
            spans = spans.gather(rows).set(~is_moment[spans.name], None)
            days = spans.dt.total_milliseconds().drop_nulls() / 86_400_000
            if len(days):
                found[spans.name] = spans
                # A time of day, or a sum of them, has a format that dates have too.
                if not (days.is_between(0, 366).all() and (days < 1).any()):
                    unsure.setdefault(rows[spans.is_not_null().arg_max() or 0], []).append(spans.name)
        for row, names in unsure.items():
            for cell in self._load(dict.fromkeys(names), row, n_rows=1, schema_sample_rows=1):
                if cell.dtype != pl.Duration:
                    del found[cell.name]
        return found


def _simplest(values: pl.Series) -> pl.Series:
    if values.dtype.is_temporal():
        return simplest(values.dt.cast_time_unit("us"))
    return whole_if_possible(values)
