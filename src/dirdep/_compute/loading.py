"""From `X` and `y` to blocks, whether X is in memory or on disk."""

import os
import sys
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

from dirdep._base.errors import InputError
from dirdep._base.progress import SILENT, Progress
from dirdep._compute.blocks import SplitSample, split_sample
from dirdep._compute.executor import Executor, ThreadExecutor
from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample, read_whole_table

if TYPE_CHECKING:
    from dirdep._compute.stored import StoredTable
    from dirdep._files.table_source import TableSource


def load(
    X: Any,
    y: Any,
    options: Options,
    include: Sequence[Hashable],
    executor: Executor,
    progress: Progress = SILENT,
    ranked: bool = True,
) -> SplitSample:
    scale = options.scale if ranked else None
    if (source := _as_source(X, "X")) is None:
        return split_sample(read_sample(X, y, options, selecting=True, include=include), executor, scale)
    from dirdep._compute.stored import StoredTable

    return StoredTable(source, executor, progress).with_targets(y, options, include, scale)


def load_table(table: Any, options: Options, executor: Executor, progress: Progress) -> SplitSample:
    """A table without a target. Its columns are not ranked, and keep their missing cells."""
    if (source := _as_source(table, "table")) is None:
        return split_sample(read_whole_table(table, options), executor, None)
    from dirdep._compute.stored import StoredTable

    return StoredTable(source, executor, progress).whole(options)


def stored_table(data: Any, progress: Progress = SILENT, argument: str = "X") -> "StoredTable | None":
    """The table on disk that `data` stands for, to be read in this process."""
    if (source := _as_source(data, argument)) is None:
        return None
    from dirdep._compute.stored import StoredTable

    return StoredTable(source, ThreadExecutor(1), progress)


def _as_source(data: Any, argument: str) -> "TableSource | None":
    """The table on disk that `data` stands for, or None if it is the data itself."""
    if not isinstance(data, str | os.PathLike):
        # Importing the reader costs time, and no source can exist before it is imported.
        reader = sys.modules.get("dirdep._files.table_source")
        return data if reader and isinstance(data, reader.TableSource) else None
    from dirdep._files.table_source import TableSource

    if not os.path.exists(path := TableSource.absolute(data)):
        raise InputError(
            f"{argument} must be the data itself or the path of a table, "
            f"but there is no file {os.fspath(data)!r:.200}."
        )
    return TableSource(path)
