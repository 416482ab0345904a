"""What the model may have missed, and the cautions that go with an explanation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dirdep._base.errors import caution, listing
from dirdep._cautions.review import cautions_for
from dirdep._data.related import Related
from dirdep._data.space import build_space
from dirdep._estimate.correction.correction import LEAST_ROWS
from dirdep._estimate.correction.missed import Missed, Neighbours
from dirdep._estimate.losses import Target
from dirdep._explain.searching import Searched
from dirdep._model import settings
from dirdep._model.binning import coded
from dirdep._model.skill import Events


def missed_by(found: Searched, chosen: Sequence[int]) -> Missed:
    """What neighbours in the leading columns share of the residuals, among the rows whose values were
    kept."""
    sample, kept, model = found.study.sample, found.binned.sample, found.search.fit.model
    if not chosen or len(kept.target) < LEAST_ROWS or not found.binned.sample_is_fair:
        return Missed()
    columns = [at for one in chosen for at in np.flatnonzero(found.owners == one).tolist()][
        : settings.COLUMNS_FOR_NEIGHBOURS
    ]
    features = [
        replace(
            sample.features[at], values=kept.features[at], n_missing=int(np.isnan(kept.features[at]).sum())
        )
        for at in columns
    ]
    related = sample.related
    if len(kept.target) < model.table.n or (related is None and kept.units is not None):
        related = (
            None
            if kept.units is None
            else Related(np.unique(kept.units, return_inverse=True)[1].astype(np.int32), 0)
        )
    table = model.table
    rows = coded(kept, table.variables, table.classes, 1, model.variables)
    residuals = Events.of(table, settings.FEW_CUTS).weighted_residuals(
        rows, model.cuts, model.forecast.predictors(rows.codes)
    )
    return Neighbours(build_space(features, "rank", table.threads), related, table.threads).missed(
        residuals, rows.weight
    )


def cautions_of(found: Searched, chosen: Sequence[int], t: float, missed: Missed) -> tuple[str, ...]:
    study, sample, threads = found.study, found.study.sample, found.question.options.threads
    columns = [int(at) for one in chosen for at in np.flatnonzero(found.owners == one)]
    features = [sample.features[at] for at in columns]
    ranked = (
        build_space(features, "rank", threads)
        if study.ranked is None and columns
        else (study.ranked or study.ranked_target)
    )
    assert ranked is not None
    ranked = ranked if ranked.d == len(columns) and study.ranked is None else ranked.take(columns)
    target = Target(sample.targets[0], study.ranked_target, sample.related)
    usual = cautions_for(
        sample,
        [column.name for column in features],
        ranked,
        found.repeats,
        [target],
        t,
        censored=study.event is not None,
    )
    return (*usual, *map(caution, filter(None, _limits(found, chosen, t, missed))))


def _limits(found: Searched, chosen: Sequence[int], t: float, missed: Missed) -> list[str]:
    sample, search = found.study.sample, found.search
    if sample.n < LEAST_ROWS:
        return [
            f"With {sample.n} rows hardly anything can be found, and T cannot be "
            f"bounded. It takes {LEAST_ROWS}."
        ]
    limits = [sample.related.shortage_of_units() if sample.related else ""]
    if not search.is_complete:
        limits.append(
            "The search stopped at its limit of rounds, so more columns may matter. Try "
            "fewer columns at a time."
        )
    if (
        added := (1 - t) * missed.share / max(1 - missed.share, 1e-9)
    ) > settings.MUCH_MISSED or missed.share >= 1:
        leading = listing([found.names[one] for one in chosen[: settings.COLUMNS_FOR_NEIGHBOURS]])
        limits.append(
            f"The model does not show everything: rows that are alike in {leading} "
            "share its errors, which adds "
            f"{min(added, t):.2f} to T. The effects, scores and predictions lack that part."
        )
    if not search.nominator.tried_all_pairs:
        limits.append(
            f"Not all pairs of the {search.candidates.count:,} columns were tried, so two "
            "that matter only together "
            "may have been missed. To try them all, pass fewer columns."
        )
    return limits
