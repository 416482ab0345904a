"""Adaptive fits on the series, in which no row is predicted from itself or from a row related to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.threads import spans, thread_map
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._series.design import Design
from dirdep._series.growth import Growth
from dirdep._series.ridge import Block, Mixer, Ridge
from dirdep._series.terms import Term, Terms

ROWS_TO_CHOOSE_ON, _ROWS_TO_FIT_ON = 20_000, 200_000
_FOLDS = 20
_CELLS_PER_PIECE = 1 << 18


class Fit(NamedTuple):
    responses: np.ndarray  # (m, n); with a mixer, their one mixture
    held_out: np.ndarray  # (m, n) predictions
    freedom: float  # the degrees of freedom used, scaled up where only some of the rows were
    picked: list[Term]  # those that stood out, and are not merely in a pool
    blocks: list[Block]


def held_out_residuals(
    space: Space,
    responses: np.ndarray,
    related: Related | None = None,
    threads: int = 1,
    pairs: Sequence[tuple[int, int]] = (),
) -> np.ndarray:
    """(n, m): each response minus its prediction from the columns, by a fit that has not seen the row.

    The responses share their terms and penalties, and count by their variance.
    """
    order: slice | np.ndarray = slice(None)
    if space.n > ROWS_TO_CHOOSE_ON:  # then rows are picked by position, which must not be the caller's
        parts = [*space.ranks, *responses.T, *([related.keys] if related else [])]
        order = np.argsort(sum(part * np.sqrt(np.pi + index) for index, part in enumerate(parts)))
        related = related and related.take(order)
    terms = Terms.of(space)
    terms = Terms([column._replace(cells=column.cells[order]) for column in terms.columns], space.n)
    found = fit(terms, np.ascontiguousarray(responses[order].T, np.float64), related, threads, pairs)
    residuals = np.empty(responses.shape)
    residuals[order] = responses[order] - found.held_out.T.clip(responses.min(axis=0), responses.max(axis=0))
    return residuals


def fit(
    terms: Terms,
    responses: np.ndarray,
    related: Related | None = None,
    threads: int = 1,
    pairs: Sequence[tuple[int, int]] = (),
    mixer: Mixer | None = None,
    spreads: np.ndarray | None = None,
    start: Fit | None = None,
    most_functions: int = 400,
) -> Fit:
    """Choose terms and penalties for (m, n) responses, then leave out each row, or each fold of related rows.

    A long table is fitted on evenly spaced rows and left out by folds too, so sort it first.
    Rows count by the inverse square of their `spreads`. With a `start`, its terms are fitted anew.
    """
    rows = slice(None, None, -(-terms.n // ROWS_TO_CHOOSE_ON))
    roots = np.ones(terms.n) if spreads is None else 1 / (spreads * np.mean(spreads[rows] ** -2.0) ** 0.5)
    with one_blas_thread():
        ridge = Ridge(responses[:, rows], related.units()[rows] if related else None, mixer, roots[rows])
        if start is None and terms.columns:
            Growth(terms.on(rows), ridge, pairs, most_functions).run()
        elif start and start.blocks:
            ridge.adopt(start.blocks, terms.on(rows).values([t for b in start.blocks for t in b.terms]))
        chosen = [term for block in ridge.blocks for term in block.terms]
        responses = ridge.mixture.T @ responses if mixer else responses
        penalties, mean = np.append(1e-9, ridge.penalties), responses.mean(axis=1, keepdims=True)
        weighted = (responses - mean) * roots
        if related is None and ridge.n == terms.n:
            residuals, freedom = ridge.left_out_residuals()
            held_out = weighted - residuals
        else:
            held_out, freedom = _by_folds(Design(terms, chosen, roots), penalties, weighted, related, threads)
    return Fit(responses, held_out / roots + mean, freedom, ridge.picked, ridge.blocks)


def _folds(n: int, step: int, related: Related | None) -> list[tuple[np.ndarray, np.ndarray]]:
    """The rows of each fold, and the rows of other folds that are related to one of them."""
    if related is None or not related.reach:
        labels = ((related.units() if related else np.arange(n) // step) % _FOLDS).astype(np.int8)
        return [(np.flatnonzero(labels == fold), np.arange(0)) for fold in range(labels.max() + 1)]
    folds, keys = [], related.keys.astype(np.int64)
    for rows in np.array_split(related.order, min(_FOLDS, n)):
        near = (keys >= keys[rows[0]] - related.reach) & (keys <= keys[rows[-1]] + related.reach)
        near[rows] = False
        folds.append((rows, np.flatnonzero(near)))
    return folds


def _by_folds(
    design: Design, penalties: np.ndarray, responses: np.ndarray, related: Related | None, threads: int
) -> tuple[np.ndarray, float]:
    width, n, held_out = len(penalties), responses.shape[1], np.empty_like(responses)
    step = -(-n // _ROWS_TO_FIT_ON)

    def pieces(rows: np.ndarray) -> list[np.ndarray]:
        return [rows[start:stop] for start, stop in spans(len(rows), _CELLS_PER_PIECE // width)]

    def products(rows: np.ndarray) -> np.ndarray:
        """The design's cross-products with itself, and beside them those with the responses."""
        total = np.zeros((width, width + len(responses)))
        for piece in pieces(rows[rows % step == 0]):
            values = design.values(piece)
            total[:, :width] += np.dot(values, values.T)  # unlike @, it frees the GIL for small results too
            total[:, width:] += np.dot(values, responses[:, piece].T)
        return total

    def predict(fold: int) -> None:
        rows, near = folds[fold]
        rest = whole - parts[fold] - products(near)
        coefficients = np.linalg.solve(rest[:, :width] + np.diag(penalties), rest[:, width:])
        for piece in pieces(rows):
            held_out[:, piece] = coefficients.T @ design.values(piece)

    folds, threads = _folds(n, step, related), threads if n > ROWS_TO_CHOOSE_ON else 1
    parts = thread_map(products, [rows for rows, _ in folds], threads)
    whole = np.sum(parts, axis=0)
    thread_map(predict, range(len(folds)), threads)
    gram = whole[:, :width]
    return held_out, step * float(np.trace(np.linalg.solve(gram + np.diag(penalties), gram)))
