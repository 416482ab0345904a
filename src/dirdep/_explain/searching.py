"""From a table, wherever it is, to a finished search."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, caution
from dirdep._base.message import argument
from dirdep._base.progress import Progress
from dirdep._data.related import Related
from dirdep._data.repeats import Repeats, repeats_in
from dirdep._data.space import build_space
from dirdep._explain.question import Question
from dirdep._explain.streaming import runs_of, streamed
from dirdep._explain.study import Study, read_columns_for, study_of
from dirdep._model.binning import Binned, Values, bin_in_memory, units_as_bytes
from dirdep._model.parts import Holder
from dirdep._model.search import Search


@dataclass(frozen=True, eq=False)
class Searched:
    """Candidates are known by their place in `names`, and `owners` gives each feature's."""

    study: Study
    question: Question
    binned: Binned
    search: Search
    names: Sequence[Hashable]
    owners: np.ndarray
    repeats: Repeats | None


def search_table(X: Any, question: Question, hold: Holder, progress: Progress, on_cluster: bool) -> Searched:
    if found := runs_of(X, question, progress, on_cluster):
        runs, question = found
        study, binned = streamed(runs, question, hold, progress)
        return search_in(study, question, binned, progress, None)
    columns, question = read_columns_for(X, question, progress)
    study, repeats = _with_repeats_grouped(study_of(columns, question), question.options.threads)
    return search_in(study, question, binned_in_memory(study, question, hold, progress)[1], progress, repeats)


def binned_in_memory(
    study: Study, question: Question, hold: Holder, progress: Progress
) -> tuple[Values, Binned]:
    progress.stage("Binning the columns")
    sample, (target,) = study.sample, study.sample.targets
    columns = [column.values for column in sample.features]
    values = Values(columns, target.values, study.event, study.weight, units_as_bytes(sample.related))
    return values, bin_in_memory(values, sample.features, target, question.options.threads, hold)


def search_in(
    study: Study,
    question: Question,
    binned: Binned,
    progress: Progress,
    repeats: Repeats | None,
    unseen: int = 0,
) -> Searched:
    """`unseen` counts further candidates, which have only been screened."""
    set_of = {member: name for name, members in question.together.items() for member in members}
    owned = [set_of.get(column.name, column.name) for column in study.sample.features]
    if clash := [
        column.name
        for column in study.sample.features
        if column.name in question.together and column.name not in set_of
    ]:
        raise InputError(
            argument("together") + f": {clash[0]!r} is the name of another column. Give the set another name."
        )
    place = {name: at for at, name in enumerate(dict.fromkeys(owned))}
    owners, kept = (
        np.array([place[name] for name in owned]),
        sorted({place[set_of.get(name, name)] for name in question.include}),
    )
    search = Search(binned, owners, question.fdr, kept, progress, question.all_pairs, unseen).run()
    return Searched(study, question, binned, search, list(place), owners, repeats)


def _with_repeats_grouped(study: Study, threads: int) -> tuple[Study, Repeats | None]:
    sample = study.sample
    target = build_space(sample.targets, "rank", threads)
    if target.levels[0] == sample.n:
        return replace(study, ranked_target=target), None
    ranked = build_space(sample.features, "rank", threads)
    # Rows that were numbered after they were repeated still repeat in all else.
    compared = [
        at
        for at, column in enumerate(sample.features)
        if column.name not in sample.ids or ranked.levels[at] < sample.n
    ]
    repeats = repeats_in(ranked if len(compared) == ranked.d else ranked.take(compared), target)
    if repeats is not None and sample.related is None:
        told = caution(
            f"{repeats.count:,} of {sample.n:,} rows repeat another row in every column, as after a join or "
            "resampling. Each row and its copies were taken as one group, so that they cannot vouch for each "
            "other. The copies still add weight: drop them if they are a mistake."
        )
        sample = replace(
            sample, related=Related(repeats.labels.astype(np.int32), 0), cautions=(*sample.cautions, told)
        )
    return replace(study, sample=sample, ranked_target=target, ranked=ranked), repeats
