"""The cautions for a target and the columns chosen to predict it. They never change a number."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from dirdep._base.errors import caution
from dirdep._base.finding import Finding
from dirdep._cautions.case import Case
from dirdep._cautions.censored import about_censoring
from dirdep._cautions.cut import about_cuts
from dirdep._cautions.dated_series import about_dated_series
from dirdep._cautions.formula import about_formula
from dirdep._cautions.interpolated import about_interpolation
from dirdep._cautions.maps import about_map
from dirdep._cautions.negative import far_below_zero
from dirdep._cautions.no_answer import about_no_answer
from dirdep._cautions.repeated import about_joins, about_repeats
from dirdep._cautions.restating import about_restating
from dirdep._cautions.row_numbers import about_row_numbers
from dirdep._cautions.series import about_series
from dirdep._cautions.ties import telling_ties
from dirdep._cautions.unit_codes import about_codes
from dirdep._cautions.units import about_units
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
    *,
    censored: bool = False,
    exact: bool = False,
) -> tuple[str, ...]:
    """All the cautions, those from reading the sample first. Each is also issued as a warning, once.

    `chosen` holds the ranks of the features called `names`. Where `sample` lacks the features' values, the
    reasons that need them are passed over. `targets` spares ranking the sample's again. `t` is the estimate.
    `censored` says that the events were given. `exact` is for the paper's functions: it looks at the chosen
    columns alone, skips the slower reasons, and advises no option that only `explain` has.
    """
    targets = targets or [Target(column, related=sample.related) for column in sample.targets]
    by_name = {column.name: column for column in sample.features}
    columns = [by_name[name] for name in names]
    if repeats and sample.related and kept_apart(repeats, sample.related):
        # Groups that hold no more than a few copies say nothing of how the other rows are related.
        if repeats.count < _FEW_REPEATS * sample.n and np.array_equal(repeats.labels, sample.related.keys):
            sample = replace(sample, related=None)
        repeats = None
    found = [about_repeats(repeats)] if repeats else []
    if sample.n >= _FEWEST_ROWS:
        with np.errstate(all="ignore"):  # infinite cells give NaN, which passes no test
            for target in targets:
                found += _about(Case(sample, target, columns, chosen, exact), repeats, censored)
        found.append(far_below_zero(sample, targets, t))
    return (*sample.cautions, *map(caution, dict.fromkeys(filter(None, found))))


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
    cautions = cautions_for(sample, names, features, repeats, problem.targets, t, exact=True)
    return replace(result, cautions=cautions, base_rates=base_rates(problem.targets))


def _about(case: Case, repeats: Repeats | None, censored: bool) -> list[str]:
    sample, found, copied = case.sample, list[str](), repeats is not None
    if case.columns and sample.related is None:
        if repeats is None:
            related, copied = _about_related_rows(case)
            found.append(related)
        elif repeats.count < _FEW_REPEATS * sample.n:
            found.append(about_dated_series(case) or about_series(case))
    censoring = "" if case.exact or censored else about_censoring(case)
    found.append(censoring)
    # A lone feature is the user's own question, be it a count or a function of the target.
    if case.columns and len(sample.features) > 1:
        found.append(about_row_numbers(sample, [column.name for column in case.columns]))
        found += [] if copied else _about_restatements(case, bool(censoring))
        found += [] if case.exact else [about_interpolation(case)]
    return [*found, about_no_answer(case)]


def _about_related_rows(case: Case) -> tuple[str, bool]:
    """The plainest reason, since they are often one fault, and whether it is that rows were copied."""
    if units := about_units(case):
        return units, False
    ties = telling_ties(case)
    if join := next(filter(None, (about_joins(case, each) for each in ties)), ""):
        return join, True
    codes = next(filter(None, (about_codes(case, each) for each in ties)), "")
    found = about_dated_series(case) or ("" if case.exact else about_map(case)) or codes or about_series(case)
    return found, False


def _about_restatements(case: Case, censoring: bool) -> list[str]:
    """Where all times are cut short at once, their status is a cut of the target, and must stay."""
    told = case.sample.ids | case.sample.copies
    single = about_restating(case) | ({} if censoring else about_cuts(case))
    found = [text for at, text in single.items() if case.columns[at].name not in told][:_MOST_OF_A_KIND]
    return found if single or case.exact else [about_formula(case)]
