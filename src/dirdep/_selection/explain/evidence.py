"""The evidence that a column tells more of the target than some others do, by the series."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.progress import Progress
from dirdep._compute.blocks import Block, SplitSample
from dirdep._selection.explain.pool import Pool
from dirdep._series.basis import Bases
from dirdep._series.conditioning import Conditioning
from dirdep._series.scan import Scores, batches, scan, tests_of

# How a column's chance of a false alarm is shared among its tests. The rest is held back, since the
# same rows choose the columns and test them.
TREND, SHAPE, MODIFIED, PAIRS, NEIGHBOURS = 0.55, 0.1, 0.12, 0.04, 0.04

BEYOND_DOUBT = math.log(1e-9)


class Finding(NamedTuple):
    log_pvalue: float
    modifier: int | None = None  # the column through which it acts, if it was found that way


class Evidence:
    """Some columns of a pool against one fit. The careful tests are run only when they are asked for."""

    def __init__(
        self,
        pool: Pool,
        fit: Conditioning,
        positions: Sequence[int],
        costs: Mapping[int, float] | None = None,
    ) -> None:
        """`costs` has, for a modifier that was the best of many tries, the logarithm of their number."""
        self._pool, self._tests, self._shares = pool, tests_of(fit), log_shares(fit)
        self._modifiers = [
            None if t.form.modifier is None else pool.positions[t.form.modifier] for t in self._tests
        ]
        for at, modifier in enumerate(self._modifiers):
            if costs and modifier is not None and modifier in costs:
                self._shares[at] = math.log(PAIRS) - costs[modifier]
        self._rough: dict[int, tuple[np.ndarray, Scores, int]] = {}
        slots = pool.slots(positions)
        for places in batches(pool.bases, slots):
            scores = Scores(fit, pool.bases, slots[places], pool.setting.threads)
            for at, logs in enumerate(scores.rough() - self._shares):
                self._rough[positions[places[at]]] = logs, scores, at

    def rough(self, position: int) -> float:
        return min(0.0, float(self._rough[position][0].min())) if position in self._rough else 0.0

    def careful(self, position: int, enough: float = BEYOND_DOUBT) -> Finding:
        """The best of the column's tests, or the first that is good `enough`."""
        if position not in self._rough:
            return Finding(0.0)
        (logs, scores, at), best = self._rough[position], Finding(0.0)
        for test in np.argsort(logs, kind="stable"):
            if logs[test] >= best.log_pvalue or best.log_pvalue <= enough:
                break
            found = scores.careful(at, self._tests[test], self._pool.setting.units) - self._shares[test]
            if found < best.log_pvalue:
                best = Finding(found, self._modifiers[test])
        return best


def log_shares(fit: Conditioning) -> np.ndarray:
    modified = len(fit.forms) - 1
    return np.log([TREND, SHAPE, *[MODIFIED / max(modified, 1)] * modified])


def scan_everything(
    split: SplitSample, fit: Conditioning, degree: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Every column's rough log p-value, and the share of it that the fit's columns tell."""
    executor, shared = split.executor, split.executor.share(fit)
    tasks = [
        executor.place(_scan_block, block, shared, degree=degree, threads=executor.threads)
        for block in split.blocks
    ]
    logs, known = np.empty((2, len(split.sample.features)))
    for positions, part in zip(split.positions, executor.fetch(tasks, progress), strict=True):
        logs[positions], known[positions] = part
    return logs, known


def _scan_block(block: Block, fit: Conditioning, degree: int, threads: int) -> tuple[np.ndarray, np.ndarray]:
    assert block.space is not None
    with one_blas_thread():
        logs, known = scan(fit, Bases.of(block.space, degree), np.arange(block.space.d), threads)
    return np.minimum((logs - log_shares(fit)).min(axis=1), 0), known


def best_first(logs: np.ndarray) -> np.ndarray:
    """Of columns that differ only by rounding, the first comes first."""
    order = np.argsort(logs, kind="stable")
    ascending = logs[order]
    apart = np.diff(ascending, prepend=ascending[:1]) > 1e-7 * np.abs(ascending)
    return order[np.lexsort([order, np.cumsum(apart)])]
