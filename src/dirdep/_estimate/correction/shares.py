"""The corrected T of some chosen columns, and each one's share of it, from a single fit."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.progress import SILENT, Progress
from dirdep._data.columns import Column
from dirdep._data.sample import Sample
from dirdep._data.space import Space
from dirdep._estimate.correction.correction import Correction
from dirdep._estimate.correction.sorted_rows import SortedRows, sorted_order
from dirdep._estimate.losses import Target
from dirdep._estimate.problem import Problem
from dirdep._series.responses import responses
from dirdep._series.terms import Term, has_gaps

_ORDERS, _ROWS_TO_SHARE_ON = 24, 10_000
_ENOUGH_ROWS, _ENOUGH_UNUSUAL_ROWS = 15_000, 1500


class SharedT(NamedTuple):
    t: float
    standard_error: float
    low: float
    high: float
    shares: np.ndarray  # by column: none is negative, and they add up to t, or to 0 if that is negative


def shared_t(
    problem: Problem,
    space: Space,
    pairs: Sequence[tuple[int, int]] = (),
    level: float = 0.95,
    progress: Progress = SILENT,
) -> SharedT:
    """For the problem's one target. `pairs` are columns of `space` that are known to interact."""
    if not space.d:
        return SharedT(0.0, 0.0, 0.0, 0.0, np.empty(0))
    if (step := _step(problem.targets[0])) > 1:
        problem = _thinned(problem, space, step)
        space = problem.space
    rows, related = SortedRows(problem, problem.targets[0], space), problem.sample.related
    correction = Correction(rows, range(space.d), problem.threads, progress, pairs)
    estimate = correction.estimates(["t"])[0]
    with one_blas_thread():
        parts = _fitted_parts(rows, correction.picked)
    # What the terms do not hold at all was found by neighbours, for which every column counts alike.
    parts += max(estimate.value / 2 - parts.sum(), 1e-12) * 2 / space.d
    shares = max(estimate.value, 0.0) * parts / parts.sum()
    return SharedT(
        estimate.value, estimate.standard_error(related), *estimate.interval(level, related), shares
    )


def _step(target: Target) -> int:
    """Every so many rows give T to about 0.005, if enough of them are off the target's commonest value."""
    return min(-(-target.n // _ENOUGH_ROWS), int((target.n - target.crowding) / _ENOUGH_UNUSUAL_ROWS))


def _thinned(problem: Problem, space: Space, step: int) -> Problem:
    target, related = problem.targets[0], problem.sample.related
    rows, features = sorted_order(target, space)[step // 2 :: step], []
    for name, (ranks, categorical) in enumerate(zip(space.ranks, space.categorical, strict=True)):
        gaps = (ranks[rows] == ranks.max()) & has_gaps(ranks)
        features.append(Column(name, np.where(gaps, np.nan, ranks[rows]), int(gaps.sum()), categorical))
    sample = Sample(features, [target.column.take(rows)], related=related and related.take(rows))
    return Problem(sample, problem.options)


def _fitted_parts(rows: SortedRows, picked: list[Term]) -> np.ndarray:
    """Shapley values of the variance of the target's cosines that the terms of some columns explain."""
    count, some = rows.space.d, slice(None, None, -(-rows.n // _ROWS_TO_SHARE_ON))
    terms = rows.terms.on(some)
    lower = [Term(columns, below) for columns, tier in picked for below in range(tier + 1)]
    chosen = [term for term in sorted({*lower, *(Term((c,), 0) for c in range(count))}) if terms.width(term)]
    if not chosen:
        return np.zeros(count)
    wanted = responses(rows.target.ranked)[:, some]
    if not rows.target.column.categorical:
        wanted = wanted / np.arange(1, len(wanted) + 1)[:, np.newaxis]
    both = np.concatenate([terms.values(chosen), wanted / np.sqrt(wanted.var(axis=1).sum())])
    gram = np.cov(both, bias=True) + np.eye(len(both)) / terms.n
    width, widths = len(both) - len(wanted), [terms.width(term) for term in chosen]
    members = np.repeat([(term.columns * 3)[:3] for term in chosen], widths, axis=0)
    totals, orders = np.zeros(count), _orders(count)
    for order in orders:
        steps = np.argsort(order)[members].max(axis=1)  # at which each function's last column joins
        arranged = np.append(np.argsort(steps, kind="stable"), np.arange(width, len(both)))
        gains = np.square(np.linalg.cholesky(gram[np.ix_(arranged, arranged)])[width:, :width]).sum(axis=0)
        by_chance = (1 - np.cumsum(gains)) / np.maximum(terms.n - np.arange(width) - 2, 1)
        totals += np.bincount(order[np.sort(steps)], gains - by_chance, count)
    return np.maximum(totals / len(orders), 0)


def _orders(count: int) -> np.ndarray:
    if math.factorial(count) <= _ORDERS:
        return np.array(list(itertools.permutations(range(count))))
    rng = np.random.default_rng(0)
    # Turning an order round puts each column in every place, and its mirror image swaps every pair.
    turns = -(-_ORDERS // (2 * count))
    orders = np.array(
        [np.roll(o, by) for o in (rng.permutation(count) for _ in range(turns)) for by in range(count)]
    )
    return np.concatenate([orders, orders[:, ::-1]])
