"""From the flags that `explain` and `report` share, to the arguments of the library's `explain`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from dirdep._base.errors import InputError, listing
from dirdep._base.text import counted
from dirdep._cli import messages
from dirdep._cli.loading import named_columns
from dirdep._cli.options import Features, Names, Reading, names_option
from dirdep._cli.related_rows import RelatedRows

if TYPE_CHECKING:
    from dirdep._explain.result import Explanation
    from dirdep._files.table import TableFile
    from dirdep._files.table_source import TableSource


@dataclass
class Asking:
    include: Annotated[Names, names_option("Keep these columns, even if they look like IDs.")] = None
    together: Annotated[
        list[str] | None,
        Option(metavar="NAME=A,B", help="Select and credit these columns as one. May be repeated."),
    ] = None
    weights: Annotated[str | None, Option(metavar="COL", help="Sampling weights; 0 drops a row.")] = None
    event: Annotated[
        str | None,
        Option(
            metavar="COL", help="For a time: true where the event was seen, false where watching stopped."
        ),
    ] = None
    fdr: Annotated[
        float, Option(metavar="SHARE", help="Of the selected columns that may be false, on average.")
    ] = 0.1
    missing: Annotated[
        Literal["level", "drop", "raise"],
        Option(help="Take a missing feature as a value, drop its row, or stop."),
    ] = "level"


def opened(reading: Reading) -> tuple["TableSource", "TableFile"]:
    """The table as the library takes it. No column is read yet, so a columnar file can still be streamed."""
    from dirdep._files.table import TableFile
    from dirdep._files.table_source import OpenedSource, TableSource

    path, options = TableSource.absolute(reading.file), reading.options()
    file = TableFile(reading.file, options)
    messages.announce_compiling()
    if file.columnar and reading.file != "-" and (path.is_file() or path.is_dir()):
        return TableSource(path, options), file
    return OpenedSource(path, options, file=file), file


def keywords_of(
    file: "TableFile", target: Names, features: Features, asking: Asking, related: RelatedRows
) -> dict[str, Any]:
    """`y` and the options, with each column as the file spells it."""
    named = named_columns(file, features, target, None, asking.include)
    if len(named["target"]) > 1:
        raise InputError(
            f"There can be only one target, not {listing(named['target'])}. Ask for each in turn."
        )
    keywords: dict[str, Any] = {}
    for keyword, flag, typed in (
        ("groups", "--group-by", related.group_by),
        ("time", "--time", related.time),
        ("weights", "--weights", asking.weights),
        ("event", "--event", asking.event),
    ):
        keywords[keyword] = None if typed is None else file.match.one(typed, flag)
        if keywords[keyword] in named["target"]:
            raise InputError(f"{keywords[keyword]!r} cannot be in both --target and {flag}.")
    apart = {*named["target"], *named["exclude"]}
    others = named["features"] or [name for name in file.names if name not in keywords.values()]
    if apart.issuperset(others) and not (named["include"] or asking.together):
        for notice in file.notices:
            messages.note(notice)
        raise InputError(
            "No column is left to predict from. See how the file is read with: dirdep inspect FILE"
        )
    return keywords | {
        "y": named["target"][0],
        "features": named["features"] or None,
        "exclude": named["exclude"],
        "include": named["include"],
        "categorical": (),  # the reader sees to that
        "together": _sets(file, asking.together or []),
        "fdr": asking.fdr,
        "missing": asking.missing,
        "window": related.window,
    }


def _sets(file: "TableFile", typed: list[str]) -> dict[str, list[str]]:
    sets = {}
    for text in typed:
        name, _, members = (part.strip() for part in text.partition("="))
        if not name or not members:
            raise InputError(
                f"--together must be a name and its columns, such as 'size=x,y,z', not {text!r}."
            )
        if name in sets:
            raise InputError(f"--together: two sets are called {name!r}. Give each its own name.")
        sets[name] = file.match.many([members], "--together")
    return sets


def note_window(found: "Explanation", related: RelatedRows) -> None:
    """Say which window the data suggested."""
    if related.picks_window and found._asked:
        question, sample = found._asked
        window = sample.related.reach if sample.related else 0
        near = f"up to {counted(window, 'distinct time')} apart" if window else "at the same time"
        messages.note(f"Using --window {window}: rows {near} in {question.time!r} count as related.")
