"""The test that `method="series"` names: the model's score test of the features, beside the given columns."""

import math
from typing import NamedTuple

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.progress import Progress
from dirdep._estimate.problem import Problem
from dirdep._inference.independence_result import IndependenceTest
from dirdep._inference.series_doubts import doubts_about
from dirdep._model import settings
from dirdep._model.fit import Fit
from dirdep._model.from_ranks import Ranked
from dirdep._model.score_test import Joint, ScoreTests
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
        fit = ranked.search(range(count), keep=True).fit.undersmoothed()
        table = fit.model.table
        live = [at for at in range(len(table.variables)) if table.levels[at] > 1]
        given, features = (
            [at for at in live if (table.variables[at].column < count) == side] for side in (True, False)
        )
        parts = [part for part in _parts(fit, features, [at for at in given if at < count]) if part.terms]
        tests = [
            (ScoreTests(fit, list(part.terms)).joint(list(part.terms.values())), part.share) for part in parts
        ]
        best, share = min(
            tests, key=lambda test: test[0].log_p - math.log(test[1]), default=(Joint(0.0, 1.0, 0.0), 1.0)
        )
        pvalue = _over_parts(best.log_p, share / max(sum(part.share for part in parts), share))
        doubts = (
            doubts_about(problem, ranked, fit, features, best.statistic, pvalue, progress)
            if count and parts
            else ()
        )
    names = tuple(column.name for column in sample.given)
    return IndependenceTest(
        best.statistic, pvalue, best.sd, "t", "series", sample.n, sample.n_dropped, names, cautions=doubts
    )


def _parts(fit: Fit, features: list[int], given: list[int]) -> list[_Part]:
    table, shares = fit.model.table, settings.TEST_SHARES
    weights = {"trend": 1.0, "smooth": settings.SMOOTH_BESIDE_TREND}
    main = {
        term: weights.get(term.shape, 1.0) for variable in features for term in table.main_terms(variable)
    }
    rich = [
        variable
        for variable in features
        if table.margin(variable).is_ordered and table.levels[variable] > settings.COSINES
    ]
    few, fewer_given = features[: settings.PAIRED_IN_TEST], given[: settings.PAIRED_IN_TEST]
    return [
        _Part(shares["main"], main),
        _Part(
            shares["spread"],
            {term._replace(spread=True): weight for term, weight in main.items() if table.classes.has_spread},
        ),
        _Part(shares["waves"], {Term("waves", (variable,)): 1.0 for variable in rich}),
        _Part(
            shares["with given"], {Term("pair", (one, other)): 1.0 for one in fewer_given for other in few}
        ),
        _Part(
            shares["pairs"], {Term("pair", (one, other)): 1.0 for one in few for other in few if one < other}
        ),
    ]


def _over_parts(log_p: float, share: float) -> float:
    """Šidák's rule, which is exact for independent parts."""
    return float(-np.expm1(np.log1p(-min(math.exp(log_p), 1 - 1e-16)) / share))
