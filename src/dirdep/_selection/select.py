"""`select`: forward selection."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from dirdep._base.errors import InputError, check_choice, check_count
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed
from dirdep._compute.executor import executor_for
from dirdep._compute.loading import load
from dirdep._data.names import as_names, positions_of
from dirdep._data.options import MEASURES, By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._estimate.problem import EQUAL_WITHIN, first_best
from dirdep._selection.best_subset import best_addition, stands_out
from dirdep._selection.candidates import Candidates, Trial, facts_of
from dirdep._selection.parsimony import row_terms, shortest_good_prefix
from dirdep._selection.select_result import Selection, Step, StopReason

Stop: TypeAlias = Literal["parsimonious", "no_gain", "never"]
Start: TypeAlias = Literal["single", "pair"]

_MOST_PAIRS = 10_000_000


@dataclass(frozen=True)
class Rules:
    """What a walk starts from, what it maximises and when it ends."""

    include: Sequence[Hashable] = ()
    max_features: int | None = None
    stop: Stop = "parsimonious"
    by: By = "t"
    start: Start = "single"

    def __post_init__(self) -> None:
        object.__setattr__(self, "include", as_names(self.include))
        check_choice("stop", self.stop, get_args(Stop))
        check_choice("by", self.by, MEASURES)
        check_choice("start", self.start, get_args(Start))
        if self.max_features is None:
            return
        room = check_count("max_features", self.max_features) - len(self.include)
        if room < 0:
            raise InputError(
                f"max_features is {self.max_features}, but include names {len(self.include)} columns. "
                "The limit counts the included ones, so raise it."
            )
        if self.start == "pair" and room < 2:
            raise InputError(f'max_features must be at least {len(self.include) + 2} with start="pair".')


def walk(candidates: Candidates, rules: Rules, progress: Progress = SILENT) -> Selection:
    problem = candidates.problem
    queue = positions_of(rules.include, candidates.sample.features, "include")
    least, parsimonious = len(queue), rules.stop == "parsimonious"
    chosen: list[int] = []
    steps: list[Step] = []
    terms = [row_terms(problem, None, rules.by)] if parsimonious and not least else []
    reason: StopReason = "exhausted"
    while len(chosen) < len(candidates.names):
        if len(chosen) == rules.max_features:
            reason = "max_features"
            break
        if not queue:
            progress.stage(f"Choosing column {len(chosen) + 1}")
            (scores,) = candidates.scores([Trial(tuple(chosen))], progress)
            queue, score = [first_best(scores)], float(scores.max())
            if rules.start == "pair" and len(chosen) == least:
                queue, score = _better_pair(candidates, chosen, scores, terms, progress) or (queue, score)
            so_far = getattr(steps[-1], rules.by) if steps else 0.0
            if rules.stop != "never" and score <= so_far + EQUAL_WITHIN:
                reason = "no_gain"
                break
        chosen.append(queue.pop(0))
        values, graphs = candidates.measure(chosen)
        steps.append(Step(candidates.names[chosen[-1]], **values))
        if parsimonious and len(chosen) >= least:
            terms.append(row_terms(problem, graphs, rules.by))
    kept = shortest_good_prefix(terms, least, len(candidates.names)) if parsimonious else len(steps)
    return Selection(
        selected=tuple(step.feature for step in steps[:kept]),
        steps=tuple(steps),
        stop_reason="parsimonious" if kept < len(steps) else reason,
        by=rules.by,
        **facts_of(candidates.sample),
    )


def _better_pair(
    candidates: Candidates,
    chosen: list[int],
    singles: np.ndarray,
    terms: list[np.ndarray],
    progress: Progress,
) -> tuple[list[int], float] | None:
    """The best pair, its stronger column first, and its score, if it beats every single column.

    A parsimonious walk, which has row terms, also needs the pair to be more than the luckiest of many.
    """
    count = math.comb(len(candidates.names) - len(chosen), 2)
    if count > _MOST_PAIRS:
        raise InputError(
            f'start="pair" would try {count:,} pairs, and the limit is {_MOST_PAIRS:,}. '
            "Use fewer columns, or find the pair by a best-subset search with a raised limit, and include it."
        )
    if not count:
        return None
    progress.stage("Trying every pair")
    found, score = best_addition(candidates, chosen, 2, progress)
    if score <= singles.max() + EQUAL_WITHIN:
        return None
    pair = list(found[::-1] if first_best(singles[list(found)]) else found)
    if terms:
        with_pair = row_terms(candidates.problem, candidates.measure([*chosen, *pair])[1], candidates.by)
        if not stands_out(terms[-1], with_pair, count):
            return None
    return pair, score


def select(
    X: Any,
    y: Any,
    *,
    include: Sequence[Hashable] = (),
    max_features: int | None = None,
    stop: Stop = "parsimonious",
    start: Start = "single",
    by: By = "t",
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
    client: Any = None,
) -> Selection:
    """Find the columns of `X` that predict `y`, adding at each step the one that helps most.

    Parameters
    ----------
    X, y
        The candidate features and the target, as in `measure`. Empty columns, and text columns in which
        nearly every value differs, are left out with a warning. `X` may also be the path of a table or of a
        Parquet folder, and `y` then the name of a column in it, or a list of names.
    include : sequence of names or positions
        Columns to start from. They are always kept.
    max_features : int, optional
        The most columns to walk, the included ones among them.
    stop : {"parsimonious", "no_gain", "never"}
        ``"no_gain"`` stops when no column raises the measure. ``"parsimonious"`` walks as far, then keeps
        the shortest prefix within two standard errors of the whole walk. ``"never"`` ranks every column.
    start : {"single", "pair"}
        ``"pair"`` first tries every pair of columns, and starts from the best one if it beats the best single
        column and, under ``"parsimonious"``, chance. That finds two columns that only matter together.
    by : {"t", "r2", "q", "sobol"}
        The measure to maximise. Of two columns that tie, the first wins.
    k, scale, ties, estimator, missing, groups, window, target_order, rng, n_jobs, progress
        As in `measure`.
    client : dask.distributed.Client or str, optional
        A cluster to share the columns among, or its scheduler's address. It never changes the result.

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
    options = Options.of(locals())
    rules = Rules(include, max_features, stop, by, start)
    with executor_for(client, options.threads) as executor, Progress(progress) as bar:
        candidates = Candidates(load(X, y, options, rules.include, executor, bar), options, by)
        candidates.problem.warn_of_limits()
        return walk(candidates, rules, bar)
