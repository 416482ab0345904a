"""The options that commands share. A command takes a group as one parameter."""

import dataclasses
import sys
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from typer import Argument, Option

from dirdep._base.errors import InputError
from dirdep._files.names import split_list
from dirdep._files.options import ReadOptions

# Column names: the flag may be repeated, and each value may be a list A,B.
Names = list[str] | None


def names_option(help: str, *flags: str) -> Any:
    return Option(*flags, metavar="A,B", help=help)


def shows_progress() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _lines_option(help: str) -> Any:
    return Option(metavar="N", help=help)


Target = Annotated[list[str], Option("--target", "-t", metavar="COL", help="The column to predict.")]
Jobs = Annotated[int, Option(metavar="N", help="Threads; -1 is one for each core.")]
By = Annotated[Literal["t", "r2", "q", "sobol"], Option(help="The measure to go by.")]


@dataclass
class Features:
    features: Annotated[Names, names_option("Use only these columns.  [default: all others]")] = None
    exclude: Annotated[Names, names_option("Leave these columns out.")] = None


@dataclass
class Method:
    k: Annotated[
        int, Option("-k", "--k", metavar="N", help="Neighbours per row: more give less noise, more bias.")
    ] = 1
    scale: Annotated[
        Literal["rank", "standard", "range", "none"], Option(help="How columns are scaled for distances.")
    ] = "rank"
    ties: Annotated[
        Literal["average", "random"], Option(help="Average over equally near rows, or draw among them.")
    ] = "average"
    estimator: Annotated[
        Literal["symmetric", "published", "corrected"],
        Option(help="Published is the paper's; corrected removes the bias, in measure and regress."),
    ] = "symmetric"
    missing: Annotated[
        Literal["drop", "level", "raise"],
        Option(help="Drop rows with missing cells, take missing as a value, or stop."),
    ] = "drop"
    seed: Annotated[int | None, Option(metavar="N", min=0, help="The seed of any random draws.")] = None
    jobs: Jobs = -1

    def keywords(self) -> dict[str, Any]:
        """As the library takes them."""
        keywords = dataclasses.asdict(self)
        keywords["rng"], keywords["n_jobs"] = keywords.pop("seed"), keywords.pop("jobs")
        return {**keywords, "progress": shows_progress()}


@dataclass
class Reading:
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="CSV, Excel, Parquet, Arrow, JSON, Stata, SPSS, SAS, ARFF or SQLite; - is standard input.",
        ),
    ]
    sep: Annotated[str | None, Option(metavar="CHAR", help="The separator: a character, tab or space.")] = (
        None
    )
    quote: Annotated[str | None, Option(metavar="CHAR", help="The quotation mark: \", ' or none.")] = None
    decimal: Annotated[str | None, Option(metavar="CHAR", help="The decimal mark: a point or a comma.")] = (
        None
    )
    encoding: Annotated[str | None, Option(metavar="NAME", help="The encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="A sheet or table, or its position from 1.")] = (
        None
    )
    skip_rows: Annotated[int | None, _lines_option("Lines above the header.")] = None
    header_rows: Annotated[int | None, _lines_option("0: no header. 1: names. More: rows to skip too.")] = (
        None
    )
    skip_footer: Annotated[int | None, _lines_option("Lines below the data.")] = None
    row_names: Annotated[
        bool | None, Option("--row-names/--no-row-names", help="Whether the first column holds row names.")
    ] = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Option(help="How to read 01/02/03.")] = None
    na: Annotated[Names, names_option("More spellings of missing, such as -999.")] = None
    not_na: Annotated[Names, names_option("Spellings to keep as labels, such as NA.")] = None
    numeric: Annotated[Names, names_option("Read these columns as numbers; words become missing.")] = None
    categorical: Annotated[Names, names_option("Read these columns as unordered labels.")] = None
    ordered: Annotated[
        list[str] | None, Option(metavar="COL=A,B", help="A column's labels, lowest first. May be repeated.")
    ] = None

    def options(self) -> ReadOptions:
        given = dataclasses.asdict(self)
        del given["file"]
        for name in ("na", "not_na"):
            given[name] = [word for typed in given[name] or () for word in split_list(typed)]
        given["ordered"] = dict(map(_column_and_levels, self.ordered or ()))
        return ReadOptions(**given)


def _column_and_levels(typed: str) -> tuple[str, list[str]]:
    name, equals, levels = typed.partition("=")
    if not equals:
        raise InputError(f"--ordered must be a column and its labels, such as 'size=S,M,L', not {typed!r}.")
    return name, split_list(levels)
