"""What the commands that search over columns share: the scheduler, and how the data reach it."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dirdep._cli import messages
from dirdep._cli.loading import load, named_columns
from dirdep._cli.options import Features, Names, Reading
from dirdep._cli.related_rows import MOST_COLUMNS_FOR_A_WINDOW, RelatedRows

if TYPE_CHECKING:
    from dirdep._files.table import TableFile

Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Work on a Dask cluster. Its workers read a Parquet file themselves."),
]


def search_data(
    reading: Reading,
    features: Features,
    related: RelatedRows,
    scheduler: str | None,
    target: Names = None,
    include: Names = None,
) -> tuple[Any, Any, dict[str, Any]]:
    """X, y and keywords. With a scheduler, the workers read a columnar file themselves."""
    if scheduler is not None and reading.file != "-":
        from dirdep._files.table_source import TableSource

        path = TableSource.absolute(reading.file)
        if (path.is_file() or path.is_dir()) and (
            file := TableSource(path, reading.options()).open()
        ).columnar:
            named = named_columns(file, features, target, None, include)
            key = related.key(file, named["target"])
            apart = [name for name in key if name not in named["features"] + named["include"]]
            source = TableSource(path, reading.options(), named["features"], named["exclude"] + apart)
            series = named["target"] or source.candidates(file, (), ())[:MOST_COLUMNS_FOR_A_WINDOW]
            keywords = _related(file, related, key, series)
            return source, named["target"], keywords | ({"include": named["include"]} if target else {})
    data = load(reading, features, target, include=include, related=related)
    keywords = data.related(related)
    return data.X, data.y if target else None, keywords | ({"include": data.include} if target else {})


def _related(file: "TableFile", related: RelatedRows, key: list[str], series: list[str]) -> dict[str, Any]:
    """Only the column of groups or times is read here, and any that decide the window."""
    if not key:
        return related.keywords({}, key, [])
    wanted = {*key, *(series if related.picks_window else ())}
    table = file.read(key, without=[name for name in file.names if name not in wanted]).settled()
    for notice in table.columns[key[0]].notices:
        messages.note(notice)
    return related.keywords(table.columns, key, [name for name in series if name in table.columns])
