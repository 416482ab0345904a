"""The rows and columns that a question is about, read and checked."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import argument
from dirdep._base.progress import Progress
from dirdep._compute.loading import stored_table
from dirdep._data.columns import Column, as_labels
from dirdep._data.frames import read_features
from dirdep._data.names import is_a_name, positions_of
from dirdep._data.pairing import paired
from dirdep._data.read_sample import check_lengths, sample_of, split_targets, target_names
from dirdep._data.sample import Sample
from dirdep._data.space import Space
from dirdep._explain.one_hot import join_one_hot

if TYPE_CHECKING:
    from dirdep._compute.stored import StoredTable
from dirdep._explain.question import Question
from dirdep._explain.roles import checked_event, checked_weights, in_time, role_column, scaled


@dataclass(frozen=True, eq=False)
class Study:
    """The rows that are used. `one_hot` gives, for a feature that was joined from flags, their names."""

    sample: Sample
    weight: np.ndarray | None
    event: np.ndarray | None
    one_hot: Mapping[Hashable, Sequence[Hashable]]
    width: int | None  # of an X whose columns have no names
    ranked_target: Space | None = None
    ranked: Space | None = None  # the features, if they had to be ranked
    rows: np.ndarray | None = None


def read_columns_for(X: Any, question: Question, progress: Progress) -> tuple[list[Column], Question]:
    """The question comes back with a file's own spelling of each name."""
    X, y, *roles = paired({"X": X, "y": question.y, **question.roles})
    question = question.with_data(y, dict(zip(question.roles, roles, strict=True)))
    if (stored := stored_table(X, progress)) is None:
        columns = read_features(X, "X")
        question = _without_stems(question, columns)
        for key in ("include", "features", "exclude", "categorical"):
            positions_of(getattr(question, key) or (), columns, key)
        positions_of(question.members, columns, "together")
        return columns, question
    question = question.spelled_as(stored)
    targets = [str(name) for name in target_names(question.y, stored.names)]
    names, required = stored_names(stored, question, targets)
    place = {name: at for at, name in enumerate(stored.names)}  # a frame's order, since it breaks ties
    columns = stored.columns(names, required, targets)
    return sorted(columns, key=lambda one: place.get(str(one.name), len(place))), question


def _without_stems(question: Question, columns: list[Column]) -> Question:
    """A joined one-hot set may be named by its stem, as the result names it."""
    known = [column.name for column in columns]
    if all(is_a_name(name, known) for name in (*question.exclude, *(question.features or ()))):
        return question
    sets = join_one_hot(columns, (), known)[1]

    def spelled_out(names: Sequence[Hashable]) -> list[Hashable]:
        return [flag for name in names for flag in (sets[name] if is_a_name(name, sets) else [name])]

    return replace(
        question,
        exclude=spelled_out(question.exclude),
        features=question.features and spelled_out(question.features),
    )


def stored_names(
    stored: "StoredTable", question: Question, targets: list[str]
) -> tuple[list[str], list[str]]:
    """The candidates of a file, and the columns that must be read whatever they hold."""
    named = [
        *targets,
        *question.named_roles,
        *question.include,
        *question.members,
        *(question.features or ()),
    ]
    wanted = question.wants(stored.candidates(targets, list(map(str, question.include))))
    return list(map(str, wanted)), list(map(str, dict.fromkeys(named)))


def study_of(columns: list[Column], question: Question, numbered: bool = False) -> Study:
    """With `numbered`, the study says which of the rows it has kept."""
    if not columns:
        raise InputError("X has no columns. Pass at least one.")
    n, names, options = len(columns[0].values), [column.name for column in columns], question.options
    columns = [as_labels(column) if column.name in question.categorical else column for column in columns]
    columns, targets = split_targets(columns, question.y)
    if len(targets) > 1:
        raise InputError(f"explain takes one target, but y has {len(targets)} columns.")
    (target,), is_named = targets, len(columns) < len(names)
    if is_named and target.name in [*question.named_roles, *question.include, *question.members]:
        raise InputError(f"{target.name!r} is the target, so it cannot have another role too.")
    roles = {role: role_column(columns, value, role) for role, value in question.roles.items()}
    check_lengths(n, y=targets, **{role: [column] for role, column in roles.items()})
    wanted = [
        name
        for name in question.wants([column.name for column in columns])
        if not is_named or name != target.name
    ]
    if not wanted:
        raise InputError(
            "X has no columns but those that are left out or have other roles. Pass at least one."
        )
    asked = [*question.include, *question.members]
    features, one_hot = join_one_hot(
        [columns[at] for at in positions_of(wanted, columns, "features")], asked, names
    )
    carried, groups = [], roles.get("groups")
    if "weights" in roles:
        carried.append(checked_weights(roles["weights"], target))
        if not carried[0].values.any():
            raise InputError(argument("weights") + " is 0 in every row. Give some rows a positive weight.")
    carried += [Column("rows", np.arange(n))] * numbered
    if "event" in roles:
        carried.append(checked_event(roles["event"], target))
    if "time" in roles:
        groups, options = in_time(roles["time"], target, options)
    if "weights" in roles and not carried[0].values.all():
        kept = np.flatnonzero(carried[0].values)
        features, carried = ([column.take(kept) for column in some] for some in (features, carried))
        target, groups = target.take(kept), groups and groups.take(kept)
    sample = sample_of(features, [target], carried, groups, options, True, asked)
    sample = replace(sample, n_dropped=n - sample.n)
    weight = scaled(sample.given[0].values) if "weights" in roles else None
    event = sample.given[-1].values > 0 if "event" in roles else None
    if event is not None and not event.any():
        raise InputError(
            argument("event") + " is false in every row. It must be true where the event was seen."
        )
    width = len(names) if names == list(range(len(names))) and not is_named else None
    return Study(
        replace(sample, given=[]),
        weight,
        event,
        one_hot,
        width,
        rows=sample.given["weights" in roles].values if numbered else None,
    )
