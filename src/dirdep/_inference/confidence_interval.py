"""`confidence_interval`, by subsampling (Dette and Kroll).

The ordinary bootstrap fails here, because a repeated row is its own nearest neighbour.
"""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, check_choice, check_count, warn
from dirdep._base.finding import Finding
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.message import advice, argument
from dirdep._base.notes import rows_note
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed, repeatable_generator
from dirdep._base.text import Grid
from dirdep._cautions.review import with_cautions
from dirdep._data.options import LABELS, MEASURES, By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._data.read_sample import read_sample
from dirdep._data.sample import is_constant
from dirdep._estimate.correction.measures import corrected_estimates
from dirdep._estimate.problem import Problem, UndefinedError
from dirdep._inference.clustered import clustered_margins

SUBSAMPLES = 200
_LEAST_SUBSAMPLE = 10
_UNUSUAL_ROWS = 10  # a subsample should hold this many rows off the target's commonest value
_BIASED_FROM_COLUMNS = 3


@dataclass(frozen=True, repr=False)
class Interval(Finding):
    """A confidence interval for one measure.

    Attributes
    ----------
    low, high : float
        The ends of the interval.
    estimate, standard_error : float
        What `measure` gives, and its standard error.
    level : float
        The confidence level.
    by : str
        The measure.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    cautions : tuple of str
        Reasons to doubt the result, each with its remedy.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    low: float
    high: float
    estimate: float
    standard_error: float
    level: float
    by: By
    n: int
    n_dropped: int
    _corrected: bool = field(default=False, kw_only=True, compare=False)

    def _grid(self) -> Grid:
        header = ["by", "estimate", "low", "high", "level", "standard_error", "n"]
        return Grid(header, [[getattr(self, name) for name in header]])

    def _meaning(self) -> str:
        bias = (
            "and for the bias that shows"
            if self._corrected
            else "and not for bias, as the corrected estimator does"
        )
        return (
            f"With {100 * self.level:g}% confidence, {LABELS[self.by]} lies between {self.low:.3f} and "
            f"{self.high:.3f}. That allows for noise, {bias}.{rows_note(self.n, self.n_dropped)}"
        )


def check_level(level: object) -> float:
    if not isinstance(level, numbers.Real) or not 0 < float(level) < 1:
        raise InputError(argument("level") + f" must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)


def _subsample_size(problem: Problem) -> int:
    n, k = problem.sample.n, problem.options.k
    least = max(_LEAST_SUBSAMPLE, 2 * k + 2)
    if n < 2 * least:
        raise InputError(f"An interval with k = {k} needs at least {2 * least} rows, but there are {n}.")
    unusual = min(1 - target.crowding / n for target in problem.targets)
    return min(n // 2, max(least, round(3 * math.sqrt(n * k)), round(2 * _UNUSUAL_ROWS / unusual)))


def _subsampled_errors(
    problem: Problem, measures: Sequence[By], subsamples: int, progress: Progress
) -> np.ndarray:
    """From the variance of subsamples, scaled to the whole sample."""
    sample, size, rng = problem.sample, _subsample_size(problem), repeatable_generator(problem.options.rng)
    options, found = replace(problem.options, n_jobs=1, rng=rng), []
    progress.stage("Subsampling")
    for _ in range(subsamples):
        part = sample.take(problem.canonical_rows[rng.choice(sample.n, size, replace=False)])
        progress.advance(1 / subsamples)
        if not any(map(is_constant, part.targets)):
            try:
                found.append(Problem(part, options).conditional_values(measures))
            except UndefinedError:
                continue
    if len(found) < max(2, subsamples / 3):
        raise InputError(
            "No interval can be given: in most subsamples the target is constant, or given determines it. "
            "More rows are needed in which it is not."
        )
    return np.sqrt(np.var(found, axis=0, ddof=1) * size / (sample.n - size))


def intervals_of(
    problem: Problem,
    measures: Sequence[By],
    values: np.ndarray,
    level: float,
    subsamples: int = SUBSAMPLES,
    progress: Progress = SILENT,
) -> list[Interval]:
    """Normal intervals around `values`."""
    sample = problem.sample
    if sample.related:
        errors, z = clustered_margins(problem, measures, level, progress)
    else:
        errors = _subsampled_errors(problem, measures, subsamples, progress)
        z = NormalDist().inv_cdf((1 + level) / 2)
    if problem.space.d >= _BIASED_FROM_COLUMNS:
        warn(
            f"With {problem.space.d} columns the estimate is biased, usually downwards, and the true "
            "value may lie outside the interval more often than its level says. "
            + advice("Use {estimator}.", estimator="corrected")
        )
    return [
        Interval(
            value - z * error,
            min(1.0, value + z * error),
            value,
            error,
            level,
            by,
            sample.n,
            sample.n_dropped,
        )
        for by, value, error in zip(measures, values.tolist(), errors.tolist(), strict=True)
    ]


def corrected_intervals(
    problem: Problem, measures: Sequence[By], level: float, progress: Progress
) -> list[Interval]:
    sample = problem.sample
    if sample.related:
        sample.related.require_units()
    return [
        Interval(
            *found.interval(level, sample.related),
            found.value,
            found.standard_error(sample.related),
            level,
            by,
            sample.n,
            sample.n_dropped,
            _corrected=True,
        )
        for by, found in zip(measures, corrected_estimates(problem, measures, progress), strict=True)
    ]


@knows_other_keywords
def confidence_interval(
    X: Any,
    y: Any,
    given: Any = None,
    *,
    by: By = "t",
    level: float = 0.95,
    n_resamples: int = SUBSAMPLES,
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    groups: Any = None,
    window: int | None = None,
    target_order: TargetOrder = "given",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> Interval:
    """Give a confidence interval for a measure, conditional ones included.

    The standard error comes from subsamples of about 3√(n·k) rows, drawn without replacement. From three
    columns on, the estimate's bias can exceed its noise, and a warning says so. With
    ``estimator="corrected"`` it comes from each row's influence, without subsamples, and the interval
    reaches further up by the bias that may be left. With `groups` or a `window`, it is clustered by them.

    Parameters
    ----------
    X, y, given
        As in `measure`.
    by : {"t", "r2", "q", "sobol"}
        The measure.
    level : float
        The confidence level.
    n_resamples : int
        The number of subsamples.
    rng : int or numpy.random.Generator, optional
        The source of the subsamples. By default a fixed stream, so that the result repeats.
    k, scale, ties, estimator, missing, groups, window, target_order, n_jobs, progress
        As in `measure`.

    Returns
    -------
    Interval

    Examples
    --------
    >>> import dirdep
    >>> copula = dirdep.copulas.Gaussian(0.6)
    >>> x, y = copula.sample(1000, rng=1).T
    >>> interval = dirdep.confidence_interval(x, y)
    >>> interval.low < copula.measures().t < interval.high
    True
    """
    options = Options.of(locals(), corrects=True)
    check_choice("by", by, MEASURES)
    level, subsamples = check_level(level), check_count("n_resamples", n_resamples, least=2)
    problem = Problem(read_sample(X, y, options, given=given), options)
    problem.require(by)
    with Progress(progress) as bar:
        if estimator == "corrected":
            (result,) = corrected_intervals(problem, [by], level, bar)
        else:
            values = problem.conditional_values([by], bar)
            (result,) = intervals_of(problem, [by], values, level, subsamples, bar)
    return with_cautions(result, problem, result.estimate if by == "t" else 0.0)
