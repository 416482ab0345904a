"""The boundary: users' arguments become a checked sample of features and targets."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, listing, unknown_column, warn
from dirdep._data.columns import Column
from dirdep._data.frames import check_indexes, read_columns
from dirdep._data.options import Options

MIN_ROWS = 3
_DROPPED_SHARE_TO_WARN = 0.2
_DISTINCT_SHARE_OF_AN_ID = 0.9
# Ranks must fit 32-bit integers, with missing cells n beyond the observed ones.
_MAX_ROWS = 700_000_000


@dataclass(frozen=True, eq=False)
class Sample:
    """Columns of equal length. Only features and given columns can still have missing cells."""

    features: list[Column]
    targets: list[Column]
    given: list[Column] = field(default_factory=list)
    n_dropped: int = 0
    left_out: Mapping[Hashable, str] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return len(self.targets[0].values)

    @property
    def columns(self) -> list[Column]:
        return [*self.targets, *self.given, *self.features]

    def take(self, rows: np.ndarray) -> "Sample":
        return replace(
            self,
            features=[column.take(rows) for column in self.features],
            targets=[column.take(rows) for column in self.targets],
            given=[column.take(rows) for column in self.given],
        )

    def in_canonical_order(self) -> "Sample":
        """Sort the rows, so that what is drawn from them does not depend on the order they came in."""
        return self.take(canonical_order(self.columns))

    def only_target(self, purpose: str) -> Column:
        if len(self.targets) > 1:
            raise InputError(f"{purpose} takes one target, but y has {len(self.targets)} columns.")
        return self.targets[0]

    def only_ordered_target(self, purpose: str) -> Column:
        target = self.only_target(purpose)
        if target.categorical:
            raise InputError(
                f"{purpose} needs a target with an order, but {target.name!r} is an unordered category. "
                "Pass numbers, dates or an ordered category."
            )
        return target


def canonical_order(columns: Sequence[Column]) -> np.ndarray:
    order = np.argsort(columns[0].values)
    first = columns[0].values[order]
    if (first[1:] > first[:-1]).all():
        return order
    return np.lexsort([column.values for column in reversed(columns)])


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
    check_indexes({"X": X, "y": y, "given": given})
    features, targets = read_columns(X, "X"), read_columns(y, "y")
    features, conditions = _split_given(features, given)
    _check_shapes(features, targets, conditions)
    if len(targets) == 1 and targets[0].name == 0:
        targets = [replace(targets[0], name="y")]
    positions_of(include, features, "include")
    if options.missing == "raise":
        refuse_missing([*targets, *conditions, *features])
    left_out = unusable(features, ids=selecting, keep=include)
    features = [column for column in features if column.name not in left_out]
    if not features:
        raise InputError(f"X has no usable column. {describe_left_out(left_out)}")
    empty_conditions = unusable(conditions, ids=False)
    conditions = [column for column in conditions if column.name not in empty_conditions]
    left_out |= empty_conditions
    if left_out:
        warn(describe_left_out(left_out))
    sample = _drop_missing(Sample(features, targets, conditions, 0, left_out), options)
    for target in sample.targets:
        check_target(target, copies_of(target, sample.features))
    return sample


def as_names(names: Any) -> list[Hashable]:
    """One name or several, as a list."""
    if names is None:
        return []
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)


def positions_of(names: Iterable[Hashable], columns: Sequence[Column], argument: str) -> list[int]:
    names = list(names)
    position = {column.name: index for index, column in enumerate(columns)} if names else {}
    for name in names:
        if not isinstance(name, Hashable) or name not in position:
            raise unknown_column(name, list(position), argument)
    return [position[name] for name in dict.fromkeys(names)]


def unusable(columns: Sequence[Column], ids: bool, keep: Sequence[Hashable] = ()) -> dict[Hashable, str]:
    """The columns to leave out, each with the reason."""
    reasons: dict[Hashable, str] = {}
    for column in columns:
        if column.empty and column.name in keep:
            raise InputError(f"include names column {column.name!r}, which is empty. Leave it out.")
        if column.empty:
            reasons[column.name] = "it is empty"
        elif ids and column.categorical and column.name not in keep and _looks_like_id(column):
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


def refuse_missing(columns: Sequence[Column]) -> None:
    if any(column.n_missing for column in columns):
        raise InputError(
            f'Cells are missing in {_missing_counts(columns)}. Use missing="drop" to drop those rows, '
            'or missing="level" to treat a missing feature as one more value.'
        )


def check_row_count(n: int, k: int, note: str = "") -> None:
    if n < MIN_ROWS:
        raise InputError(f"At least {MIN_ROWS} rows are needed, but there are {n or 'no rows'}.{note}")
    if k >= n:
        raise InputError(f"k must be less than the number of rows, but k is {k:,} with {n:,} rows.{note}")
    if n > _MAX_ROWS:
        raise InputError(f"At most {_MAX_ROWS:,} rows are supported, but there are {n:,}. Take a sample.")


def _looks_like_id(column: Column) -> bool:
    codes = column.observed.astype(np.int64)
    return int(np.count_nonzero(np.bincount(codes))) >= max(2, _DISTINCT_SHARE_OF_AN_ID * len(codes))


def _split_given(features: list[Column], given: Any) -> tuple[list[Column], list[Column]]:
    """`given` is data of its own, or names columns of X."""
    if given is None or (isinstance(given, list | tuple) and not given):
        return features, []
    n = len(features[0].values) if features else 0
    is_text = isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
    if isinstance(given, str) or (is_text and len(given) != n):
        named = positions_of(as_names(given), features, "given")
        return [c for i, c in enumerate(features) if i not in named], [features[i] for i in named]
    return features, read_columns(given, "given")


def _check_shapes(features: list[Column], targets: list[Column], given: list[Column]) -> None:
    for argument, columns in (("X", features), ("y", targets)):
        if not columns:
            raise InputError(f"{argument} has no columns. Pass at least one.")
    n = len(features[0].values)
    for argument, columns in (("y", targets), ("given", given)):
        if columns and len(columns[0].values) != n:
            raise InputError(
                f"X and {argument} differ in length: X has {n:,} rows and {argument} has "
                f"{len(columns[0].values):,}. Pass one row per observation in both."
            )
    check_row_count(n, 1)


def _missing_counts(columns: Sequence[Column]) -> str:
    worst = sorted((column for column in columns if column.n_missing), key=lambda c: -c.n_missing)
    shown = ", ".join(f"{column.name!r} ({column.n_missing:,})" for column in worst[:6])
    return shown if len(worst) <= 6 else f"{shown} and {len(worst) - 6:,} more columns"


def _drop_missing(sample: Sample, options: Options) -> Sample:
    deciding = sample.columns if options.missing == "drop" else sample.targets
    gappy = [column for column in deciding if column.n_missing]
    if not gappy:
        check_row_count(sample.n, options.k)
        return sample
    dropped = np.zeros(sample.n, bool)
    for column in gappy:
        dropped |= np.isnan(column.values)
    rows = rows_to_keep(dropped, gappy, sample.targets, options.k)
    return replace(sample.take(rows), n_dropped=sample.n - len(rows))


def rows_to_keep(dropped: np.ndarray, gappy: list[Column], targets: list[Column], k: int) -> np.ndarray:
    """The rows outside the mask `dropped`. Of the `gappy` columns, only names and counts are used."""
    n, n_dropped = len(dropped), int(dropped.sum())
    note = f"Dropped {n_dropped:,} of {n:,} rows for missing cells in {_missing_counts(gappy)}."
    if any(column not in targets for column in gappy):
        note += ' Use missing="level" to keep rows with a missing feature, or leave such columns out.'
    check_row_count(n - n_dropped, k, " " + note)
    if n_dropped > _DROPPED_SHARE_TO_WARN * n:
        warn(note)
    return np.flatnonzero(~dropped)


def is_constant(column: Column) -> bool:
    values = column.values
    return bool(values[0] == values[-1] and (values == values[0]).all())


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


def check_target(target: Column, copies: Sequence[Hashable]) -> None:
    if is_constant(target):
        raise InputError(
            f"The target {target.name!r} is constant on the {len(target.values):,} rows used, so there is "
            "nothing to predict. Choose a target that varies."
        )
    if copies:
        warn(
            f"The target {target.name!r} leaks into the features: {listing(copies)} holds the same "
            "values, and so predicts it perfectly. Leave the copy out, unless that is what you meant."
        )
