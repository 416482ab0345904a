"""A long table, binned run by run where it lies. Only its bytes and a sample of its rows are ever held."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, caution
from dirdep._base.message import argument
from dirdep._base.progress import Progress
from dirdep._compute.loading import stored_table
from dirdep._compute.row_parts import Sliced
from dirdep._compute.row_runs import Run, Runs, frame_runs, is_dask_frame
from dirdep._data.columns import Column
from dirdep._data.ids import numbers_the_rows
from dirdep._data.names import positions_of
from dirdep._data.read_sample import names_a_column, target_names
from dirdep._data.related import Related
from dirdep._data.rules import NUMERIC_ID, check_targets, copies_of, describe_left_out
from dirdep._data.sample import Sample, check_row_count
from dirdep._data.space import build_space
from dirdep._explain.catalogue import Catalogue, Roles, RunSource
from dirdep._explain.inputs import Input
from dirdep._explain.question import Question
from dirdep._explain.study import Study, stored_names
from dirdep._model import settings
from dirdep._model.binning import Binned, Survey, bin_sources, survey_of
from dirdep._model.parts import Holder

CELLS_IN_MEMORY = (
    30_000_000  # a smaller table is read whole, which lets the cautions see all its rows in order
)


def runs_of(X: Any, question: Question, progress: Progress, on_cluster: bool) -> tuple[Runs, Question] | None:
    """None if the table is to be read whole: it is small, or the question needs its rows' order or values of
    its own."""
    options = question.options
    if (
        question.time is not None
        or options.window
        or options.missing != "level"
        or not names_a_column(question.y)
    ):
        return None
    if len(question.named_roles) < len(question.roles):
        return None
    if is_dask_frame(X):
        known = [Column(name, np.empty(0)) for name in X.columns]
        for key in ("include", "features", "exclude", "categorical", "members", "named_roles"):
            positions_of(
                getattr(question, key) or (),
                known,
                key.replace("members", "together").replace("named_roles", "X"),
            )
        positions_of([question.y], known, "y")
        read = [question.y, *question.named_roles, *question.wants(list(X.columns))]
        return (frame_runs(X, list(dict.fromkeys(read))), question) if on_cluster else None
    if (stored := stored_table(X, progress)) is None:
        return None
    question = question.spelled_as(stored)
    targets = [str(name) for name in target_names(question.y, stored.names)]
    names, required = stored_names(stored, question, targets)
    least = (
        settings.ROWS_FOR_EDGES
        if on_cluster
        else max(settings.ROWS_FOR_EDGES, CELLS_IN_MEMORY // (len(names) + 1))
    )
    runs = stored.runs(names, required, targets, least)
    return runs and (runs, question)


def streamed(runs: Runs, question: Question, hold: Holder, progress: Progress) -> tuple[Study, Binned]:
    roles, asked = (
        Roles(question.y, question.categorical, **question.roles),
        [*question.include, *question.members],
    )
    if question.y in [*question.named_roles, *asked]:
        raise InputError(f"{question.y!r} is the target, so it cannot have another role too.")
    names = [name for name in question.wants(runs.names) if name != question.y and name in runs.names]
    progress.stage("Reading the labels")
    held, others = (
        hold(runs.runs),
        [name for name in names if name not in runs.plain or name in question.categorical],
    )
    catalogue = Catalogue.joined(held.gather(Catalogue.of, roles, others, asked))
    _check(catalogue, roles)
    left_out = catalogue.left_out | {
        name: "it is empty"
        for name in others
        if name not in catalogue.inputs and name not in catalogue.left_out
    }
    inputs = [catalogue.inputs.get(name, Input(name)) for name in names if name not in left_out]
    total, squares, least, greatest = catalogue.weights
    scale, units = (
        total / squares if least < greatest else None,
        catalogue.units() if catalogue.groups else None,
    )
    target = catalogue.inputs[question.y]
    progress.stage("Sampling the rows")
    while (
        True
    ):  # a second turn without the columns that prove to be IDs or empty, since they have drawn the rows
        if not inputs:
            raise InputError(f"X has no usable column. {describe_left_out(left_out)}".strip())
        sources = Sliced.of(held.map(_source_of, roles, inputs, target, scale, units), progress)
        survey = survey_of(sources, catalogue.rows, [one.categorical for one in (*inputs, target)])
        if not (unusable := _unusable(inputs, survey, catalogue.rows, asked)):
            break
        left_out, inputs = left_out | unusable, [one for one in inputs if one.name not in unusable]
    if left_out:
        caution(describe_left_out(left_out))
    kept = survey.sample
    features, targets = [*map(Input.column, inputs, kept.features)], [target.column(kept.target)]
    related = (
        None
        if kept.units is None
        else Related(np.unique(kept.units, return_inverse=True)[1].astype(np.int32), 0)
    )
    sample = Sample(features, targets, [], catalogue.dropped, left_out, related)
    if (
        len(survey.summaries[-1]) != 2
        or np.ptp(kept.target)
        or survey.summaries[-1][0] == survey.summaries[-1][1]
    ):
        sample = check_targets(sample, [copies_of(targets[0], features)])
    progress.stage("Binning the columns")
    binned = bin_sources(sources, survey, catalogue.rows, features, targets[0], question.options.threads)
    return Study(sample, kept.weight, kept.event, {}, None, build_space(targets, "rank")), binned


def _source_of(run: Run, *recipe: Any) -> RunSource:
    return RunSource(run, *recipe)


def _check(catalogue: Catalogue, roles: Roles) -> None:
    if roles.target in catalogue.left_out:
        raise InputError(f"The target {roles.target!r} cannot be used: {catalogue.left_out[roles.target]}.")
    check_row_count(min(catalogue.rows, settings.ROWS_FOR_EDGES), 1)
    if roles.event is not None and not catalogue.events:
        raise InputError(
            argument("event") + " is false in every row. It must be true where the event was seen."
        )
    if roles.groups is not None and len(catalogue.groups) < 2:
        raise InputError(
            argument("groups") + " has one label, so no row is apart from another. Pass two or more."
        )


def _unusable(
    inputs: Sequence[Input], survey: Survey, n: int, asked: Sequence[Hashable]
) -> dict[Hashable, str]:
    found = {}
    for one, values, extremes in zip(inputs, survey.sample.features, survey.summaries, strict=False):
        if not one.categorical and np.isnan(extremes if len(extremes) else values).all():
            found[one.name] = "it is empty"
        elif one.name not in asked and numbers_the_rows(one.column(values), n):
            found[one.name] = NUMERIC_ID
    return found
