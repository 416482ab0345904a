"""What the commands that search over columns share: the scheduler, and how the data reach it."""

from typing import Annotated, Any

from typer import Option

from dirdep._cli.loading import load, named_columns
from dirdep._cli.options import Features, Names, Reading

Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Work on a Dask cluster. Its workers read a Parquet file themselves."),
]


def search_data(
    reading: Reading, features: Features, scheduler: str | None, target: Names = None, include: Names = None
) -> tuple[Any, Any, list[str]]:
    """X, y and the included columns. With a scheduler, the workers read a columnar file themselves."""
    if scheduler is not None and reading.file != "-":
        from dirdep._files.table_source import TableSource

        path = TableSource.absolute(reading.file)
        if (path.is_file() or path.is_dir()) and (
            file := TableSource(path, reading.options()).open()
        ).columnar:
            named = named_columns(file, features, target, None, include)
            source = TableSource(path, reading.options(), named["features"], named["exclude"])
            return source, named["target"], named["include"]
    data = load(reading, features, target, include=include)
    return data.X, data.y if target else None, data.include
