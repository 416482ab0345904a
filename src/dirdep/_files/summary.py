"""How a file and each of its columns were read, as a result that prints."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from dirdep._base.result import Result
from dirdep._base.text import Grid, counted
from dirdep._files.column import Column, as_text
from dirdep._files.table import Table


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    type: str
    missing: int
    distinct: int
    values: str
    detail: str


@dataclass(frozen=True, repr=False)
class Summary(Result):
    file: dict[str, str]
    n: int
    columns: tuple[ColumnSummary, ...]
    notices: tuple[str, ...]

    def _grid(self) -> Grid:
        rows = [(c.name, c.type, c.missing, c.distinct, c.values, c.detail) for c in self.columns]
        return Grid(("column", "type", "missing", "distinct", "values", "detail"), rows)

    def _meaning(self) -> str:
        facts = "; ".join(f"{name}: {value}" for name, value in self.file.items())
        return f"{counted(self.n, 'row')} and {counted(len(self.columns), 'column')} ({facts})."


def summarise(table: Table) -> Summary:
    columns = tuple(map(_summarise_column, table.columns.values()))
    return Summary(table.facts, table.frame.height, columns, (*table.notices, *table.questions))


def _summarise_column(column: Column) -> ColumnSummary:
    values = column.values
    distinct = values.alias("").drop_nulls().unique()
    return ColumnSummary(
        values.name, column.kind, values.null_count(), len(distinct), _span(distinct), column.detail
    )


def _span(distinct: pl.Series) -> str:
    if not len(distinct):
        return ""
    if distinct.dtype.is_numeric() or distinct.dtype.is_temporal():
        ends = _ends(distinct)
        return " to ".join(f"{end:.6g}" if isinstance(end, float) else str(end) for end in ends)
    between = " < " if distinct.dtype == pl.Enum else ", "
    text = between.join(distinct.sort().head(20).cast(pl.String))
    return text if len(text) <= 40 else f"{text[:37]}..."


def _ends(values: pl.Series) -> list[object]:
    """Python's dates and durations have a narrower range than a file's."""
    ends = values.gather([values.arg_min() or 0, values.arg_max() or 0])
    if ends.dtype in (pl.Date, pl.Datetime) and not ends.dt.year().is_between(2, 9998).all():
        return as_text(ends).to_list()
    if ends.dtype == pl.Duration and (ends.dt.total_days().abs() > dt.timedelta.max.days - 1).any():
        return [f"{days:,} days" for days in ends.dt.total_days()]
    return ends.to_list()
