"""What `explain` is asked, and the checked sample that it is asked about."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, caution, listing, warn
from dirdep._base.message import argument
from dirdep._base.progress import Progress
from dirdep._base.text import counted
from dirdep._compute.loading import read_named
from dirdep._data.columns import Column, as_labels
from dirdep._data.frames import check_indexes, read_columns, read_features
from dirdep._data.names import as_names, positions_of
from dirdep._data.options import Options
from dirdep._data.read_sample import check_lengths, names_a_column, names_targets, read_targets, sample_of
from dirdep._data.related import Steps
from dirdep._data.sample import Sample
from dirdep._data.times import memory_of, time_steps
from dirdep._explain.one_hot import join_one_hot

ROLES = ("groups", "time", "weights", "event")  # each is a column's name, or values


@dataclass(frozen=True, eq=False)
class Question:
    """The arguments of `explain`. Only the report sets `most` and `all_pairs`."""

    y: Any
    options: Options
    fdr: float = 0.1
    include: Sequence[Hashable] = ()
    features: Sequence[Hashable] | None = None
    exclude: Sequence[Hashable] = ()
    categorical: Sequence[Hashable] = ()
    together: Mapping[Hashable, Sequence[Hashable]] = field(default_factory=dict)
    time: Any = None
    weights: Any = None
    event: Any = None
    most: int | None = None
    all_pairs: bool = False

    @property
    def roles(self) -> dict[str, Any]:
        given = zip(ROLES, (self.options.groups, self.time, self.weights, self.event), strict=True)
        return {role: value for role, value in given if value is not None}

    def renamed(self, exact: Any) -> "Question":
        """With each name of a column as `exact(name, argument)` spells it."""
        roles = {role: exact(value, role) for role, value in self.roles.items() if names_a_column(value)}
        lists = {
            key: [exact(name, key) for name in names]
            for key in ("include", "features", "exclude", "categorical")
            if (names := getattr(self, key)) is not None
        }
        together = {own: [exact(name, "together") for name in names] for own, names in self.together.items()}
        options = replace(self.options, groups=roles.pop("groups", self.options.groups))
        return replace(self, options=options, together=together, **roles, **lists)

    def wants(self, names: Sequence[Hashable], apart: Sequence[Hashable]) -> list[Hashable]:
        """Which of a table's columns are candidates, where those `apart` have other roles."""
        asked = [*self.include, *(name for names in self.together.values() for name in names)]
        named = [name for name in names if name not in apart] if self.features is None else self.features
        excluded = set(self.exclude)
        if both := [name for name in asked if name in excluded]:
            raise InputError(argument("exclude") + f" names {listing(both)}, which another argument asks for.")
        return [name for name in dict.fromkeys([*named, *asked]) if name not in excluded]


@dataclass(frozen=True, eq=False)
class Study:
    """The rows that are used. `one_hot` gives, for a feature that was joined from flags, their names."""

    sample: Sample
    weight: np.ndarray | None
    event: np.ndarray | None
    one_hot: Mapping[Hashable, Sequence[Hashable]]
    width: int | None  # of an X whose columns have no names


def checked_sets(together: Any, table: Any) -> dict[Hashable, list[Hashable]]:
    if together is None:
        return {}
    if not isinstance(together, Mapping):
        raise InputError(argument("together") + ' must name each set, as in {"size": ["x", "y", "z"]}.')
    sets = {name: list(dict.fromkeys(as_names(names, table))) for name, names in together.items()}
    members = [name for names in sets.values() for name in names]
    if empty := [name for name, names in sets.items() if not names]:
        raise InputError(argument("together") + f": the set {empty[0]!r} has no columns.")
    if twice := [name for name in dict.fromkeys(members) if members.count(name) > 1]:
        raise InputError(argument("together") + f": {listing(twice)} cannot be in two sets.")
    return sets


def read_study(X: Any, question: Question, progress: Progress) -> tuple[Study, Question]:
    """The question comes back with the table's own spelling of each name."""
    check_indexes({"X": X, "y": question.y, **question.roles})
    if (stored := read_named(X, progress)) is not None:
        question = question.renamed(stored.exact)
        if names_targets(question.y, stored.names, 0):
            question = replace(question, y=[stored.exact(name, "y") for name in as_names(question.y)])
        columns = stored.columns(question.y, question.roles, question.features, question.exclude, _named(question))
        question = replace(question, exclude=[name for name in question.exclude if name in {c.name for c in columns}])
    else:
        columns = read_features(X, "X")
    return study_of(columns, question, isinstance(X, str | os.PathLike) or stored is not None), question


def _named(question: Question) -> list[Hashable]:
    return [*question.include, *question.categorical, *(name for names in question.together.values() for name in names)]


def study_of(columns: list[Column], question: Question, is_stored: bool = False) -> Study:
    if not columns:
        raise InputError("X has no columns. Pass at least one.")
    n, names, options = len(columns[0].values), [column.name for column in columns], question.options
    for key in ("include", "features", "exclude", "categorical"):
        positions_of(getattr(question, key) or (), columns, key)
    positions_of(_named(question), columns, "together")
    columns = [as_labels(c) if c.name in question.categorical else c for c in columns] if question.categorical else columns
    by_name = names_targets(question.y, names, 0 if is_stored else n)
    targets = [columns[at] for at in positions_of(as_names(question.y) if not isinstance(question.y, tuple) or question.y not in names else [question.y], columns, "y")] if by_name else read_targets(question.y)
    roles = {role: _role(columns, value, role) for role, value in question.roles.items()}
    check_lengths(n, y=targets, **{role: [column] for role, column in roles.items()})
    apart = [column.name for column in targets if by_name]
    apart += [roles[role].name for role, value in question.roles.items() if names_a_column(value)]
    if by_name and (twice := [name for name in dict.fromkeys(apart) if apart.count(name) > 1 and name == apart[0]]):
        raise InputError(f"{listing(twice)} is the target, and cannot have another role too.")
    wanted = [name for name in question.wants(names, apart) if not by_name or name != apart[0]]
    if not wanted:
        raise InputError("X has no columns besides those with other roles, or left out. Pass at least one.")
    features, one_hot = join_one_hot([columns[at] for at in positions_of(wanted, columns, "features")], _named(question), names)
    if len(targets) > 1:
        raise InputError(f"explain takes one target, but y has {len(targets)} columns.")
    (target,), groups = targets, roles.get("groups")
    carried = [_checked_weights(roles["weights"], target)] if "weights" in roles else []
    if carried and not carried[0].values.all():
        target = _without_rows(target, carried[0].values == 0)
    carried += [_checked_event(roles["event"], target)] if "event" in roles else []
    if "time" in roles:
        groups, options = _in_time(roles["time"], target, options)
    sample = sample_of(features, [target], carried, groups, options, True, [*question.include, *_named(question)[len(question.include) + len(question.categorical):]])
    weight = sample.given[0].values if "weights" in roles else None
    event = sample.given[-1].values > 0 if "event" in roles else None
    if event is not None and not event.any():
        raise InputError(argument("event") + " is false in every row, so no time was seen. It must be true where the event happened.")
    width = len(names) if names == list(range(len(names))) and not by_name else None
    return Study(replace(sample, given=[]), scaled(weight), event, one_hot, width)


def scaled(weight: np.ndarray | None) -> np.ndarray | None:
    """To add up to Kish's effective number of rows, so that their own scale cannot matter. None if all equal."""
    if weight is None or weight.min() == weight.max():
        return None
    weight = weight / weight.max()
    return weight * (weight.sum() / (weight @ weight))


def _role(columns: list[Column], value: Any, role: str) -> Column:
    if names_a_column(value):
        return columns[positions_of([value], columns, role)[0]]
    found = read_columns(value, role)
    if len(found) != 1:
        raise InputError(argument(role) + f" must be one value for each row, but it has {len(found)} columns.")
    return replace(found[0], name=role) if found[0].name == 0 else found[0]


def _without_rows(target: Column, dropped: np.ndarray) -> Column:
    values = np.where(dropped, np.nan, target.values)
    return replace(target, values=values, n_missing=int(np.isnan(values).sum()))


def _where_seen(column: Column, target: Column) -> np.ndarray:
    """A row without a target is dropped, whatever else it holds."""
    values = column.values.astype(np.float64)
    return np.where(np.isnan(target.values), 1.0, values) if target.n_missing else values


def _checked_weights(column: Column, target: Column) -> Column:
    if column.categorical or column.dated:
        raise InputError(argument("weights") + f" must be numbers, but {column.name!r} holds {'labels' if column.categorical else 'times'}.")
    values = _where_seen(column, target)
    for fault, rows in (("missing", np.isnan(values)), ("negative", values < 0), ("infinite", np.isinf(values))):
        if rows.any():
            raise InputError(
                argument("weights") + f" is {fault} in {counted(int(rows.sum()), 'row')}, first at position "
                f"{int(rows.argmax()):,}. Give every row a weight of 0 or more; 0 drops the row."
            )
    if not values.any():
        raise InputError(argument("weights") + " is 0 in every row. Give some rows a positive weight.")
    return Column("weights", values)


def _checked_event(column: Column, target: Column) -> Column:
    if target.categorical or len(target.labels):
        raise InputError(argument("event") + f" needs a target that is a time, but {target.name!r} holds labels.")
    values, words = _where_seen(column, target), [str(label).casefold() for label in column.labels]
    if set(words) <= {"no", "yes"} or set(words) <= {"false", "true"}:
        if words and not np.isnan(values).any():
            values = np.isin(values, [at for at, word in enumerate(words) if word in ("yes", "true")]) * 1.0
    else:
        raise InputError(argument("event") + f" must be true where the time was seen, but it holds {listing(column.labels, 4)}. Pass a column of true and false.")
    if gaps := int(np.isnan(values).sum()):
        raise InputError(argument("event") + f" is missing in {counted(gaps, 'row')}. Drop those rows, or fill them in.")
    if not np.isin(values, (0, 1)).all():
        held = ", ".join(f"{value:g}" for value in np.unique(values)[:5])
        raise InputError(
            argument("event") + f" must be true or 1 where the time was seen, and false or 0 where it was censored, "
            f"but it holds {held}. Pass a comparison, such as status == {values.max():g}."
        )
    return Column("event", values)


def _in_time(time: Column, target: Column, options: Options) -> tuple[Column, Options]:
    """Each row's step of time, and a window that the target's own memory suggests if none is given."""
    if options.groups is not None:
        raise InputError("groups and time cannot be combined. For several series, pass only groups.")
    steps, window = time_steps(time), options.window
    if window is None:
        window, persists = memory_of([target], steps)
        if persists:
            warn(
                f"The series is still correlated beyond {counted(window, 'distinct time')}, as with a trend or a "
                "season, so whatever shares that pattern will seem to predict it. To avoid that, analyse its changes."
            )
    return _role([], steps, "time"), replace(options, window=Steps(window))
