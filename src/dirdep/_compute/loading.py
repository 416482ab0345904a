"""From `X` and `y` to blocks. A stored table is checked where it is read, by the rules of `read_sample`."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dirdep._base.errors import InputError, warn
from dirdep._base.progress import SILENT, Progress
from dirdep._compute.blocks import Block, SplitSample, block_positions, name_only, new_block, split_sample
from dirdep._compute.executor import Executor
from dirdep._compute.sources import Source, as_source
from dirdep._data.columns import Column
from dirdep._data.frames import check_indexes, read_columns
from dirdep._data.options import Options, Scale
from dirdep._data.sample import (
    Sample,
    as_names,
    check_row_count,
    check_target,
    describe_left_out,
    positions_of,
    read_sample,
    refuse_missing,
    rows_to_keep,
    unusable,
)

_MOST_NOTICES = 20


class Survey(NamedTuple):
    """What a first reading tells of some columns, without their values."""

    columns: list[Column]
    left_out: dict[Hashable, str]
    gaps: np.ndarray  # packed bits: the rows with a missing cell in a usable column; empty if none
    notices: list[str]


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
    source = as_source(X, "X")
    if source is None:
        return split_sample(read_sample(X, y, options, selecting=True, include=include), executor, scale)
    names, n = source.header()
    targets, names = _read_targets(source, names, n, y)
    positions_of(include, [Column(name, np.empty(0)) for name in names], "include")
    survey = survey_columns(source, names, n, executor, include, progress)
    sample, rows = _settle_rows(survey, targets, options)
    split = read_blocks(source, sample, rows, executor, scale)
    progress.stage("Ranking the columns")
    found = executor.fetch([executor.place(_copies, block) for block in split.blocks], progress)
    for index, target in enumerate(sample.targets):
        copies = {name for by_target in found for name in by_target[index]}
        check_target(target, [name for name in names if name in copies])
    return split


def load_table(table: Any, options: Options, executor: Executor, progress: Progress) -> SplitSample:
    """A table without a target. Its columns are not ranked, and keep their missing cells."""
    source = as_source(table, "table")
    if source is None:
        return split_sample(read_whole_table(table, options), executor, None)
    names, n = source.header()
    check_row_count(n, options.k)
    survey = survey_columns(source, names, n, executor, (), progress)
    return read_blocks(source, _usable_table(survey.columns, survey.left_out, options), None, executor, None)


def read_whole_table(table: Any, options: Options) -> Sample:
    check_indexes({"table": table})
    columns = read_columns(table, "table")
    check_row_count(len(columns[0].values) if columns else 0, options.k)
    return _usable_table(columns, unusable(columns, ids=True), options)


def _usable_table(columns: list[Column], left_out: dict[Hashable, str], options: Options) -> Sample:
    if options.missing == "raise":
        refuse_missing(columns)
    return Sample(usable_columns(columns, left_out), [], left_out=left_out)


def usable_columns(columns: list[Column], left_out: dict[Hashable, str]) -> list[Column]:
    usable = [column for column in columns if column.name not in left_out]
    if len(usable) < 2:
        raise InputError(f"table needs at least two usable columns. {describe_left_out(left_out)}".strip())
    if left_out:
        warn(describe_left_out(left_out))
    return usable


def survey_columns(
    source: Source, names: list[str], n: int, executor: Executor, keep: Sequence[Hashable], progress: Progress
) -> Survey:
    """Read every column once, a block at a time, and pass on the notices."""
    progress.stage("Reading the columns")
    by_block = block_positions(len(names), executor.block_count(len(names), n))
    tasks = [
        executor.place(_survey, source=source, names=[names[at] for at in held], keep=keep)
        for held in by_block
    ]
    parts: list[Survey] = executor.fetch(tasks, progress)
    notices = list(dict.fromkeys(notice for part in parts for notice in part.notices))
    for notice in notices[:_MOST_NOTICES]:
        warn(notice)
    if len(notices) > _MOST_NOTICES:
        warn(f"{len(notices) - _MOST_NOTICES:,} more notices are not shown.")
    columns = {column.name: column for part in parts for column in part.columns}
    reasons = {name: reason for part in parts for name, reason in part.left_out.items()}
    gaps = np.zeros(-(-n // 8), np.uint8)
    for part in parts:
        gaps[: len(part.gaps)] |= part.gaps
    left_out: dict[Hashable, str] = {name: reasons[name] for name in names if name in reasons}
    return Survey([columns[name] for name in names if name in columns], left_out, gaps, notices)


def read_blocks(
    source: Source, sample: Sample, rows: np.ndarray | None, executor: Executor, scale: Scale | None
) -> SplitSample:
    names = [column.name for column in sample.features]
    by_block = block_positions(len(names), executor.block_count(len(names), source.header()[1]))
    common = executor.share((rows, sample.targets))
    blocks = [
        executor.place(
            _read_block,
            common,
            source=source,
            names=[names[at] for at in held],
            positions=held,
            scale=scale,
            threads=executor.threads,
        )
        for held in by_block
    ]
    return SplitSample(sample, executor, by_block, blocks)


def _read_targets(source: Source, names: list[str], n: int, y: Any) -> tuple[list[Column], list[str]]:
    """`y` names columns of the source, which are then not features, or is data of its own."""
    check_row_count(n, 1)
    is_text = isinstance(y, list | tuple) and y and all(isinstance(name, str) for name in y)
    if isinstance(y, str) or (is_text and (len(y) != n or len(set(y) & set(names)) == n)):
        known = [Column(name, np.empty(0)) for name in names]
        wanted = [names[at] for at in positions_of(as_names(y), known, "y")]
        targets, names = source.read(wanted)[0], names.copy()
        for name in wanted:
            names.remove(name)
    else:
        targets = read_columns(y, "y")
    if not names or not targets:
        raise InputError(f"{'y' if names else 'X'} has no columns. Pass at least one.")
    if len(targets[0].values) != n:
        raise InputError(
            f"X and y differ in length: X has {n:,} rows and y has {len(targets[0].values):,}. "
            "Pass one row per observation, or the name of a column of the file."
        )
    return [replace(targets[0], name="y")] if [c.name for c in targets] == [0] else targets, names


def _settle_rows(survey: Survey, targets: list[Column], options: Options) -> tuple[Sample, np.ndarray | None]:
    """Apply the policy on missing cells. The rows are None if all are kept."""
    n = len(targets[0].values)
    if options.missing == "raise":
        refuse_missing([*targets, *survey.columns])
    features = [column for column in survey.columns if column.name not in survey.left_out]
    if not features:
        raise InputError(f"X has no usable column. {describe_left_out(survey.left_out)}")
    if survey.left_out:
        warn(describe_left_out(survey.left_out))
    deciding = [*targets, *features] if options.missing == "drop" else targets
    gappy = [column for column in deciding if column.n_missing]
    if not gappy:
        check_row_count(n, options.k)
        return Sample(features, targets, left_out=survey.left_out), None
    dropped = rows_with_gaps(targets, n)
    if options.missing == "drop":
        dropped |= np.unpackbits(survey.gaps, count=n).astype(bool)
    rows = rows_to_keep(dropped, gappy, targets, options.k)
    kept = [target.take(rows) for target in targets]
    return Sample(features, kept, n_dropped=n - len(rows), left_out=survey.left_out), rows


def rows_with_gaps(columns: Sequence[Column], n: int) -> np.ndarray:
    gaps = np.zeros(n, bool)
    for column in columns:
        if column.n_missing:
            gaps |= np.isnan(column.values)
    return gaps


def _survey(source: Source, names: list[str], keep: Sequence[Hashable]) -> Survey:
    columns, notices = source.read(names)
    left_out = unusable(columns, ids=True, keep=keep)
    gappy = [column for column in columns if column.n_missing and column.name not in left_out]
    gaps = np.packbits(rows_with_gaps(gappy, len(gappy[0].values) if gappy else 0))
    return Survey([name_only(column) for column in columns], left_out, gaps, notices)


def _read_block(
    common: tuple[np.ndarray | None, list[Column]], source: Source, names: list[str], **layout: Any
) -> Block:
    rows, targets = common
    columns = source.read(names)[0]
    return new_block(columns if rows is None else [c.take(rows) for c in columns], targets, **layout)


def _copies(block: Block) -> Sequence[Sequence[Hashable]]:
    return block.copies
