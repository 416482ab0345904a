"""`independence_test`: is the measure more than noise?"""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from dirdep._base.errors import check_choice, check_count
from dirdep._base.finding import Finding
from dirdep._base.notes import rows_note
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed
from dirdep._base.text import Grid
from dirdep._data.options import LABELS, MEASURES, By, Estimator, Missing, Options, Scale, Ties
from dirdep._data.read_sample import read_sample
from dirdep._estimate.cautions.review import with_cautions
from dirdep._estimate.losses import estimates
from dirdep._estimate.problem import Problem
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

Method: TypeAlias = Literal["auto", "moments", "permutation"]

RESAMPLES = 999
SIGNIFICANT = 0.05


def pvalue_text(pvalue: float) -> str:
    return "p < 1e-16" if pvalue < 1e-16 else f"p = {pvalue:.2g}"


@dataclass(frozen=True, repr=False)
class IndependenceTest(Finding):
    """A test of whether the target is independent of the features.

    Attributes
    ----------
    statistic : float
        The estimate of the measure `by`.
    pvalue : float
        The chance of an estimate at least as large, were the target independent of the features.
    null_sd : float
        The exact standard deviation of the estimate over all permutations of the target.
    by : str
        The measure tested.
    method : str
        ``"moments"`` or ``"permutation"``: how the p-value was found.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    cautions : tuple of str
        Reasons to doubt the result, each with its remedy.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    statistic: float
    pvalue: float
    null_sd: float
    by: By
    method: str
    n: int
    n_dropped: int

    def _grid(self) -> Grid:
        header = ["by", "statistic", "pvalue", "null_sd", "method", "n"]
        return Grid(header, [[getattr(self, name) for name in header]])

    def _meaning(self) -> str:
        finding = "more than" if self.pvalue <= SIGNIFICANT else "within what"
        return (
            f"At the 5% level, {LABELS[self.by]} = {self.statistic:.3f} is {finding} noise gives "
            f"({pvalue_text(self.pvalue)}).{rows_note(self.n, self.n_dropped)}"
        )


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


def independence_test(
    X: Any,
    y: Any,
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
    """Test whether `y` is independent of `X`.

    The p-value is not valid if the columns of `X` were selected on the same rows.

    Parameters
    ----------
    X, y
        The features and one target, as in `measure`.
    by : {"t", "r2", "q", "sobol"}
        The statistic. Only T detects every kind of dependence.
    method : {"auto", "moments", "permutation"}
        ``"moments"`` takes the p-value from the exact permutation variance. ``"permutation"`` shuffles `y`
        on one neighbour search. ``"auto"`` permutes for small samples, rare classes and far outliers.
        With `groups` or `window`, random signs for whole groups or blocks take the place of shuffles.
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
    """
    options = Options.of(locals())
    check_choice("by", by, MEASURES)
    check_choice("method", method, get_args(Method))
    resamples = check_count("n_resamples", n_resamples)
    with Progress(progress) as bar:
        problem = Problem(read_sample(X, y, options), options)
        problem.sample.only_target("independence_test")
        problem.require(by)
        result = independence_of(
            problem, FeatureSide(problem.whole_graphs(bar)[0], k), by, method, resamples, bar
        )
    return with_cautions(result, problem, result.statistic if by == "t" else 0.0)
