"""The test that `method="series"` names: the model's score test of the features, beside the given columns."""

import math
from typing import NamedTuple

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.progress import Progress
from dirdep._data.bins import Variable, edges_of
from dirdep._estimate.problem import Problem
from dirdep._inference.independence_result import IndependenceTest
from dirdep._inference.series_doubts import doubts_about
from dirdep._model import settings
from dirdep._model.curvature import blocks_of
from dirdep._model.fit import Fit
from dirdep._model.forecast import Tables
from dirdep._model.from_ranks import Ranked
from dirdep._model.model import LOCATION
from dirdep._model.score_test import Joint, ScoreTests
from dirdep._model.table import Layout
from dirdep._model.terms import Term


class _Part(NamedTuple):
    """Terms that are tested together, each with its weight, and their share of the level."""

    share: float
    terms: dict[Term, float]


def series_of(problem: Problem, progress: Progress) -> IndependenceTest:
    sample, count = problem.sample, len(problem.sample.given)
    if sample.related:
        sample.related.require_units()
    progress.stage("Fitting the given columns")
    with one_blas_thread():
        ranked = Ranked(problem.space, problem.targets[0].ranked, sample.related, problem.threads)
        fit = ranked.search(range(count), keep=True).fit
        table = fit.model.table
        live = [at for at in range(len(table.variables)) if table.levels[at] > 1]
        features, given = (
            [at for at in live if table.variables[at].column >= count],
            [at for at in live if at < count],
        )
        found, share = _strongest(
            *_with_residuals(fit.undersmoothed(), features if given else []), features, given
        )
        pvalue = _over_parts(found.log_p, share)
        doubts = (
            doubts_about(problem, ranked, fit.undersmoothed(), features, found.statistic, pvalue, progress)
            if count and features
            else ()
        )
    names = tuple(column.name for column in sample.given)
    return IndependenceTest(
        found.statistic, pvalue, found.sd, "t", "series", sample.n, sample.n_dropped, names, cautions=doubts
    )


def _with_residuals(fit: Fit, features: list[int]) -> tuple[Fit, dict[int, int]]:
    """The given columns blur a feature's own bends.

    Those of its residual stay sharp, so that becomes a variable.
    """
    model, table = fit.model, fit.model.table
    rich = [
        one
        for one in features[: settings.PAIRED_IN_TEST]
        if table.margin(one).is_ordered and table.levels[one] > settings.COSINES
    ]
    if not rich:
        return fit, {}
    tests = ScoreTests(fit, [Term("trend", (one,)) for one in rich])
    layout = Layout(table, [*model.predictors[LOCATION].design.terms, *tests.terms])
    weights = np.hstack([-tests.projection[:, 1:], np.eye(len(rich))])
    sums = Tables(layout.cells, layout.tabulate(weights), -tests.projection[:, 0])
    edges = [edges_of(np.sort(rest), settings.LEVELS[2]) for rest in sums.at(table.pilot.codes)]
    wider = table.with_variables(
        [Variable(table.variables[one].column, "ordered", own) for one, own in zip(rich, edges, strict=True)],
        sums,
    )
    model = model.on(wider)
    if table.classes.has_spread:  # so that the features are cleared of the given columns there too
        model = model.with_terms(Term("broad", (one,), spread=True) for one in model.variables)
    return Fit(model, blocks_of(model)).undersmoothed(), {
        one: len(table.variables) + at for at, one in enumerate(rich)
    }


def _strongest(
    fit: Fit, residual_of: dict[int, int], features: list[int], given: list[int]
) -> tuple[Joint, float]:
    """The part with the least p-value for its share of the level, and that share."""
    table, shares = fit.model.table, settings.TEST_SHARES
    main = {Term("broad", (variable,)): 1.0 for variable in features}
    main |= {Term("broad", (variable,)): 0.5**0.5 for pair in residual_of.items() for variable in pair}
    rich = [one for one in features if table.margin(one).is_ordered and table.levels[one] > settings.COSINES]
    few = [residual_of.get(one, one) for one in features[: settings.PAIRED_IN_TEST]]
    # What the fit has missed in both would bend the residual against the spread, so only its trend is tried.
    spread = {Term("broad", (one,), spread=True): main[Term("broad", (one,))] for one in features}
    spread |= {Term("trend", (one,), spread=True): 0.5**0.5 for one in residual_of.values()}
    parts = [
        _Part(shares["main"], main),
        _Part(
            shares["spread"],
            spread if table.classes.has_spread else {},
        ),
        _Part(
            shares["waves"],
            {Term("waves", (one,)): 1.0 for one in (residual_of.get(one, one) for one in rich)},
        ),
        _Part(
            shares["with given"],
            {Term("product", (one, other)): 1.0 for one in given[: settings.PAIRED_IN_TEST] for other in few},
        ),
        _Part(
            shares["pairs"],
            {Term("product", (one, other)): 1.0 for one in few for other in few if one < other},
        ),
    ]
    total = sum(part.share for part in parts if part.terms)
    tests = [
        (ScoreTests(fit, list(part.terms)).joint(list(part.terms.values())), part.share / total)
        for part in parts
        if part.terms
    ]
    return min(tests, key=lambda test: test[0].log_p - math.log(test[1]), default=(Joint(0.0, 1.0, 0.0), 1.0))


def _over_parts(log_p: float, share: float) -> float:
    """Šidák's rule, which is exact for independent parts."""
    return -math.expm1(math.log1p(-math.exp(log_p)) / share) if math.exp(log_p) < 1 else 1.0
