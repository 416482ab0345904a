"""A table on disk becomes blocks. Where the format allows, each worker reads only its own columns."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, warn
from dirdep._base.progress import Progress
from dirdep._compute.blocks import Block, SplitSample, block_positions, new_block, split_sample
from dirdep._compute.executor import Executor, ThreadExecutor
from dirdep._compute.row_runs import Runs, parquet_runs
from dirdep._data.columns import Column
from dirdep._data.frames import read_features
from dirdep._data.ids import is_numeric_id
from dirdep._data.options import Options, Scale
from dirdep._data.read_sample import (
    check_lengths,
    names_a_column,
    read_groups,
    read_sample,
    read_targets,
    read_whole_table,
    target_names,
)
from dirdep._data.rules import Survey, check_targets, settle, settle_table, survey
from dirdep._data.sample import Sample
from dirdep._files.cautions import without_notices_of_ids
from dirdep._files.table import MOST_NOTICES
from dirdep._files.table_source import TableSource, read_some


class StoredTable:
    def __init__(self, source: TableSource, executor: Executor, progress: Progress) -> None:
        self._source, self._file = source, source.open()
        self._executor, self._progress = executor, progress
        self._on_workers = self._file.columnar and not isinstance(executor, ThreadExecutor)
        self._required: list[str] = list(source.features)
        self._told: set[str] = set()
        self._has_target = False

    def with_targets(
        self, y: Any, options: Options, include: Sequence[Hashable], scale: Scale | None
    ) -> SplitSample:
        """`y` names columns of the table, which are then not features, or is data of its own."""
        self._has_target = True
        targets = self._exact(target_names(y, self._file.names), "y")
        groups, included = self._group_name(options), self._exact(include, "include")
        names = self._source.candidates(self._file, targets + groups, included)
        self._required += targets + groups + included
        here = self._read_here(targets + groups + ([] if self._on_workers else names), targets)
        y = {name: here[name] for name in targets} if targets else y
        options = replace(options, groups=here[groups[0]]) if groups else options
        if not self._on_workers:
            X = {name: here[name] for name in names if name in here}
            sample = read_sample(X, y, options, selecting=True, include=included)
            return split_sample(sample, self._executor, scale)
        if not names:
            raise InputError("X has no columns. Pass at least one.")
        columns, labels = read_targets(y), read_groups(options.groups)
        check_lengths(self._file.row_count(), y=columns, groups=[labels] if labels else [])
        split = self._blocks(*settle(self._survey(names, included), columns, [], labels, options), scale)
        return replace(split, sample=self._check_targets(split))

    def whole(self, options: Options) -> SplitSample:
        groups = self._group_name(options)
        names = self._source.candidates(self._file, groups, ())
        self._required += groups
        here = self._read_here(groups + ([] if self._on_workers else names))
        options = replace(options, groups=here[groups[0]]) if groups else options
        if not self._on_workers:
            table = {name: here[name] for name in names if name in here}
            return split_sample(read_whole_table(table, options), self._executor, None)
        n, labels = self._file.row_count(), read_groups(options.groups)
        check_lengths(n, groups=[labels] if labels else [])
        return self._blocks(*settle_table(self._survey(names, ()), n, labels, options), None)

    @property
    def names(self) -> Sequence[str]:
        return self._file.names

    def exact(self, name: Hashable, argument: str) -> str:
        return self._file.match.one(str(name), argument)

    def candidates(self, apart: Sequence[str], include: Sequence[str]) -> list[str]:
        return self._source.candidates(self._file, apart, include)

    def columns(self, names: Sequence[str], required: Sequence[str], targets: Sequence[str]) -> list[Column]:
        """Those of the columns that are required or hold data."""
        self._has_target, self._required = True, [*self._required, *required]
        return list(self._read_here(list(dict.fromkeys([*required, *names])), targets).values())

    def runs(
        self, names: Sequence[str], required: Sequence[str], targets: Sequence[str], least: int
    ) -> Runs | None:
        """The same columns as runs of rows, if the format allows that and there are more than `least`
        rows."""
        if not self._file.columnar or self._file.row_count() <= least:
            return None
        from dirdep._files.pieces import has_pieces, read_pieces

        if not has_pieces(self._file):
            return None
        self._progress.stage("Reading the columns")
        pieces, notices = read_pieces(self._file, list(dict.fromkeys([*names, *required])), required, targets)
        self._tell(notices, ())
        return parquet_runs(pieces)

    def to_predict(self, names: list[str], labels: Sequence[Hashable]) -> list[Column]:
        """A few new rows say little of a column's type, so those known to hold labels are read as such."""
        options = self._source.options
        as_labels = [*options.categorical, *(name for name in names if name in labels)]
        source = replace(self._source, options=replace(options, categorical=as_labels))
        return _as_columns(read_some(source.open(), names, names)[0])

    def _exact(self, names: Sequence[Hashable], argument: str) -> list[str]:
        return list(dict.fromkeys(self._file.match.one(str(name), argument) for name in names))

    def _group_name(self, options: Options) -> list[str]:
        return self._exact([options.groups], "groups") if names_a_column(options.groups) else []

    def _tell(self, notices: Sequence[str], ids: Iterable[Hashable]) -> None:
        if self._has_target:
            notices = without_notices_of_ids(notices, set(ids).difference(self._required))
        new = [notice for notice in dict.fromkeys(notices) if notice not in self._told]
        self._told.update(new)
        if len(new) > MOST_NOTICES + 1:
            new[MOST_NOTICES:] = [f"{len(new) - MOST_NOTICES:,} more notices are not shown."]
        for notice in new:
            warn(notice)

    def _read_here(self, names: list[str], targets: Sequence[str] = ()) -> dict[str, Any]:
        cells, notices = read_some(self._file, names, self._required, targets) if names else ([], [])
        columns = _as_columns(cells)
        self._tell(notices, [c.name for c in columns if notices and is_numeric_id(c)])
        return {str(column.name): column for column in columns}

    def _by_block(self, count: int) -> list[np.ndarray]:
        return block_positions(count, self._executor.block_count(count, self._file.row_count()))

    def _place(self, function: Any, *handles: Any, names: list, **keywords: Any) -> Any:
        required = [name for name in self._required if name in set(names)]
        return self._executor.place(function, *handles, request=(self._source, names, required), **keywords)

    def _survey(self, names: list[str], keep: Sequence[str]) -> Survey:
        """Read every column once, a block at a time, and pass on the notices."""
        self._progress.stage("Reading the columns")
        tasks = [
            self._place(_survey, names=[names[at] for at in positions], keep=keep)
            for positions in self._by_block(len(names))
        ]
        parts = self._executor.fetch(tasks, self._progress)
        joined = Survey.joined([part for part, _ in parts], names)
        self._tell([notice for _, notices in parts for notice in notices], joined.ids)
        return joined

    def _blocks(self, sample: Sample, rows: np.ndarray | None, scale: Scale | None) -> SplitSample:
        executor, by_block = self._executor, self._by_block(len(sample.features))
        common = executor.share((rows, sample.targets))
        blocks = [
            self._place(
                _read_block,
                common,
                names=[sample.features[at].name for at in positions],
                positions=positions,
                scale=scale,
                threads=executor.threads,
            )
            for positions in by_block
        ]
        return SplitSample(sample, executor, by_block, blocks)

    def _check_targets(self, split: SplitSample) -> Sample:
        self._progress.stage("Ranking the columns")
        tasks = [self._executor.place(_copies, block) for block in split.blocks]
        found = self._executor.fetch(tasks, self._progress)
        copies = [{name for names in by_block for name in names} for by_block in zip(*found, strict=True)]
        in_order = [[c.name for c in split.sample.features if c.name in names] for names in copies]
        return check_targets(split.sample, in_order)


def _read(source: TableSource, names: list[str], required: list[str]) -> tuple[list[Column], list[str]]:
    if not source.path.exists():
        raise InputError(
            f"A worker finds no file {str(source.path)!r}. Every worker must see this same path."
        )
    series, notices = read_some(source.open(), names, required)
    return _as_columns(series), notices


def _as_columns(series: Sequence[Any]) -> list[Column]:
    """The reader has already judged the text, so what is left of it is labels."""
    columns = read_features({cells.name: cells for cells in series}, "X")
    return [replace(column, text=False) for column in columns]


def _survey(request: tuple, keep: Sequence[Hashable]) -> tuple[Survey, list[str]]:
    columns, notices = _read(*request)
    return survey(columns, ids=True, keep=keep).without_values(), notices


def _read_block(common: tuple[np.ndarray | None, list[Column]], request: tuple, **layout: Any) -> Block:
    (rows, targets), (columns, _) = common, _read(*request)
    return new_block(columns if rows is None else [c.take(rows) for c in columns], targets, **layout)


def _copies(block: Block) -> Sequence[Sequence[Hashable]]:
    return block.copies
