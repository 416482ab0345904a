"""Pairs of columns that act only together, such as the two of an exclusive or."""

import numpy as np

from dirdep._compute.blocks import Block, SplitSample
from dirdep._selection.explain.row_keys import row_keys
from dirdep._series.basis import Bases
from dirdep._series.conditioning import Span, products, summed

MOST_COLUMNS = 2000
_MOST_PRODUCTS = 10**9  # rows × columns²
_MOST_CELLS = 1 << 23
_LEAST_ROWS = 1000


def strongest_pairs(
    split: SplitSample, others: list[int], target: np.ndarray, residuals: np.ndarray, threads: int, count: int
) -> list[tuple[int, int, float]]:
    """The pairs of `others` whose product goes best with one of the residuals, each with its z."""
    rows = _affordable_rows(split, target)
    lines, residuals = _lines(split, rows)[others], residuals[:, rows]
    lines -= lines.mean(axis=1, keepdims=True)
    n = lines.shape[1]

    def part(span: Span) -> list[np.ndarray]:
        values = lines[:, slice(*span)].copy()
        weighted = [values * residual[slice(*span)] for residual in residuals]
        sums = [products(one, values) for one in weighted]
        np.square(values, out=values)
        return [*sums, *(products(np.square(one, out=one), values) for one in weighted), values.sum(axis=1)]

    *totals, squares = summed(part, n, threads)
    sums, variances = np.split(np.array(totals), 2)
    # The larger of two variances, as in a careful test.
    even = np.outer(squares, squares / n) * np.square(residuals).mean(axis=1)[:, np.newaxis, np.newaxis]
    z = np.triu((np.abs(sums) / np.sqrt(np.maximum(variances, even) + 1e-12)).max(axis=0), 1).round(6).ravel()
    strong = np.flatnonzero(z > 3)
    strong = strong[np.argsort(-z[strong], kind="stable")[:count]]
    return [(others[at // len(others)], others[at % len(others)], float(z[at])) for at in strong]


def _affordable_rows(split: SplitSample, target: np.ndarray) -> np.ndarray:
    n, columns, executor = len(target), len(split.sample.features), split.executor
    step = n // max(_LEAST_ROWS, min(_MOST_PRODUCTS // columns**2, _MOST_CELLS // columns))
    if step < 2:
        return np.arange(n)
    by_block = executor.fetch([executor.place(_block_keys, block) for block in split.blocks])
    return np.argsort(sum(by_block, row_keys(target[np.newaxis], [columns])))[::step]


def _lines(split: SplitSample, rows: np.ndarray) -> np.ndarray:
    """(columns, rows): the first function of each column, or zeros if it has none."""
    executor, shared = split.executor, split.executor.share(rows)
    lines = np.zeros((len(split.sample.features), len(rows)))
    tasks = [executor.place(_first_functions, block, shared) for block in split.blocks]
    for positions, bases in zip(split.positions, executor.fetch(tasks), strict=True):
        varying = np.flatnonzero(bases.widths)
        lines[positions[varying]] = bases.values(varying)
    return lines


def _block_keys(block: Block) -> np.ndarray:
    assert block.space is not None
    return row_keys(block.space.ranks, block.positions)


def _first_functions(block: Block, rows: np.ndarray) -> Bases:
    assert block.space is not None
    return Bases.of(block.space, 1).first_functions().on_rows(rows)
