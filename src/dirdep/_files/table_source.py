"""A table on disk, and which of its columns to use. It is small, so that it can be sent to workers."""

import copy
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from dirdep._files.column import Column
from dirdep._files.options import ReadOptions
from dirdep._files.table import NoDataError, TableFile


@dataclass(frozen=True)
class TableSource:
    path: Path
    options: ReadOptions = field(default_factory=ReadOptions)
    features: Sequence[str] = ()  # by default, every column that holds data and has no other role
    exclude: Sequence[str] = ()

    @staticmethod
    def absolute(path: str | os.PathLike[str]) -> Path:
        """Workers have their own working folders."""
        return Path(os.path.expanduser(path)).absolute()

    def open(self) -> TableFile:
        return TableFile(self.path, self.options)

    def candidates(self, file: TableFile, apart: Sequence[str], include: Sequence[str]) -> list[str]:
        """The names of the features, where the columns `apart` have other roles."""
        names = self.features or [name for name in file.names if name not in apart]
        excluded = set(self.exclude)
        return [name for name in dict.fromkeys([*names, *include]) if name not in excluded]


@dataclass(frozen=True)
class OpenedSource(TableSource):
    """A pipe cannot be opened twice, and a workbook is slow to."""

    file: TableFile = field(kw_only=True)

    def open(self) -> TableFile:
        file = copy.copy(self.file)
        file.options = file.with_exact_names(self.options)
        return file


def read_some(
    file: TableFile, names: Sequence[str], required: Sequence[str], targets: Sequence[str] = ()
) -> tuple[list[pl.Series], list[str]]:
    """Those of the columns that are required or hold data, and what the user should know about them."""
    found, notices = read_usable(file, names, required)
    return [column.used_as(name in targets) for name, column in found.items()], notices


def read_usable(
    file: TableFile, names: Sequence[str], required: Sequence[str]
) -> tuple[dict[str, Column], list[str]]:
    wanted = set(names)
    try:
        table = file.read(
            [name for name in required if name in wanted],
            without=[name for name in file.names if name not in wanted],
        ).settled()
    except NoDataError as error:
        return {}, error.notices
    return {name: table.columns[name] for name in names if name in table.columns}, table.notices
