"""`select`: forward selection."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from dirdep._base.errors import InputError, check_choice, check_count
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed
from dirdep._data.options import MEASURES, By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._data.sample import as_names, positions_of, read_sample
from dirdep._estimate.measure import by_name
from dirdep._estimate.problem import EQUAL_WITHIN, Problem
from dirdep._search.parsimony import row_terms, shortest_good_prefix
from dirdep._search.scoring import score_candidates
from dirdep._search.selection import Selection, Step, StopReason

Stop: TypeAlias = Literal["parsimonious", "no_gain", "never"]


@dataclass(frozen=True)
class Rules:
    """What a walk starts from, what it maximises and when it ends."""

    include: Sequence[Hashable] = ()
    max_features: int | None = None
    stop: Stop = "parsimonious"
    by: By = "t"

    def __post_init__(self) -> None:
        object.__setattr__(self, "include", as_names(self.include))
        check_choice("stop", self.stop, get_args(Stop))
        check_choice("by", self.by, MEASURES)
        if self.max_features is not None and check_count("max_features", self.max_features) < len(
            self.include
        ):
            raise InputError(
                f"max_features is {self.max_features}, but include names {len(self.include)} columns. "
                "The limit counts the included ones, so raise it."
            )


def first_best(scores: np.ndarray) -> int:
    """The first of the scores that tie for the best."""
    return int(np.argmax(scores >= scores.max() - EQUAL_WITHIN))


def walk(problem: Problem, rules: Rules, progress: Progress = SILENT) -> Selection:
    problem.require(rules.by)
    sample, space = problem.sample, problem.space
    forced = positions_of(rules.include, sample.features, "include")
    parsimonious = rules.stop == "parsimonious"
    chosen: list[int] = []
    steps: list[Step] = []
    terms = [row_terms(problem, None, rules.by)] if parsimonious and not forced else []
    reason: StopReason = "exhausted"
    while len(chosen) < space.d:
        if len(chosen) == rules.max_features:
            reason = "max_features"
            break
        progress.stage(f"Choosing column {len(chosen) + 1}")
        if len(chosen) < len(forced):
            chosen.append(forced[len(chosen)])
        else:
            candidates = np.delete(np.arange(space.d), chosen)
            scores = score_candidates(problem, space.take(chosen), candidates, rules.by, progress)
            so_far = getattr(steps[-1], rules.by) if steps else 0.0
            if rules.stop != "never" and scores.max() <= so_far + EQUAL_WITHIN:
                reason = "no_gain"
                break
            chosen.append(int(candidates[first_best(scores)]))
        graphs = problem.graphs(space.take(chosen), problem.threads, [len(chosen), chosen[-1]])
        values = problem.values(graphs, problem.measures, problem.threads)
        steps.append(Step(sample.features[chosen[-1]].name, **by_name(problem.measures, values)))
        if parsimonious and len(chosen) >= len(forced):
            terms.append(row_terms(problem, graphs, rules.by))
    kept = shortest_good_prefix(terms, len(forced)) if parsimonious else len(steps)
    return Selection(
        selected=tuple(step.feature for step in steps[:kept]),
        steps=tuple(steps),
        stop_reason="parsimonious" if kept < len(steps) else reason,
        by=rules.by,
        n=sample.n,
        n_dropped=sample.n_dropped,
        targets=tuple(column.name for column in sample.targets),
        left_out=sample.left_out,
    )


def select(
    X: Any,
    y: Any,
    *,
    include: Sequence[Hashable] = (),
    max_features: int | None = None,
    stop: Stop = "parsimonious",
    by: By = "t",
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    target_order: TargetOrder = "given",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> Selection:
    """Find the columns of `X` that predict `y`, adding at each step the one that helps most.

    Parameters
    ----------
    X, y
        The candidate features and the target, as in `measure`. Empty columns, and text columns in which
        nearly every value differs, are left out with a warning.
    include : sequence of names or positions
        Columns to start from. They are always kept.
    max_features : int, optional
        The most columns to walk, the included ones among them.
    stop : {"parsimonious", "no_gain", "never"}
        ``"no_gain"`` stops when no column raises the measure. ``"parsimonious"`` walks as far, then keeps
        the shortest prefix within two standard errors of the whole walk. ``"never"`` ranks every column.
    by : {"t", "r2", "q", "sobol"}
        The measure to maximise. Of two columns that tie, the first wins.
    k, scale, ties, estimator, missing, target_order, rng, n_jobs, progress
        As in `measure`.

    Returns
    -------
    Selection

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(2000, 10))
    >>> dirdep.select(X, np.sin(2 * X[:, 3]) + X[:, 7] ** 2).selected
    (7, 3)
    """
    options = Options(k, scale, ties, estimator, missing, rng, n_jobs, target_order)
    rules = Rules(include, max_features, stop, by)
    problem = Problem(read_sample(X, y, options, selecting=True, include=rules.include), options)
    problem.warn_of_limits()
    with Progress(progress) as bar:
        return walk(problem, rules, bar)
