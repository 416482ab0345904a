"""Everything that `explain` reads from its finished search."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from dirdep._base.progress import Progress
from dirdep._data.sample import Sample
from dirdep._estimate.correction.correction import LEAST_ROWS, could_be_missed
from dirdep._estimate.correction.missed import Missed
from dirdep._explain.alone import alone_of
from dirdep._explain.averaging import Averager
from dirdep._explain.doubts import cautions_of, missed_by
from dirdep._explain.effects import Effects
from dirdep._explain.grids import usual_values
from dirdep._explain.inputs import Input
from dirdep._explain.interactions import Interaction, interaction_qvalues
from dirdep._explain.outcome import Outcome
from dirdep._explain.parts import Part, parts_of
from dirdep._explain.predictor import Predictor
from dirdep._explain.qvalues import qvalues_of
from dirdep._explain.result import ExplainedColumn, Explanation
from dirdep._explain.scores import skill_of
from dirdep._explain.searching import Searched
from dirdep._explain.sentences import Context
from dirdep._explain.shares import Shares, shares_of
from dirdep._explain.stand_ins import stand_ins
from dirdep._model import settings
from dirdep._model.model import LOCATION
from dirdep._model.search import Search

_OTHERS_PICTURED = 16


def answer(found: Searched, progress: Progress) -> Explanation:
    search, study, names, sample = found.search, found.study, found.names, found.study.sample
    progress.stage("Reading the model")
    table = search.fit.model.table
    by_variable = alone_of(table)
    alone = _alone_by_candidate(found, by_variable)
    qvalues = qvalues_of(search)
    chosen, parts, shares = _chosen_by_share(found, alone)
    outcome = Outcome.of(Input.of(sample.targets[0]), table)
    missed = missed_by(found, chosen)
    skill = skill_of(search, outcome, missed)
    if not chosen:
        skill = skill._replace(t=0.0, low=0.0, high=could_be_missed(search))
    elif sample.n < LEAST_ROWS:
        skill = skill._replace(low=0.0, high=1.0)
    if len(chosen) == 1:  # one quantity should have one estimate
        alone[chosen] = skill.t
    substitutes, companions = stand_ins(search, chosen, parts, by_variable) if chosen else ({}, {})
    named = {owners: q for owners, q in interaction_qvalues(search, parts).items() if q <= found.question.fdr}
    interactions = [
        Interaction(tuple(names[one] for one in chosen if one in owners), q, shares.of_parts[owners])
        for owners, q in named.items()
    ]
    interactions.sort(key=lambda one: (-round(one.share, 9), one.qvalue))
    close = {one: tuple(names[other] for other in [*companions[one], *substitutes[one]]) for one in chosen}
    predictor, effects = _predictor_and_effects(found, chosen, outcome, parts, shares, interactions, close)
    columns = []
    for at, one in enumerate(chosen):
        direction, size = _direction_and_size(effects, names[one])
        limits = (
            float(shares.share[at]),
            tuple(names[other] for other in substitutes[one]),
            float(shares.low[at]),
            float(shares.high[at]),
        )
        columns.append(
            ExplainedColumn(
                names[one], True, float(qvalues[one]), float(alone[one]), *limits, direction, size
            )
        )
    others = [one for one in np.lexsort([-alone.round(9), qvalues.round(9)]).tolist() if one not in chosen]
    columns += [
        ExplainedColumn(names[one], False, float(qvalues[one]), float(alone[one]), 0.0, ()) for one in others
    ]
    cautions = cautions_of(found, chosen, skill.t, missed)
    table.release()
    return Explanation(
        tuple(names[one] for one in chosen),
        skill.t,
        skill.low,
        skill.high,
        tuple(columns),
        found.question.fdr,
        table.n,
        sample.n_dropped,
        (sample.targets[0].name,),
        dict(sample.left_out),
        _dropped_for(found),
        cautions=cautions,
        base_rates=dict(zip(outcome.labels, table.class_shares.tolist(), strict=True))
        if len(outcome.codes) == 2 and outcome.column.origin is None
        else {},
        interactions=tuple(interactions),
        scores=skill.scores,
        labels=outcome.labels,
        sets={name: tuple(members) for name, members in {**study.one_hot, **found.question.together}.items()},
        horizon=outcome.horizon,
        _asked=(found.question, _to_picture(found, chosen, substitutes, alone)),
    )._with_model(predictor, effects)


def _chosen_by_share(found: Searched, alone: np.ndarray) -> tuple[list[int], list[Part], Shares]:
    """The chosen candidates, the largest share first, and as many as the question allows."""
    search, most = found.search, found.question.most
    while True:
        chosen, parts = (
            sorted(search.chosen, key=lambda one: (-round(alone[one], 9), one)),
            parts_of(search, LOCATION),
        )
        shares = shares_of(search, chosen, parts)
        order = np.argsort(-shares.share.round(9), kind="stable")
        if most is None or len(chosen) <= most:
            return (
                [chosen[at] for at in order],
                parts,
                shares.take(order),
            )
        for one in [chosen[at] for at in order if chosen[at] not in search.kept][most - len(search.kept) :]:
            search.drop(one)


def _alone_by_candidate(found: Searched, by_variable: np.ndarray) -> np.ndarray:
    """A date or a set has several variables, which only a model of their own can put together."""
    search, owners = found.search, np.array(found.search.candidates.owners)
    alone = np.full(len(found.names), -np.inf)
    np.maximum.at(alone, owners, by_variable)
    table, outcome = (
        search.fit.model.table,
        Outcome.of(Input.of(found.study.sample.targets[0]), search.fit.model.table),
    )
    for one in np.flatnonzero((np.bincount(owners) > 1) & (alone > 0)).tolist():
        own = Search(
            replace(found.binned, table=table), np.where(found.owners == one, 0, -1), settings.RATE_FOR_FITS
        ).run()
        alone[one] = skill_of(own, outcome, Missed()).t if own.chosen else alone[one]
    return alone


def _predictor_and_effects(
    found: Searched,
    chosen: list[int],
    outcome: Outcome,
    parts: list[Part],
    shares: Shares,
    interactions: Sequence[Interaction],
    close: dict[int, tuple[Hashable, ...]],
) -> tuple[Predictor, Effects]:
    search, features, model = found.search, found.study.sample.features, found.search.fit.model
    table, owners = model.table, search.candidates.owners

    def input_of(column: int) -> Input:
        return Input.of(features[column], found.study.one_hot.get(features[column].name, ()))

    place_of = {variable: chosen.index(owners[variable]) for variable in model.variables}
    predictor = Predictor.of(model, input_of, place_of, outcome, len(chosen), found.study.width)
    values, contexts = [], []
    for column in sorted({table.variables[variable].column for variable in model.variables}):
        owner, extremes = int(found.owners[column]), found.binned.extremes[column]
        seen, is_labels = found.binned.sample.features[column], features[column].categorical
        if is_labels:  # of very many, the model may tell only the rarer ones apart
            own = [table.variables[v].marks for v in model.variables if table.variables[v].column == column]
            seen = seen[known] if (known := np.isin(seen, np.concatenate(own))).any() else seen
        values.append(usual_values(seen, is_labels, bool(table.by_bin[column, 0]), extremes))
        name, sizes = found.names[owner], [0.0, 0.0]
        for part in (part for part in parts if owner in part.owners):
            sizes[len(part.owners) > 1] += float(np.square(part.values).sum())
        partners = tuple(
            dict.fromkeys(
                other
                for one in interactions
                if name in one.features
                for other in one.features
                if other != name
            )
        )
        is_of_spread, is_through_others = (
            bool(shares.of_spread[chosen.index(owner)] > 0.5),
            bool(partners) and sizes[1] > 5 * sizes[0],
        )
        contexts.append(
            Context(
                features[column].name,
                name,
                _plain_trend(search, column),
                is_of_spread,
                is_through_others,
                close[owner],
                partners,
            )
        )
    return predictor, Effects(Averager(search.fit, predictor), values, contexts)


def _plain_trend(search: Search, variable: int) -> int:
    """The sign of the unadjusted trend of the target's class over a variable's bins, where it is beyond
    chance."""
    table = search.fit.model.table
    if not table.classes.is_ordered or (table.unordered[variable] and table.levels[variable] > 2):
        return 0
    mass, codes = table.outcomes.mass * (table.pilot.codes[variable] > 0), table.pilot.codes[variable]
    products = mass * np.prod(
        [
            own - own @ mass / (mass.sum() + 1e-300)
            for own in (codes * 1.0, (table.pilot.low * 0.5 + table.pilot.high * 0.5))
        ],
        axis=0,
    )
    return int(np.sign(products.sum())) * (abs(products.sum()) > 2 * np.linalg.norm(products))


def _direction_and_size(effects: Effects, name: Hashable) -> tuple[str, float | None]:
    """A set has no one direction, and its size is that of its largest member."""
    own = [
        (effects.summary(at), context) for at, context in enumerate(effects.contexts) if context.owner == name
    ]
    if not own:
        return "", None
    summary, context = max(own, key=lambda one: abs(one[0].size))
    return context.direction(summary) if context.name == name else "jointly", summary.size


def _dropped_for(found: Searched) -> str:
    options, roles = found.question.options, found.question.roles
    if options.missing != "level":
        return "missing cells"
    return (
        "no target"
        + " or no group" * ("groups" in roles and not options.window)
        + " or a weight of 0" * ("weights" in roles)
    )


def _to_picture(
    found: Searched, chosen: list[int], substitutes: dict[int, list[int]], alone: np.ndarray
) -> Sample:
    """The sample with only the columns that a report may draw: the selected, their stand-ins, and the best
    alone."""
    best = np.argsort(-alone.round(9), kind="stable")[:_OTHERS_PICTURED].tolist()
    kept = np.isin(
        found.owners, [*chosen, *(other for one in chosen for other in substitutes[one][:1]), *best]
    )
    features = found.study.sample.features
    return replace(
        found.study.sample,
        features=features
        if len(features) <= 4 * _OTHERS_PICTURED
        else [features[at] for at in np.flatnonzero(kept)],
    )
