"""The corrected T of some chosen columns, and each one's share of it, from a single fit."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.progress import SILENT, Progress
from dirdep._data.space import Space
from dirdep._estimate.correction.correction import Correction
from dirdep._estimate.correction.sorted_rows import SortedRows
from dirdep._estimate.problem import Problem
from dirdep._series.fit import ROWS_TO_CHOOSE_ON
from dirdep._series.responses import responses
from dirdep._series.terms import Term

_ORDERS = 24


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


def _fitted_parts(rows: SortedRows, picked: list[Term]) -> np.ndarray:
    """Shapley values of the variance of the target's cosines that the terms of some columns explain."""
    count, some = rows.space.d, slice(None, None, -(-rows.n // ROWS_TO_CHOOSE_ON))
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
