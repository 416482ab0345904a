"""Score candidate columns, each added in turn to the columns chosen so far."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import spans, thread_map
from dirdep._data.options import By
from dirdep._data.space import Space
from dirdep._estimate.batches import Batches
from dirdep._estimate.layered_scan import layered_totals
from dirdep._estimate.losses import NOTHING, Loss, Target, estimates
from dirdep._estimate.problem import Problem
from dirdep._estimate.related_tallies import RelatedTally, has_few_related
from dirdep._estimate.sums import candidate_losses, gathered
from dirdep._estimate.tallies import tallied_totals
from dirdep._neighbours.graph import Graph
from dirdep._neighbours.method import (
    find_neighbours,
    share_one_line,
    suits_layered_scan,
    suits_scan,
    suits_sweep,
    suits_tally,
    worth_batching,
)
from dirdep._neighbours.partition import Partition, distinct_rows, each_alone
from dirdep._neighbours.scan import TILE, Scan
from dirdep._neighbours.sweep import Sweep, Task
from dirdep._neighbours.tally import lines_of

_CELLS_PER_BATCH = 1 << 17
_CELLS_PER_LAYERED_SCAN = 1 << 23
_ROWS_PER_TASK = 1 << 13
_ROWS_WORTH_A_THREAD = 3000  # below this a search is mostly Python, and threads only wait for each other


def score_candidates(
    problem: Problem,
    chosen: Space,
    candidates: Sequence[int] | np.ndarray,
    by: By,
    progress: Progress = SILENT,
    numbers: Sequence[int] | np.ndarray | None = None,
) -> np.ndarray:
    """The measure `by` on `chosen` plus each candidate, a column of `problem.space`.

    `numbers` names each candidate's random stream; by default that is its position.
    """
    candidates = np.asarray(candidates, np.int64)
    streams = candidates if numbers is None else np.asarray(numbers)
    share = 1 / (len(problem.terms) * len(candidates))
    by_term = []
    for index, term in enumerate(problem.terms):
        base, loss = term.earlier.join(chosen), term.target.loss(by, problem.options.estimator)
        scores, left = np.empty(len(candidates)), np.arange(len(candidates))
        if problem.options.ties == "average":
            left = _in_batches(problem, term.target, base, candidates, loss, progress, share, scores)
        draws = [[index, chosen.d + 1, int(stream)] for stream in streams[left]]
        scores[left] = _one_by_one(problem, index, base, candidates[left], draws, loss, progress, share)
        by_term.append(scores)
    return problem.combine(by_term)


def _in_batches(
    problem: Problem,
    target: Target,
    base: Space,
    candidates: np.ndarray,
    loss: Loss,
    progress: Progress,
    share: float,
    scores: np.ndarray,
) -> np.ndarray:
    """Fill in the scores that are cheaper to find together. Return the places of the others."""
    space, k, left = problem.space, problem.options.k, np.arange(len(candidates))
    related = problem.sample.related
    is_usual = loss.extra is None and related is None

    def score(suited: np.ndarray, method: Callable[..., np.ndarray]) -> np.ndarray:
        if suited.any():
            scores[left[suited]] = method(candidates[left[suited]], loss, progress, share)
        return left[~suited]

    left = score(share_one_line(base, space, candidates) & is_usual, partial(_on_one_line, problem))
    if not worth_batching(space, candidates[left]):
        return left
    groups = distinct_rows(base)
    tally = partial(_tally, problem, target, base, groups)
    can_tally = loss.extra is None and (related is None or has_few_related(related))
    left = score(suits_tally(groups, space, candidates[left], k) & can_tally, tally)
    if related is None and suits_layered_scan(base, space, candidates[left], k):
        for part in spans(len(left), min(TILE, max(4, _CELLS_PER_LAYERED_SCAN // base.n))):
            own = left[slice(*part)]
            scores[own] = loss.estimate(layered_totals(base, space, candidates[own], loss, problem.threads))
            progress.advance(share * np.isfinite(scores[own]).sum())
        return left[np.isnan(scores[left])]
    return score(suits_sweep(base, groups, space, candidates[left], k), partial(_sweep, problem, base))


def _on_one_line(
    problem: Problem, candidates: np.ndarray, loss: Loss, progress: Progress, share: float
) -> np.ndarray:
    """Search one column, and lay the target out along each of the others."""
    space, n = problem.space, problem.space.n
    graph = find_neighbours(space.take(candidates[:1]), problem.options.k, problem.threads)
    batches = Batches(Graph([each_alone(np.arange(n, dtype=np.int32))], graph.pieces))
    values = loss.values.astype(np.float64)[np.newaxis]

    def run(span: tuple[int, int]) -> np.ndarray:
        places = space.ranks[candidates[slice(*span)]]
        places += n - 1
        places >>= 1
        progress.advance(share * len(places))
        return batches.totals(loss.kind, values, places)

    tasks = spans(len(candidates), max(1, _CELLS_PER_BATCH // n))
    return loss.estimate(np.concatenate(thread_map(run, tasks, problem.threads)))


def _tally(
    problem: Problem,
    target: Target,
    base: Space,
    groups: Partition,
    candidates: np.ndarray,
    loss: Loss,
    progress: Progress,
    share: float,
) -> np.ndarray:
    lines = lines_of(base, groups, target.order)
    values = gathered(loss.values, lines.rows)
    apart = problem.sample.related and RelatedTally(lines, problem.sample.related, values)

    def run(span: tuple[int, int]) -> np.ndarray:
        own = candidates[slice(*span)]
        progress.advance(share * len(own))
        if apart:
            return apart.totals(problem.space, own, problem.options.k, loss.kind)
        return tallied_totals(lines, problem.space, own, problem.options.k, loss.kind, values)

    tasks = spans(len(candidates), max(1, _CELLS_PER_BATCH // base.n))
    return loss.estimate(np.concatenate(thread_map(run, tasks, problem.threads)))


def _sweep(
    problem: Problem, base: Space, candidates: np.ndarray, loss: Loss, progress: Progress, share: float
) -> np.ndarray:
    k, how = problem.options.k, (problem.threads, problem.sample.related)
    space = problem.space
    sweep = (
        Scan(base, space, candidates, *how)
        if suits_scan(base, space, candidates, k)
        else Sweep(base, space, candidates, k, *how)
    )
    values = gathered(loss.values, sweep.order)
    extra = NOTHING if loss.extra is None else loss.extra.take(sweep.order)

    def run(task: Task) -> np.ndarray:
        totals = np.zeros(task.candidates[1] - task.candidates[0])
        for links in sweep.links(task):
            candidate_losses(loss.kind, values, extra, *links, totals)
        progress.advance(share * len(totals) * (task.rows[1] - task.rows[0]) / base.n)
        return totals

    tasks, totals = sweep.tasks(), np.zeros(len(candidates))
    for task, part in zip(tasks, thread_map(run, tasks, problem.threads), strict=True):
        totals[slice(*task.candidates)] += part
    return loss.estimate(totals)


def _one_by_one(
    problem: Problem,
    term: int,
    base: Space,
    candidates: np.ndarray,
    draws: list[list[int]],
    loss: Loss,
    progress: Progress,
    share: float,
) -> list[float]:
    target = problem.terms[term].target
    threads = problem.threads if base.n >= _ROWS_WORTH_A_THREAD else 1
    across = threads if len(candidates) >= threads else 1

    def run(span: tuple[int, int]) -> list[float]:
        scores = []
        for index in range(*span):
            space = base.join(problem.space.take([candidates[index]]))
            graph = problem.graph(space, threads // across, draws[index])
            scores.append(float(estimates(graph, target, [loss])[0]))
        progress.advance(share * len(scores))
        return scores

    parts = thread_map(run, spans(len(candidates), max(1, _ROWS_PER_TASK // base.n)), across)
    return [score for part in parts for score in part]
