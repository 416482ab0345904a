"""What the commands that search over columns share: the scheduler, and their flags in messages."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from typer import Option

from dirdep._base.errors import InputError
from dirdep._cli.loading import load
from dirdep._cli.options import Features, Names, Reading

Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Work on a Dask cluster. Its workers read a Parquet file themselves."),
]

_RENAMED = {
    "client": "--scheduler",
    "size": "--best-subset",
    "n_resamples": "--resamples",
    "n_groups": "--groups",
}
_KEYWORDS = "|".join([*_RENAMED, "start", "max_subsets", "subsamples", "fraction", "threshold"])
_MENTION = re.compile(rf"""^({_KEYWORDS})(?=:| must )|(?<![\w'"])({_KEYWORDS})="?([\w.]*\w)"?""")


@contextmanager
def errors_in_flags() -> Iterator[None]:
    def as_flag(mention: re.Match[str]) -> str:
        keyword = mention[1] or mention[2]
        return f"{_RENAMED.get(keyword, '--' + keyword.replace('_', '-'))} {mention[3] or ''}".strip()

    try:
        yield
    except InputError as error:
        raise InputError(_MENTION.sub(as_flag, str(error))) from None
    except ConnectionError as error:
        raise InputError(str(error)) from None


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
