"""The parts of a table that Dask, Spark or pandas wrote to a folder."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from dirdep._base.errors import InputError, listing

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def find_parts(folder: Path, notices: list[str]) -> list[Path]:
    """In the order of the numbers in their names, so that part.2 comes before part.10."""
    try:
        files = sorted(_visible_files(folder), key=lambda path: _natural(path.relative_to(folder)))
        is_part = {path: _is_parquet(path) for path in files}
    except OSError as error:
        raise InputError(f"Cannot read {error.filename!r}: {error.strerror}.") from None
    if not any(is_part.values()):
        raise InputError(f"The folder {str(folder)!r} holds no Parquet files. Name a file.")
    if others := [str(path.relative_to(folder)) for path in files if not is_part[path]]:
        notices.append(f"Passed over what is not Parquet in the folder: {listing(others, 3)}.")
    if (folder / "_delta_log").is_dir():
        notices.append(
            "The folder is a Delta table, whose log was not read: rows that were replaced or deleted "
            "may be back. To be sure, export the table as plain Parquet."
        )
    return [path for path in files if is_part[path]]


def partition_values(part: Path) -> dict[str, str | None]:
    """The columns that a relative path such as year=2024/part.0.parquet stands for."""
    pairs = [name.split("=", 1) for name in part.parent.parts if "=" in name]
    return {unquote(name): None if value == _NO_VALUE else unquote(value) for name, value in pairs}


def _visible_files(folder: Path) -> list[Path]:
    found = []
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(".") or (entry.name.startswith("_") and "=" not in entry.name):
                continue
            if entry.is_dir():
                if not folder.resolve().is_relative_to(Path(entry).resolve()):  # a link back up
                    found += _visible_files(Path(entry))
            elif not entry.name.endswith((".crc", "_$folder$")):
                found.append(Path(entry))
    return found


def _is_parquet(path: Path) -> bool:
    """A damaged part counts, so that its rows cannot go missing in silence."""
    if path.suffix.lower() in (".parquet", ".parq", ".pq"):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _natural(path: Path) -> tuple[list[list[str | int]], Path]:
    pieces = [re.split("([0-9]+)", name) for name in path.parts]
    return [[int(piece) if at % 2 else piece for at, piece in enumerate(name)] for name in pieces], path
