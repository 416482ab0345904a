"""`reflection_test`: does the target depend on the features only in a symmetric way?"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dirdep._base.errors import check_count, warn
from dirdep._base.finding import Finding
from dirdep._base.jit import kernel
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.notes import rows_note
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed
from dirdep._base.text import Grid
from dirdep._cautions.review import with_cautions
from dirdep._data.options import Estimator, Missing, Options, Scale, Ties
from dirdep._data.ranks import rank_columns
from dirdep._data.read_sample import read_sample
from dirdep._estimate.batches import Batches
from dirdep._estimate.losses import estimates
from dirdep._estimate.problem import Problem
from dirdep._estimate.sums import GINI
from dirdep._inference.independence_result import SIGNIFICANT, pvalue_text
from dirdep._inference.independence_test import RESAMPLES
from dirdep._inference.monte_carlo import Simulate, base_seed, monte_carlo_pvalue
from dirdep._neighbours.graph import Graph

_MOST_TIED_PAIRS = 0.05


@dataclass(frozen=True, repr=False)
class ReflectionTest(Finding):
    """A test of whether the target and its negative depend on the features in the same way.

    Attributes
    ----------
    statistic : float
        The estimate of Q.
    pvalue : float
        The chance of an estimate at least as large, were the dependence symmetric.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    cautions : tuple of str
        Reasons to doubt the result, each with its remedy.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    statistic: float
    pvalue: float
    n: int
    n_dropped: int

    def _grid(self) -> Grid:
        return Grid(["statistic", "pvalue", "n"], [[self.statistic, self.pvalue, self.n]])

    def _meaning(self) -> str:
        finding = (
            "shows asymmetric dependence" if self.pvalue <= SIGNIFICANT else "is consistent with symmetry"
        )
        return (
            f"At the 5% level, Q = {self.statistic:.3f} {finding} ({pvalue_text(self.pvalue)})."
            f"{rows_note(self.n, self.n_dropped)}"
        )


def reflection_of(
    problem: Problem, graph: Graph, resamples: int = RESAMPLES, progress: Progress = SILENT
) -> ReflectionTest:
    target, n = problem.targets[0], problem.sample.n
    if target.related is not None:
        target.related.require_units()
    if target.crowding - 1 > _MOST_TIED_PAIRS * n:
        warn(
            f"The target {target.name!r} has many ties ({target.levels:,} distinct values). The test of "
            "symmetry assumes few, so take its p-value as a rough guide."
        )
    # Flips are judged by the symmetric estimator, whichever one is reported.
    losses = [target.loss("q"), target.loss("q", problem.options.estimator)]
    observed, statistic = estimates(graph, target, losses)
    progress.stage("Flipping signs")
    simulate = _flips(problem, graph)
    seed = base_seed(problem.options.rng)
    pvalue = monte_carlo_pvalue(observed, simulate, n, resamples, seed, problem.threads, progress)
    return ReflectionTest(float(statistic), pvalue, n, problem.sample.n_dropped)


def _flips(problem: Problem, graph: Graph) -> Simulate:
    """Related rows flip by whole groups or blocks."""
    target, canonical, n = problem.targets[0], problem.canonical_rows, problem.sample.n
    outwards = canonical[np.argsort(np.abs(target.ranks[canonical]), kind="stable")].astype(np.int32)
    sizes, batches = np.abs(target.ranks[outwards]).astype(np.float64), Batches(graph)
    units = None if target.related is None else target.related.pooled_units[outwards]
    by_chance, below = None if units is None else Batches(target.chance_graph), target.ranks[outwards] < 0

    def simulate(rng: np.random.Generator, count: int) -> np.ndarray:
        negative = rng.integers(0, 2, (count, n if units is None else int(units.max()) + 1), dtype=np.bool_)
        if units is not None:  # a unit is mirrored, so its rows keep the pattern of their signs
            negative = negative.take(units, 1) ^ below
        ascending, orders, chance = np.empty((count, n)), np.empty((count, n), np.int32), np.empty(count)
        _flip(sizes, outwards, negative, ascending, orders, chance)
        if by_chance is not None:
            # With few units the ranks themselves are uncertain, so they are taken anew, as the data's were.
            ascending = (
                np.arange(1.0 - n, n, 2)[np.newaxis] if target.levels == n else _centred_ranks(ascending)
            )
            chance = by_chance.totals(GINI, ascending, orders)
        totals = batches.totals(GINI, ascending, orders)
        return 1 - np.divide(totals, chance, out=np.zeros(count), where=chance > 0)

    return simulate


def _centred_ranks(ascending: np.ndarray) -> np.ndarray:
    return rank_columns(list(ascending)).centred.astype(np.float64)


@kernel
def _flip(
    sizes: np.ndarray,
    rows: np.ndarray,
    negative: np.ndarray,
    ascending: np.ndarray,
    orders: np.ndarray,
    chance: np.ndarray,
) -> None:
    """Give ascending sizes their signs and keep them sorted, by filling in from both ends, largest first.

    The loss is |a| + |b| − 2·sign(ab)·min(|a|, |b|), so its total by chance takes one running sum.
    """
    n = len(sizes)
    for flip in range(len(negative)):
        low, high, later_signs, agreement, total = 0, n - 1, 0.0, 0.0, 0.0
        for place in range(n - 1, -1, -1):
            down = 1 * negative[flip, place]
            slot, value = high + down * (low - high), (1 - 2 * down) * sizes[place]
            ascending[flip, slot], orders[flip, slot] = value, rows[place]
            low, high = low + down, high + down - 1
            agreement += value * later_signs
            later_signs += 1 - 2 * down
            total += sizes[place]
        chance[flip] = 2 * total - 4 * agreement / (n - 1)


@knows_other_keywords
def reflection_test(
    X: Any,
    y: Any,
    *,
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
) -> ReflectionTest:
    """Test whether (X, y) and (X, −y) share a copula, which is when Q = 0.

    Dependence is allowed under the null: `X` may set the spread of `y`, as long as it tells nothing about
    the side of the median on which `y` falls. The test flips the signs of the centred ranks at random.
    It assumes few ties in `y`. With `groups` or `window`, whole groups or blocks flip together.

    Parameters
    ----------
    X, y
        The features and one ordered target, as in `measure`.
    n_resamples : int
        The number of random flips.
    rng : int or numpy.random.Generator, optional
        The source of the flips. By default a fixed stream, so that the result repeats.
    k, scale, ties, estimator, missing, groups, window, n_jobs, progress
        As in `measure`.

    Returns
    -------
    ReflectionTest

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> [dirdep.reflection_test(x, y).pvalue < 0.05 for y in (np.exp(x) * noise, x + noise)]
    [False, True]
    """
    options = Options.of(locals())
    resamples = check_count("n_resamples", n_resamples)
    sample = read_sample(X, y, options)
    sample.only_ordered_target("reflection_test")
    problem = Problem(sample, options)
    with Progress(progress) as bar:
        result = reflection_of(problem, problem.whole_graphs(bar)[0], resamples, bar)
    return with_cautions(result, problem)
