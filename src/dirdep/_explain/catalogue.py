"""A first pass over runs of rows, so that each can then turn its columns into the same numbers."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np

from dirdep._base.errors import InputError
from dirdep._compute.row_runs import Run
from dirdep._data.columns import Column, as_labels
from dirdep._data.ids import is_text_id
from dirdep._explain.inputs import Input
from dirdep._explain.roles import checked_event, checked_weights
from dirdep._model.binning import Values, pooled

_ROWS_TO_JUDGE_AN_ID = 1000


@dataclass(frozen=True)
class Roles:
    """The names of the columns with each role."""

    target: Hashable
    categorical: Sequence[Hashable]
    weights: Hashable | None = None
    event: Hashable | None = None
    groups: Hashable | None = None

    @property
    def names(self) -> list[Hashable]:
        return [name for name in (self.target, self.weights, self.event, self.groups) if name is not None]

    def read(self, run: Run, names: Sequence[Hashable]) -> dict[Hashable, Column]:
        columns = run.read(list(dict.fromkeys(names)))
        return {
            column.name: as_labels(column) if column.name in self.categorical else column
            for column in columns
        }

    def of_rows(
        self, columns: dict[Hashable, Column]
    ) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None]:
        """Which rows are used, and their weights and events."""
        target = columns[self.target]
        kept = ~np.isnan(target.values) & (self.groups is None or ~np.isnan(columns[self.groups].values))
        weight = None if self.weights is None else checked_weights(columns[self.weights], target).values
        kept = kept if weight is None else kept & (weight > 0)
        event = None if self.event is None else checked_event(columns[self.event], target).values[kept] > 0
        return kept, weight if weight is None else weight[kept], event


@dataclass(frozen=True)
class Catalogue:
    """Of the rows that are used.

    `weights` holds their sum, that of their squares, the least and the greatest.
    """

    rows: int = 0
    dropped: int = 0
    inputs: dict[Hashable, Input] = field(default_factory=dict)
    left_out: dict[Hashable, str] = field(default_factory=dict)
    groups: Counter[Any] = field(default_factory=Counter)
    weights: tuple[float, ...] = (0.0, 0.0, np.inf, 0.0)
    events: int = 0

    @classmethod
    def of(cls, run: Run, roles: Roles, others: Sequence[Hashable], asked: Sequence[Hashable]) -> "Catalogue":
        """`others` are the features that are not plain numbers."""
        columns = roles.read(run, [*roles.names, *others])
        kept, weight, event = roles.of_rows(columns)
        inputs, left_out, groups = {}, {}, Counter[Any]()
        for column in (columns[name] for name in (roles.target, *others)):
            if column.unreadable:
                left_out[column.name] = f"it holds {column.odd}"
            elif (
                column.name not in (roles.target, *asked)
                and len(kept) >= _ROWS_TO_JUDGE_AN_ID
                and column.categorical
                and is_text_id(column)
            ):
                left_out[column.name] = "it is text in which nearly every value differs, like an ID"
            elif not column.empty:
                inputs[column.name] = Input.of(column)
        if roles.groups is not None:
            values, counts = np.unique(columns[roles.groups].values[kept], return_counts=True)
            groups.update(
                dict(zip(Input.of(columns[roles.groups]).shown(values), counts.tolist(), strict=True))
            )
        sums = (
            cls.weights
            if weight is None or not len(weight)
            else (weight.sum(), weight @ weight, weight.min(), weight.max())
        )
        return cls(
            int(kept.sum()),
            int((~kept).sum()),
            inputs,
            left_out,
            groups,
            sums,
            0 if event is None else int(event.sum()),
        )

    @staticmethod
    def joined(some: Sequence["Catalogue"]) -> "Catalogue":
        left_out = {name: reason for one in some for name, reason in one.left_out.items()}
        names = dict.fromkeys(name for one in some for name in one.inputs if name not in left_out)
        inputs = {
            name: reduce(_both, (one.inputs[name] for one in some if name in one.inputs)) for name in names
        }
        sums, squares, least, greatest = zip(*(one.weights for one in some), strict=True)
        groups: Counter[Any] = Counter()
        for one in some:
            groups.update(one.groups)
        rows, dropped, events = np.sum([(one.rows, one.dropped, one.events) for one in some], axis=0).tolist()
        return Catalogue(
            rows,
            dropped,
            inputs,
            left_out,
            groups,
            (sum(sums), sum(squares), min(least), max(greatest)),
            events,
        )

    def units(self) -> tuple[np.ndarray, np.ndarray]:
        """The first group of each pool of adjacent ones, and that pool's unit."""
        labels = sorted(self.groups)
        units, first = np.unique(
            pooled(np.array([self.groups[label] for label in labels])), return_index=True
        )
        return np.array([labels[at] for at in first]), units


def _both(one: Input, other: Input) -> Input:
    if one.categorical != other.categorical or type(one.origin) is not type(other.origin):
        raise InputError(f"Column {one.name!r} is not of the same type in all parts of the table.")
    if one.origin is not None:
        return replace(one, origin=min(one.origin, other.origin))
    if one.categorical and one.labels != other.labels:
        return replace(one, labels=sorted({*one.labels, *other.labels}))
    return max(one, other, key=lambda own: len(own.labels))


@dataclass(frozen=True, eq=False)
class RunSource:
    """A run as the model's values. Its columns are read a few at a time, when they are asked for."""

    run: Run
    roles: Roles
    inputs: Sequence[Input]
    target: Input
    weight_scale: float | None
    units: tuple[np.ndarray, np.ndarray] | None

    def read(self) -> Values:
        at_once = self.run.columns_at_once
        columns = self.roles.read(
            self.run,
            [*self.roles.names, *(one.name for one in self.inputs[:at_once] if len(self.inputs) <= at_once)],
        )
        kept, weight, event = self.roles.of_rows(columns)
        rows = slice(None) if kept.all() else kept
        units = None
        if self.units is not None:
            groups = columns[self.roles.groups]
            values, which = np.unique(groups.values[rows], return_inverse=True)
            units = self.units[1][
                np.searchsorted(
                    self.units[0], np.array(Input.of(groups).shown(values), self.units[0].dtype.kind), "right"
                )
                - 1
            ][which]
        weight = None if weight is None or self.weight_scale is None else weight * self.weight_scale
        target = np.array(self.target.values_of(columns[self.roles.target])[rows], np.float64)
        return Values(_Features(self, rows, columns), target, event, weight, units)

    def column(self, at: int) -> np.ndarray:
        return self.read().features[at]


class _Features(Sequence[np.ndarray]):
    def __init__(self, source: RunSource, rows: slice | np.ndarray, held: dict[Hashable, Column]) -> None:
        self._source, self._rows, self._held = source, rows, held

    def __len__(self) -> int:
        return len(self._source.inputs)

    def __getitem__(self, at: Any) -> Any:
        source, wanted = self._source, self._source.inputs[at]
        if wanted.name not in self._held:
            self._held = {}
            self._held = source.roles.read(
                source.run, [one.name for one in source.inputs[at : at + source.run.columns_at_once]]
            )
        return wanted.values_of(self._held[wanted.name])[self._rows]
