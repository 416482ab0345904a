"""The boundary: users' arguments become a checked sample."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._data.columns import Column
from dirdep._data.frames import check_readable, read_columns, read_features
from dirdep._data.names import as_names, is_a_name, positions_of
from dirdep._data.options import Options
from dirdep._data.pairing import paired
from dirdep._data.rules import check_targets, copies_of, settle, settle_table, survey
from dirdep._data.sample import Sample, check_row_count


def read_sample(
    X: Any,
    y: Any,
    options: Options,
    *,
    given: Any = None,
    selecting: bool = False,
    include: Sequence[Hashable] = (),
) -> Sample:
    """Read and check the data. When `selecting`, IDs are left out too, unless named in `include`."""
    X, y, given, groups = paired({"X": X, "y": y, "given": given, "groups": options.groups})
    features, targets = split_targets(read_features(X, "X"), y)
    features, groups = _split_groups(features, groups)
    features, conditions = _split_given(features, given)
    return sample_of(features, targets, conditions, groups, options, selecting, include)


def sample_of(
    features: list[Column],
    targets: list[Column],
    conditions: list[Column],
    groups: Column | None,
    options: Options,
    selecting: bool,
    include: Sequence[Hashable],
) -> Sample:
    if not features:
        raise InputError("X has no columns. Pass at least one.")
    check_lengths(len(features[0].values), y=targets, given=conditions, groups=[groups] if groups else [])
    positions_of(include, features, "include")
    sample = _on_rows(*settle(survey(features, selecting, include), targets, conditions, groups, options))
    return check_targets(sample, [copies_of(target, sample.features) for target in sample.targets])


def read_whole_table(table: Any, options: Options) -> Sample:
    """A table without a target. Its columns are the sample's features, and keep their missing cells."""
    table, groups = paired({"table": table, "groups": options.groups})
    columns, groups = _split_groups(read_features(table, "table"), groups)
    n = len(columns[0].values) if columns else 0
    check_lengths(n, groups=[groups] if groups else [])
    return _on_rows(*settle_table(survey(columns, ids=True), n, groups, options))


def target_names(y: Any, known: Sequence[Hashable], n: int | None = None) -> list[Hashable]:
    """The columns that `y` names, or none if it is data, as a list with an entry for each of `n` rows is."""
    if y is None or isinstance(y, bytes):
        return []
    is_data = hasattr(y, "__len__") or (hasattr(y, "__array__") and not np.isscalar(y))
    if (names_a_column(y) and not is_data) or isinstance(y, str) or is_a_name(y, known):
        return [y]
    if not isinstance(y, list | tuple) or len(y) == n or not all(isinstance(name, str) for name in y):
        return []
    # A target's own labels repeat, and are not the columns' names.
    return list(y) if len(set(y)) == len(y) and not set(y).isdisjoint(known) else []


def split_targets(columns: list[Column], y: Any) -> tuple[list[Column], list[Column]]:
    """`y` is data of its own, or names columns of X, which are then no features."""
    n = len(columns[0].values) if columns else 0
    if isinstance(y, str) and not any(isinstance(column.name, str) for column in columns):
        raise InputError(
            f"The columns of X have no names, so y must be the data itself or a position, not {y!r:.60}."
        )
    if not (named := positions_of(target_names(y, [column.name for column in columns], n), columns, "y")):
        return columns, read_targets(y)
    return [c for at, c in enumerate(columns) if at not in named], [
        check_readable(columns[at], "y") for at in named
    ]


def read_targets(y: Any) -> list[Column]:
    targets = read_columns(y, "y")
    if not targets:
        raise InputError("y has no columns. Pass at least one.")
    return [replace(targets[0], name="y")] if [target.name for target in targets] == [0] else targets


def names_a_column(groups: Any) -> bool:
    return isinstance(groups, str) or not isinstance(groups, Iterable | Column | None)


def read_groups(groups: Any) -> Column | None:
    """The labels, where they are data of their own."""
    if groups is None:
        return None
    columns = read_columns(groups, "groups")
    if len(columns) != 1:
        raise InputError(
            advice("{groups} must ") + f"be one label for each row, but it has {len(columns)} columns."
        )
    return replace(columns[0], name="groups") if columns[0].name == 0 else columns[0]


def check_lengths(n: int, **arguments: Sequence[Column]) -> None:
    for argument, columns in arguments.items():
        if columns and len(columns[0].values) != n:
            raise InputError(
                f"X and {argument} differ in length: X has {n:,} rows and {argument} has "
                f"{len(columns[0].values):,}. Pass one row per observation in both."
            )
    check_row_count(n, 1)


def _on_rows(sample: Sample, rows: np.ndarray | None) -> Sample:
    return sample if rows is None else replace(sample, features=[c.take(rows) for c in sample.features])


def _split_groups(features: list[Column], groups: Any) -> tuple[list[Column], Column | None]:
    """`groups` is data of its own, or names a column of X, which is then no feature."""
    if not (names_a_column(groups) or is_a_name(groups, (column.name for column in features))):
        return features, read_groups(groups)
    (at,) = positions_of([groups], features, "groups")
    return features[:at] + features[at + 1 :], check_readable(features[at], "groups")


def _split_given(features: list[Column], given: Any) -> tuple[list[Column], list[Column]]:
    """`given` is data of its own, or names columns of X."""
    if given is None:
        return features, []
    if (names := _names_in(given, features)) is None:
        return features, read_columns(given, "given")
    named = positions_of(names, features, "given")
    conditions = [check_readable(features[at], "given") for at in named]
    return [column for at, column in enumerate(features) if at not in named], conditions


def _names_in(given: Any, features: list[Column]) -> list[Hashable] | None:
    """A list with an entry for each row is data, whatever it holds."""
    known = {column.name for column in features}
    if names_a_column(given) or is_a_name(given, known):
        return [given]
    is_flat = isinstance(given, list | tuple | set | range) or getattr(given, "ndim", None) == 1
    if not is_flat or (features and len(given) == len(features[0].values)):
        return None
    names = as_names(given)
    is_text = all(isinstance(name, str) for name in names)
    return names if is_text or (len(names) <= len(known) and is_a_name(names[0], known)) else None
