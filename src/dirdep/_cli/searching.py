"""What the commands that search over columns share: the scheduler, and how the data reach it."""

from typing import Annotated, Any

from typer import Option

from dirdep._cli.loading import load
from dirdep._cli.options import Features, Names, Reading

Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Work on a Dask cluster. Its workers read a Parquet file themselves."),
]


def search_data(
    reading: Reading, features: Features, scheduler: str | None, target: Names = None, include: Names = None
) -> tuple[Any, Any, list[str]]:
    """X, y and the included columns. With a scheduler, a Parquet file is left for the workers to read."""
    if scheduler is not None:
        from dirdep._cli.stored import StoredFile, is_parquet

        if is_parquet(reading.file):
            source = StoredFile(reading, features, target, include)
            return source, source.target, source.include
    data = load(reading, features, target, include=include)
    return data.X, data.y if target else None, data.include
