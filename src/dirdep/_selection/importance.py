"""`importance`: how a measure divides among the features."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dirdep._base.errors import check_choice, check_count
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed, repeatable_generator
from dirdep._base.threads import spans, thread_map
from dirdep._cautions.review import with_cautions
from dirdep._data.options import MEASURES, By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._data.read_sample import read_sample
from dirdep._estimate.correction.estimate import Estimate, variance_of_mean, weighted_sum
from dirdep._estimate.correction.measures import CorrectedMeasures
from dirdep._estimate.problem import Problem
from dirdep._inference.confidence_interval import check_level
from dirdep._selection.candidates import facts_of
from dirdep._selection.importance_result import Ends, Importance
from dirdep._selection.parsimony import row_terms
from dirdep._selection.shapley import Shapley, default_subsets, fewest_subsets

_ROWS_WORTH_A_THREAD = 3000  # below this a fit is mostly Python, and threads only wait for each other


class _Part(NamedTuple):
    value: float
    ends: Ends


def _worth(problem: Problem, by: By) -> Callable[[list[int]], Estimate]:
    """The measure on some of the columns, as a function of them."""
    if problem.options.estimator == "corrected":
        corrected = CorrectedMeasures(problem, [by])
        return lambda columns: corrected.on(columns)[0]
    n, chance = problem.sample.n, row_terms(problem, None, by)

    def uncorrected(columns: list[int]) -> Estimate:
        graphs = problem.graphs(problem.space.take(columns), draw=[3, *columns])
        value = float(problem.values(graphs, [by])[0])
        influence = n * ((1 - value) * chance - row_terms(problem, graphs, by))
        # A row counts again as the neighbour of others.
        return Estimate(value, influence, variance_of_mean(influence, problem.sample.related))

    return uncorrected


def _estimates(problem: Problem, by: By, subsets: np.ndarray, progress: Progress) -> Iterator[Estimate]:
    """A few at a time, since each holds a number for every row."""
    worth = _worth(problem, by)
    threads = problem.threads if problem.sample.n >= _ROWS_WORTH_A_THREAD else 1

    def one(subset: np.ndarray) -> Estimate:
        found = worth(np.flatnonzero(subset).tolist()) if subset.any() else Estimate(0.0)
        progress.advance(1 / len(subsets))
        return found

    progress.stage("Measuring subsets")
    for start, stop in spans(len(subsets), 4 * threads):
        yield from thread_map(one, subsets[start:stop], threads)


def _parts(
    problem: Problem, by: By, shapley: Shapley, level: float, progress: Progress
) -> tuple[_Part, dict[str, list[_Part]]]:
    count, related = problem.space.d, problem.sample.related

    def part(estimate: Estimate) -> _Part:
        return _Part(estimate.value, estimate.interval(level, related))

    sums, alone, own = [Estimate(0.0)] * count, {}, {}
    worth: list[float] = []
    for subset, found in zip(
        shapley.subsets, _estimates(problem, by, shapley.subsets, progress), strict=True
    ):
        if subset.all():
            total = found
        if subset.sum() == 1:
            alone[subset.argmax()] = part(found)
        if subset.sum() == count - 1:
            own[subset.argmin()] = part(weighted_sum([(1, total), (-1, found)]).netted())
        weights = shapley.weights[:, len(worth)].tolist()
        sums = [weighted_sum([(1, x), (weight, found)]) for x, weight in zip(sums, weights, strict=True)]
        worth.append(found.value)
    variances = shapley.sampling_variances(np.array(worth)).tolist()
    values = [part(replace(x.netted(), jitter=x.jitter + v)) for x, v in zip(sums, variances, strict=True)]
    in_order = {name: [found[c] for c in range(count)] for name, found in (("alone", alone), ("own", own))}
    return part(total), {"shapley": values, **in_order}


@knows_other_keywords
def importance(
    X: Any,
    y: Any,
    *,
    by: By = "t",
    level: float = 0.95,
    max_subsets: int | None = None,
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "corrected",
    missing: Missing = "drop",
    groups: Any = None,
    window: int | None = None,
    target_order: TargetOrder = "given",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> Importance:
    """Divide a measure among the columns of `X`, with confidence intervals.

    With v(S) the measure on the columns S, column j has v({j}) alone, v(all) − v(all but j) that is its own,
    and the Shapley value: the mean of v(S and j) − v(S) over all orders in which the columns can be added.

    Parameters
    ----------
    X, y
        The features and the target, as in `measure`. IDs are left out, as in `select`.
    by : {"t", "r2", "q", "sobol"}
        The measure.
    level : float
        The confidence level.
    max_subsets : int, optional
        The most subsets to measure. If the d columns have more than this, a sample stands in for the 2^d,
        and the intervals allow for that. The default is 256, or 12d if that is more.
    estimator : {"corrected", "symmetric", "published"}
        The other two are faster, but their bias grows with the subset, and distorts all but `alone`.
    rng : int or numpy.random.Generator, optional
        The source of the sample of subsets. By default a fixed stream, so that the result repeats.
    k, scale, ties, missing, groups, window, target_order, n_jobs, progress
        As in `measure`.

    Returns
    -------
    Importance

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> a, b, idle, noise = np.random.default_rng(0).normal(size=(4, 3000))
    >>> result = dirdep.importance({"a": a, "b": b, "idle": idle}, 2 * a + b + noise / 2, by="sobol")
    >>> {name: round(abs(value), 1) for name, value in result.shapley.items()}
    {'a': 0.8, 'b': 0.2, 'idle': 0.0}
    """
    options = Options.of(locals(), corrects=True)
    check_choice("by", by, MEASURES)
    level, problem = check_level(level), Problem(read_sample(X, y, options, selecting=True), options)
    problem.require(by)
    problem.warn_of_limits()
    if problem.sample.related:
        problem.sample.related.require_units()
    count = problem.space.d
    most = default_subsets(count) if max_subsets is None else max_subsets
    shapley = Shapley(
        count, check_count("max_subsets", most, fewest_subsets(count)), repeatable_generator(rng)
    )
    with Progress(progress) as bar:
        total, parts = _parts(problem, by, shapley, level, bar)
    order = sorted(range(count), key=lambda column: -round(parts["shapley"][column].value, 12))
    tables: dict[str, Any] = {}
    for name, found in parts.items():
        tables[name] = {problem.sample.features[column].name: found[column].value for column in order}
        tables[f"{name}_intervals"] = dict(zip(tables[name], (found[c].ends for c in order), strict=True))
    result = Importance(
        total=total.value,
        total_interval=total.ends,
        level=level,
        by=by,
        exact=shapley.exact,
        subsets=len(shapley.subsets),
        **tables,
        **facts_of(problem.sample),
    )
    return with_cautions(result, problem, total.value if by == "t" else 0.0)
