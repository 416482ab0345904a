"""The cautions for a target and the columns chosen to predict it. They never change a number."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from dirdep._base.errors import caution, listing
from dirdep._base.finding import Finding
from dirdep._base.message import advice
from dirdep._cautions.negative import far_below_zero
from dirdep._cautions.restating import restating
from dirdep._cautions.runs import about_runs
from dirdep._cautions.ties import about_ties
from dirdep._data.columns import Column
from dirdep._data.repeats import Repeats, kept_apart, repeats_in
from dirdep._data.sample import Sample
from dirdep._data.space import Space
from dirdep._estimate.losses import Target
from dirdep._estimate.problem import Problem

Found = TypeVar("Found", bound=Finding)

_FEWEST_ROWS = 20
_MOST_OF_A_KIND = 2
_FEW_REPEATS = 0.1  # of the rows: too few to make them run smoothly, as holidays among prices


def cautions_for(
    sample: Sample,
    names: Sequence[Hashable],
    chosen: Space,
    repeats: Repeats | None,
    targets: Sequence[Target] = (),
    t: float = 0.0,
) -> tuple[str, ...]:
    """All the cautions, those from reading the sample first. Each is also issued as a warning, once.

    `chosen` holds the ranks of the features called `names`, whose values `sample` need not have.
    `targets` spares ranking the sample's again. `t` is the estimate.
    """
    targets = targets or [Target(column, related=sample.related) for column in sample.targets]
    by_name = {column.name: column for column in sample.features}
    columns = [by_name[name] for name in names]
    repeated, related = "", list[str]()
    if repeats and not (sample.related and kept_apart(repeats, sample.related)):
        repeated = _about_repeats(repeats)
        if sample.related is None and columns and repeats.count < _FEW_REPEATS * sample.n:
            related = [about_runs(target, columns, chosen) for target in targets]
    elif sample.related is None and sample.n >= _FEWEST_ROWS and columns:
        repeated, related = _about_related_rows(columns, chosen, targets)
    found = [repeated, *related]
    if sample.n >= _FEWEST_ROWS:
        # A lone feature is the user's own question, be it a count or a function of the target.
        if len(sample.features) > 1:
            found.append(_about_ids(sample, names))
            found += [] if repeated else _about_restating(sample, columns, chosen, targets)
        found.append(far_below_zero(sample, targets, t))
    for text in filter(None, found):
        caution(text)
    return (*sample.cautions, *filter(None, found))


def base_rates(targets: Sequence[Target]) -> dict[Any, float]:
    """The share of each label, for one target with two."""
    target = targets[0]
    if len(targets) > 1 or target.levels != 2 or target.column.dated:
        return {}
    ends = target.column.values[target.order[[0, -1]]]
    labels = [target.column.label(value) for value in ends]
    if all(isinstance(label, float) and label.is_integer() for label in labels):
        labels = list(map(int, labels))
    first = float(np.count_nonzero(target.ranks < 0)) / target.n
    return {labels[0]: first, labels[1]: 1 - first}


def with_cautions(result: Found, problem: Problem, t: float = 0.0) -> Found:
    """For a result on all the features of a problem."""
    sample, space = problem.sample, problem.space
    names, features = [c.name for c in sample.features], space.take(range(len(sample.given), space.d))
    repeats = repeats_in(space, *(target.ranked for target in problem.targets))
    cautions = cautions_for(sample, names, features, repeats, problem.targets, t)
    return replace(result, cautions=cautions, base_rates=base_rates(problem.targets))


def _about_repeats(repeats: Repeats) -> str:
    return (
        f"{repeats.count:,} of {len(repeats.labels):,} rows repeat another row in every column, as after a "
        "join or resampling. A row then finds its own copy, so that even noise seems to predict. Drop the "
        "repeats, and balance classes only afterwards, "
        + advice("or name what they share with {groups:COLUMN}.")
    )


def _about_ids(sample: Sample, names: Sequence[Hashable]) -> str:
    ids = [name for name in names if name in sample.ids]
    if not ids or (sample.related and sample.related.reach):  # with a window, a row number is the time
        return ""
    looks = "looks like a row number or an ID. It" if len(ids) == 1 else "look like row numbers or IDs. Each"
    return (
        f"{listing(ids, 4)} {looks} predicts only through the order in which the rows were numbered. "
        "Leave it out, unless that order is what you study."
    )


def _about_restating(
    sample: Sample, columns: Sequence[Column], chosen: Space, targets: Sequence[Target]
) -> list[str]:
    told = sample.ids | sample.copies
    found = (
        restating(target, column, chosen.take([at]))
        for target in targets
        for at, column in enumerate(columns)
        if column.name not in told
    )
    return list(filter(None, found))[:_MOST_OF_A_KIND]


def _about_related_rows(
    columns: Sequence[Column], chosen: Space, targets: Sequence[Target]
) -> tuple[str, list[str]]:
    """A caution on repeats, and the others. They are often one fault, so only the plainest is told."""
    tied = np.flatnonzero(chosen.levels < chosen.n).tolist()
    found = [about_ties(target, columns[at], chosen.take([at])) for target in targets for at in tied]
    repeated = next((text for text, is_repeat in found if is_repeat), "")
    codes = [text for text, _ in found if text]
    return repeated, [] if repeated else codes[:1] or [about_runs(y, columns, chosen) for y in targets]
