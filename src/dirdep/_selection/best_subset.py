"""`best_subset`: try every set of columns up to a size."""

import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, check_choice, check_count
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.message import advice, argument
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import Seed
from dirdep._compute.executor import executor_for
from dirdep._compute.loading import load
from dirdep._data.names import as_names, positions_of
from dirdep._data.options import MEASURES, By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._estimate.problem import first_best
from dirdep._selection.best_subset_result import BestSubset, Subset
from dirdep._selection.candidates import Candidates, Trial, facts_of
from dirdep._selection.cautions import with_search_cautions
from dirdep._selection.guard import FIRST_LEVEL, LATER_LEVEL, Claim, judge, with_guard_limits
from dirdep._selection.parsimony import row_terms, shortest_good_prefix

_MOST_TRIALS = 64  # in one round
_MOST_CELLS = 1 << 24  # of the columns that one round sends to every block


def best_addition(
    candidates: Candidates, chosen: Sequence[int], size: int, progress: Progress = SILENT
) -> tuple[tuple[int, ...], float]:
    """The `size` further columns that do best beside the chosen ones, and their score.

    Of sets that tie, the first in dictionary order wins.
    """
    free = [position for position in range(len(candidates.names)) if position not in chosen]
    heads = itertools.combinations(free[:-1], size - 1)
    per_round = max(1, min(_MOST_TRIALS, _MOST_CELLS // candidates.sample.n))
    # The first set to tie with the best beats all before it, so only such records need to be kept.
    records: list[tuple[tuple[int, ...], float]] = []
    while batch := list(itertools.islice(heads, per_round)):
        scores = candidates.scores([Trial((*chosen, *head), head[-1] + 1 if head else 0) for head in batch])
        flat = scores.ravel()
        before = np.maximum.accumulate(np.append(records[-1][1] if records else -np.inf, flat[:-1]))
        for index in np.flatnonzero(flat > before).tolist():
            head, last = divmod(index, scores.shape[1])
            records.append(((*batch[head], last), float(flat[index])))
        progress.advance(np.isfinite(flat).sum() / math.comb(len(free), size))
    return records[first_best(np.array([score for _, score in records]))]


def _count_subsets(free: int, added: int, max_subsets: int) -> int:
    counts = itertools.accumulate(math.comb(free, size) for size in range(1, added + 1))
    count = 0
    for size, count in enumerate(counts, 1):
        if count > max(max_subsets, 10**18) and size < added:
            break  # further counts would only be slow to compute and to print
    if count > max_subsets:
        raise InputError(
            f"Up to {added:,} of {free:,} columns make {'over ' * (size < added)}{count:,} sets, and the "
            + advice("limit is {max_subsets}. ", max_subsets=max_subsets)
            + "Use a smaller size or fewer columns, or raise the limit."
        )
    return count


def _largest_beyond_chance(
    candidates: Candidates, sets: list[list[int]], terms: list[np.ndarray], progress: Progress
) -> int:
    """The place of the largest set that holds no column by chance. The first has only the included ones.

    The smallest find is judged as a whole. Each larger set is judged by its weakest column.
    """
    forced, by = sets[0], candidates.by

    def is_find(place: int) -> bool:
        claim = Claim(forced, sets[place][len(forced) :], terms[0], terms[place])
        return judge(candidates, claim, FIRST_LEVEL / place**2, progress, eager=place == 1) != "chance"

    def without(place: int, position: int) -> Claim:
        rest = [other for other in sets[place] if other != position]
        before = row_terms(candidates.problem, candidates.measure(rest)[1], by)
        return Claim(rest, [position], before, terms[place])

    smallest = next(filter(is_find, range(1, len(sets))), 0)
    for place in range(len(sets) - 1, smallest, -1) if smallest else ():
        claims = [without(place, position) for position in sets[place][len(forced) :]]
        weakest = claims[first_best(np.array([-claim.before.sum() for claim in claims]))]
        if judge(candidates, weakest, LATER_LEVEL, progress, eager=True) != "chance":
            return place
    return smallest


def _search(
    candidates: Candidates, forced: list[int], size: int, max_subsets: int, progress: Progress
) -> BestSubset:
    problem, by = candidates.problem, candidates.by
    added = min(size, len(candidates.names)) - len(forced)
    count = _count_subsets(len(candidates.names) - len(forced), added, max_subsets)
    subsets: list[Subset] = []
    sets: list[list[int]] = [] if forced else [[]]
    terms = [] if forced else [row_terms(problem, None, by)]
    for extra in range(0 if forced else 1, added + 1):
        progress.stage(f"Trying sets of {len(forced) + extra}")
        chosen = [*forced, *(best_addition(candidates, forced, extra, progress)[0] if extra else ())]
        values, graphs = candidates.measure(chosen)
        subsets.append(Subset(tuple(candidates.names[position] for position in chosen), **values))
        sets.append(chosen)
        terms.append(row_terms(problem, graphs, by))
    rivals = subsets if forced else [Subset((), 0.0, 0.0, 0.0, 0.0), *subsets]
    best = first_best(np.array([getattr(subset, by) for subset in rivals]))
    worthwhile = shortest_good_prefix(problem, terms[: best + 1])
    least = _largest_beyond_chance(candidates, sets[: worthwhile + 1], terms, progress)
    return BestSubset(
        selected=rivals[best].features,
        parsimonious=rivals[least].features,
        subsets=tuple(subsets),
        n_subsets=count + bool(forced),
        by=by,
        **facts_of(candidates.sample),
    )


@knows_other_keywords
def best_subset(
    X: Any,
    y: Any,
    *,
    size: int = 3,
    include: Sequence[Hashable] = (),
    max_subsets: int = 1_000_000,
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
) -> BestSubset:
    """Try every set of up to `size` columns of `X`, and find the one that predicts `y` best.

    Unlike `select`, this finds columns that tell nothing until all of them are present.

    Parameters
    ----------
    X, y
        The candidate features and the target, as in `select`.
    size : int
        The most columns in a set, the included ones among them.
    include : sequence of names or positions
        Columns that every set holds.
    max_subsets : int
        Refuse to try more sets than this.
    by : {"t", "r2", "q", "sobol"}
        The measure to maximise. Of sets that tie, the one with the earliest columns wins.
    k, scale, ties, estimator, missing, groups, window, target_order, rng, n_jobs, progress, client
        As in `select`.

    Returns
    -------
    BestSubset

    Raises
    ------
    InputError
        For bad input, and with the count when there are more than `max_subsets` sets.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).integers(0, 2, size=(500, 10))
    >>> dirdep.best_subset(X, X[:, 1] ^ X[:, 4] ^ X[:, 8], size=3).selected
    (1, 4, 8)
    """
    options = Options.of(locals())
    include, max_subsets = as_names(include, X), check_count("max_subsets", max_subsets)
    check_choice("by", by, MEASURES)
    size = check_count("size", size)
    with executor_for(client, options.threads) as executor, Progress(progress) as bar:
        candidates = Candidates(load(X, y, options, include, executor, bar), options, by)
        forced = positions_of(include, candidates.sample.features, "include")
        if size < len(forced):
            raise InputError(
                argument("size") + f" must be at least {len(forced)}, since it counts the included columns."
            )
        candidates.problem.warn_of_limits()
        result = _search(candidates, forced, size, max_subsets, bar)
        result = with_search_cautions(result, candidates, result.selected if result.parsimonious else ())
        return with_guard_limits(result, candidates.sample)
