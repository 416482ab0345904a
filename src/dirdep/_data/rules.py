"""The rules on rows and columns, for tables in memory and on workers alike.

They take two steps. `survey` looks at columns wherever they are, and `settle` decides from the surveys
alone, without the features' values.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirdep._base.errors import InputError, caution, listing, warn
from dirdep._base.message import argument, joined
from dirdep._data.columns import Column
from dirdep._data.gaps import refuse_missing, rows_to_keep, rows_with_gaps, telling_gaps
from dirdep._data.ids import is_numeric_id, is_text_id
from dirdep._data.options import Options
from dirdep._data.related import related_rows
from dirdep._data.sample import Sample, check_row_count, is_constant
from dirdep._data.text import nearly_all_differ, numbers_as_text

_MOST_NOTICES = 5
_ROWS_TO_JUDGE = 10
NUMERIC_ID = "it numbers the rows, like an ID (include keeps such a column)"


class Survey(NamedTuple):
    """What the rules need to know of some columns. Of `columns`, they use only names and counts."""

    columns: list[Column]
    left_out: dict[Hashable, str]
    gaps: np.ndarray  # packed bits: the rows with a missing cell in a usable column; empty if none
    notices: Mapping[Hashable, str]
    ids: frozenset[Hashable]

    def without_values(self) -> "Survey":
        return self._replace(
            columns=[replace(column, values=np.empty(0), labels=()) for column in self.columns]
        )

    @staticmethod
    def joined(parts: "Sequence[Survey]", names: Sequence[Hashable]) -> "Survey":
        """The surveys as one, with the columns in the order of `names`."""
        columns = {column.name: column for part in parts for column in part.columns}
        reasons = {name: reason for part in parts for name, reason in part.left_out.items()}
        gaps = np.zeros(max(len(part.gaps) for part in parts), np.uint8)
        for part in parts:
            gaps[: len(part.gaps)] |= part.gaps
        left_out = {name: reasons[name] for name in names if name in reasons}
        found = {name: notice for part in parts for name, notice in part.notices.items()}
        notices = {name: found[name] for name in names if name in found}
        ids = frozenset(name for part in parts for name in part.ids)
        return Survey([columns[name] for name in names if name in columns], left_out, gaps, notices, ids)


def survey(columns: list[Column], ids: bool, keep: Sequence[Hashable] = ()) -> Survey:
    """With `ids`, IDs are left out too, unless named in `keep`."""
    left_out = unusable(columns, ids, keep)
    gappy = [column for column in columns if column.n_missing and column.name not in left_out]
    gaps = np.packbits(rows_with_gaps(gappy, len(gappy[0].values) if gappy else 0))
    notices = {column.name: text for column in columns if column.text and (text := numbers_as_text(column))}
    numbered = frozenset(c.name for c in columns if is_numeric_id(c) and c.name not in keep)
    return Survey(columns, left_out, gaps, notices, numbered)


def settle(
    features: Survey, targets: list[Column], given: list[Column], groups: Column | None, options: Options
) -> tuple[Sample, np.ndarray | None]:
    """The sample, and the rows that it keeps: None for all. Its features still hold every row."""
    n, needed = len(targets[0].values), [*targets, *filter(None, [groups])]
    _tell([*map(_about_target, targets), *map(numbers_as_text, given), *features.notices.values()])
    if options.missing == "raise":
        refuse_missing([*needed, *given, *features.columns])
    if not options.keeps_numeric_ids:
        ids = {column.name: NUMERIC_ID for column in features.columns if column.name in features.ids}
        features = features._replace(left_out=features.left_out | ids)
    usable = [column for column in features.columns if column.name not in features.left_out]
    if not usable:
        raise InputError(f"X has no usable column. {describe_left_out(features.left_out)}".strip())
    empty_given = unusable(given, ids=False)
    given = [column for column in given if column.name not in empty_given]
    if left_out := features.left_out | empty_given:
        tell = warn if options.keeps_numeric_ids else caution  # the conclusion of `explain` repeats it
        tell(describe_left_out(left_out))
    drop = options.missing == "drop"
    gappy = [column for column in (*needed, *(given + usable if drop else ())) if column.n_missing]
    sample, rows = Sample([], targets, given, left_out=left_out, ids=features.ids), None
    if gappy:
        dropped = rows_with_gaps(needed + given if drop else needed, n)
        if drop and len(features.gaps):
            dropped |= np.unpackbits(features.gaps, count=n).astype(bool)
        rows, cautions = rows_to_keep(dropped, gappy, needed, options.k)
        cautions += telling_gaps(targets, rows, [column for column in gappy if column not in needed])
        sample = replace(sample.take(rows), n_dropped=n - len(rows), cautions=cautions)
    check_row_count(sample.n, options.k)
    return replace(sample, features=usable, related=related_rows(groups, options.window, rows, n)), rows


def settle_table(
    table: Survey, n: int, groups: Column | None, options: Options
) -> tuple[Sample, np.ndarray | None]:
    """As `settle`, for a table without a target. Only a row without a group is dropped."""
    check_row_count(n, options.k)
    _tell(list(table.notices.values()))
    if options.missing == "raise":
        refuse_missing([*filter(None, [groups]), *table.columns])
    columns, rows = usable_columns(table.columns, table.left_out), None
    if groups is not None and groups.n_missing:
        rows = rows_to_keep(rows_with_gaps([groups], n), [groups], [groups], options.k)[0]
    related = related_rows(groups, options.window, rows, n)
    return Sample(columns, [], [], 0 if rows is None else n - len(rows), table.left_out, related), rows


def _tell(notices: list[str]) -> None:
    notices = list(filter(None, notices))
    if len(notices) > _MOST_NOTICES + 1:
        notices[_MOST_NOTICES:] = [f"{len(notices) - _MOST_NOTICES:,} more columns hold numbers as text."]
    for notice in notices:
        warn(notice)


def _about_target(target: Column) -> str:
    if notice := numbers_as_text(target):
        return notice
    if not target.categorical or len(target.observed) < _ROWS_TO_JUDGE or not nearly_all_differ(target):
        return ""
    return (
        f"The target {target.name!r} is text in which nearly every value differs, like an ID, so "
        "hardly anything can predict it. Convert it to numbers or dates, or merge its labels into classes."
    )


def usable_columns(columns: list[Column], left_out: dict[Hashable, str]) -> list[Column]:
    usable = [column for column in columns if column.name not in left_out]
    if len(usable) < 2:
        raise InputError(f"table needs at least two usable columns. {describe_left_out(left_out)}".strip())
    if left_out:
        warn(describe_left_out(left_out))
    return usable


def unusable(columns: Sequence[Column], ids: bool, keep: Sequence[Hashable] = ()) -> dict[Hashable, str]:
    """The columns to leave out, each with the reason."""
    reasons: dict[Hashable, str] = {}
    for column in columns:
        if column.empty or column.unreadable:
            reason = f"holds {column.odd}" if column.unreadable else "is empty"
            if column.name in keep:
                raise InputError(
                    argument("include") + f" names column {column.name!r}, which {reason}. Leave it out."
                )
            reasons[column.name] = f"it {reason}"
        elif ids and column.categorical and column.name not in keep:
            if column.odd:
                reasons[column.name] = f"it holds {column.odd} (as text, they would count as labels)"
            elif is_text_id(column):
                reasons[column.name] = "it is text in which nearly every value differs, like an ID"
    return reasons


def describe_left_out(reasons: Mapping[Hashable, str]) -> str:
    by_reason: dict[str, list[Hashable]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    return " ".join(
        f"Left out {listing(names)}: {reason if len(names) == 1 else reason.replace('it', 'each', 1)}."
        for reason, names in by_reason.items()
    )


def copies_of(target: Column, features: Sequence[Column]) -> list[Hashable]:
    first, last = target.values[0], target.values[-1]
    return [
        column.name
        for column in features
        if column.values[0] == first
        and column.values[-1] == last
        and column.categorical == target.categorical
        and np.array_equal(column.values, target.values)
    ]


def check_targets(sample: Sample, copies: Sequence[Sequence[Hashable]]) -> Sample:
    """`copies` names, for each target, the features that equal it."""
    for target, names in zip(sample.targets, copies, strict=True):
        if is_constant(target):
            raise InputError(
                f"The target {target.name!r} is constant on the {len(target.values):,} rows used, so there "
                "is nothing to predict. " + (joined(" ", sample.cautions) or "Choose a target that varies.")
            )
        if names:
            leak = caution(
                f"The target {target.name!r} leaks into the features: {listing(names)} holds the same "
                "values, and so predicts it perfectly. Leave the copy out, unless that is what you meant."
            )
            sample = replace(sample, copies=sample.copies | set(names), cautions=(*sample.cautions, leak))
    return sample
