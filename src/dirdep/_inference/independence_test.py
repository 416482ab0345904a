"""`independence_test`: is the measure more than noise?"""

import copy
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

from dirdep._base.errors import InputError, check_choice, check_count
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.message import advice, setting
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed
from dirdep._cautions.review import with_cautions
from dirdep._data.options import MEASURES, By, Estimator, Missing, Options, Scale, Ties
from dirdep._data.read_sample import read_sample
from dirdep._data.sample import Sample
from dirdep._estimate.losses import estimates
from dirdep._estimate.problem import Problem
from dirdep._inference.independence_result import IndependenceTest
from dirdep._inference.monte_carlo import base_seed
from dirdep._inference.permutation_null import (
    FeatureSide,
    TargetSide,
    moments_suffice,
    null_sd,
    pvalue_from_moments,
    pvalue_from_permutations,
)
from dirdep._inference.related_null import RelatedTargetSide
from dirdep._inference.series_test import series_of

Method: TypeAlias = Literal["auto", "moments", "permutation", "series", "combined"]

RESAMPLES = 999
_COMBINED_NEIGHBOURS = 5
_SERIES_SHARE = 0.7  # of the level: where only the neighbours see a link, they tend to see it plainly


def independence_of(
    problem: Problem,
    features: FeatureSide,
    by: By,
    method: Method = "auto",
    resamples: int = RESAMPLES,
    progress: Progress = SILENT,
) -> IndependenceTest:
    target, threads = problem.targets[0], problem.threads
    loss = target.loss(by, problem.options.estimator)
    sample, statistic = problem.sample, float(estimates(features.graph, target, [loss])[0])
    if sample.related is not None:
        sample.related.require_units()
        signs = RelatedTargetSide(target, by).signs(features.graph, features.received)
        method = "moments" if method == "auto" else method
        if method == "moments":
            pvalue = signs.pvalue_from_moments()
        else:
            pvalue = signs.pvalue_from_signs(resamples, base_seed(problem.options.rng), progress)
        return IndependenceTest(statistic, pvalue, signs.sd, by, method, sample.n, sample.n_dropped)
    side = TargetSide(target, loss)
    if method == "auto":
        method = "moments" if moments_suffice(features, side) else "permutation"
    if method == "moments":
        pvalue = pvalue_from_moments(statistic, features, side)
    else:
        progress.stage("Permuting")
        seed, rows = base_seed(problem.options.rng), problem.canonical_rows
        pvalue = pvalue_from_permutations(statistic, features, side, rows, resamples, seed, threads, progress)
    return IndependenceTest(
        statistic, pvalue, null_sd(features, side), by, method, sample.n, sample.n_dropped
    )


def _combined(problem: Problem, resamples: int, progress: Progress) -> IndependenceTest:
    """Each test gets a share of the level (Bonferroni), which holds however the two are related."""
    series = series_of(problem, progress)
    k = max(problem.options.k, min(_COMBINED_NEIGHBOURS, problem.sample.n // 2))
    wider = copy.copy(problem)  # shares the ranks
    wider.options = replace(problem.options, k=k)
    near = run_test(wider, "t", "auto", resamples, progress)
    pvalue = min(1.0, series.pvalue / _SERIES_SHARE, near.pvalue / (1 - _SERIES_SHARE))
    return replace(near, pvalue=pvalue, method="combined")


def settled_method(method: Method, by: By, sample: Sample) -> Method:
    check_choice("method", method, get_args(Method))
    if sample.given and method not in ("auto", "series"):
        raise InputError(
            setting("method", method)
            + " cannot take given columns, since shuffling the target would also break its link to them. "
            + advice("Use {method}.", method="auto")
        )
    method = "series" if sample.given else method
    if method in ("series", "combined") and by != "t":
        cause = "given columns" if sample.given else setting("method", method)
        raise InputError(
            setting("by", by)
            + " cannot be tested with "
            + cause
            + advice(". Use {by}, for any kind of dependence.", by="t")
        )
    return method


def run_test(
    problem: Problem, by: By, method: Method, resamples: int, progress: Progress
) -> IndependenceTest:
    if method == "series":
        return series_of(problem, progress)
    if method == "combined":
        return _combined(problem, resamples, progress)
    features = FeatureSide(problem.whole_graphs(progress)[0], problem.options.k)
    return independence_of(problem, features, by, method, resamples, progress)


@knows_other_keywords
def independence_test(
    X: Any,
    y: Any,
    given: Any = None,
    *,
    by: By = "t",
    method: Method = "auto",
    n_resamples: int = RESAMPLES,
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    groups: Any = None,
    window: int | None = None,
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> IndependenceTest:
    """Test whether `y` is independent of `X`, or whether `X` tells anything that `given` does not.

    The p-value is not valid if the columns of `X` were selected on the same rows.

    Parameters
    ----------
    X, y, given
        The features, one target, and any columns to hold fixed, as in `measure`.
    by : {"t", "r2", "q", "sobol"}
        The statistic. Only T detects every kind of dependence.
    method : {"auto", "moments", "permutation", "series", "combined"}
        ``"moments"`` takes the p-value from the exact permutation variance. ``"permutation"`` shuffles `y`
        on one neighbour search. ``"auto"`` permutes for small samples, rare classes and far outliers.
        With `groups` or `window`, random signs for whole groups or blocks take the place of shuffles.
        ``"series"`` correlates smooth functions of the ranks, and is the only test with `given`.
        ``"combined"`` asks both the series and T on at least 5 neighbours, and finds the most kinds of link.
    n_resamples : int
        The number of permutations.
    rng : int or numpy.random.Generator, optional
        The source of the permutations. By default a fixed stream, so that the result repeats.
    k, scale, ties, estimator, missing, groups, window, n_jobs, progress
        As in `measure`. A larger `k`, such as 5, usually gives more power.

    Returns
    -------
    IndependenceTest

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> dirdep.independence_test(x, np.cos(3 * x) + noise).pvalue < 0.01
    True
    >>> proxy = x + np.random.default_rng(1).normal(size=500)
    >>> dirdep.independence_test(proxy, x + noise, given=x).pvalue > 0.05
    True
    """
    options = Options.of(locals())
    check_choice("by", by, MEASURES)
    resamples = check_count("n_resamples", n_resamples)
    with Progress(progress) as bar:
        problem = Problem(read_sample(X, y, options, given=given), options)
        problem.sample.only_target("independence_test")
        problem.require(by)
        method = settled_method(method, by, problem.sample)
        result = run_test(problem, by, method, resamples, bar)
    reviewed = with_cautions(result, problem, result.statistic if by == "t" and method != "series" else 0.0)
    return replace(reviewed, cautions=reviewed.cautions + result.cautions)
