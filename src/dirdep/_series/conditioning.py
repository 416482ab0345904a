"""What some columns leave unexplained of a target, in the forms against which another column is tested.

Nothing of the rows' length is stored but the columns' codes and the target's functions. Everything else is
made again for each run of rows, and summed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.threads import spans, thread_map
from dirdep._series.basis import Bases

Span = tuple[int, int]

_ROWS_PER_RUN = 4096  # longer runs leave the cache, and on shorter ones threads wait for the GIL
_MOST_TASKS = 64
_RIDGE = 1e-7
_NEGLIGIBLE = 1e-4  # a function counts as known once this share of its variance is left
_INDEX_POWERS = 3
_MODIFIER_FUNCTIONS = 2


def summed(part: Callable[[Span], Sequence[np.ndarray]], n: int, threads: int) -> list[np.ndarray]:
    """Add up the arrays that `part` gives for each run of rows, in an order that ignores the threads."""

    def add(parts: "map[Sequence[np.ndarray]] | list[list[np.ndarray]]") -> list[np.ndarray]:
        totals: list[np.ndarray] = []
        for arrays in parts:
            totals = (
                [np.add(a, b, out=a) for a, b in zip(totals, arrays, strict=True)] if totals else [*arrays]
            )
        return totals

    # An even number of like runs keeps two threads busy to the end.
    runs = spans(n, n if n <= _ROWS_PER_RUN else -(-n // (2 * -(-n // (2 * _ROWS_PER_RUN)))))
    tasks = spans(len(runs), -(-len(runs) // _MOST_TASKS))
    return add(thread_map(lambda task: add(map(part, runs[slice(*task)])), tasks, threads))


def products(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Of each row with each other one. `@` would keep the GIL for a small result, however long the rows."""
    return np.dot(rows, others.T)


def whitening(gram: np.ndarray, floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangular map that makes functions orthonormal in their order, and the squared lengths it gives.

    A function that adds no more than `floor` to those before it gets a length near 0. Takes stacks too.
    """
    floor = floor + 1e-9
    padded = gram + floor[..., np.newaxis] * np.eye(gram.shape[-1])
    to_white = np.linalg.inv(np.linalg.cholesky(padded))
    return to_white, np.maximum(1 - (np.square(to_white) * floor[..., np.newaxis, :]).sum(axis=-1), 0)


def negligible(squares: np.ndarray, sums: np.ndarray, n: int) -> np.ndarray:
    """The floor for `whitening`, from the functions' sums of squares and sums."""
    return _NEGLIGIBLE * np.maximum(squares - sums * sums / n, 0) + 1e-10 * squares


class Responses(NamedTuple):
    values: np.ndarray  # (functions, n), centred
    ordered: bool  # whether the first function is the target's trend, the second its spread, and so on


def gram_of(
    bases: Bases, columns: Sequence[int], known: np.ndarray, responses: Responses, threads: int
) -> np.ndarray:
    """The products of a constant, the columns' functions, the known regressors and the responses."""

    def part(span: Span) -> list[np.ndarray]:
        both = _regressors(bases, columns, known, span, len(responses.values))
        both[-len(responses.values) :] = responses.values[:, slice(*span)]
        return [products(both, both)]

    return summed(part, bases.n, threads)[0]


def _regressors(
    bases: Bases, columns: Sequence[int], known: np.ndarray, span: Span, spare: int
) -> np.ndarray:
    first_known = 1 + int(bases.widths[list(columns)].sum())
    out = np.empty((first_known + len(known) + spare, span[1] - span[0]))
    out[0], out[first_known : first_known + len(known)] = 1.0, known[:, slice(*span)]
    bases.values(columns, span, out[1:first_known])
    return out


class Form(NamedTuple):
    """Some rows of `Conditioning.rows(...)[1]`: the residuals, or their products with a modifier."""

    rows: slice
    to_white: np.ndarray
    lengths: np.ndarray
    weights: np.ndarray  # how much each function counts, before its length
    modifier: int | None  # a column, or None for the residuals and for their product with the index


class Conditioning:
    """A least-squares fit on the columns' bases, and on powers of its own first fitted value, the index.

    The powers let effects add up on any scale of the target. `known` holds further regressors.
    """

    def __init__(
        self,
        bases: Bases,
        columns: Sequence[int],
        responses: Responses,
        *,
        modifiers: Sequence[int] = (),
        known: np.ndarray | None = None,
        gram: np.ndarray | None = None,
        threads: int = 1,
    ) -> None:
        self.bases, self.columns, self.responses, self.n = bases, list(columns), responses, bases.n
        self._known = np.empty((0, self.n)) if known is None else known
        self._starts = dict(zip(columns, 1 + np.cumsum([0, *bases.widths[self.columns]]), strict=False))
        self._width = width = 1 + int(bases.widths[self.columns].sum()) + len(self._known)
        self._modifiers = [column for column in modifiers if bases.widths[column]]
        self.gram = gram_of(bases, columns, self._known, responses, threads) if gram is None else gram
        design, cross = self.gram[:width, :width], self.gram[:width, width:]
        self.to_white, _ = whitening(design, _RIDGE * design.diagonal())
        explained = self.to_white @ cross
        spread = float(np.square(explained[1:, 0]).sum()) / self.n
        self._index = explained[:, 0] @ self.to_white / spread**0.5 if width > 2 and spread > 1e-12 else None
        if self._index is not None:
            explained = self._add_powers(explained, threads)
        self.size = len(self.to_white)
        self._coefficients = explained.T @ self.to_white
        self._make_forms(threads)

    def _design(self, span: Span, spare: int = 0) -> np.ndarray:
        """With `spare` rows after it. One large array is reused by the allocator, where several are not."""
        powers, width = 0 if self._index is None else 1 + _INDEX_POWERS, self._width
        design = _regressors(self.bases, self.columns, self._known, span, powers + spare)
        if self._index is None:
            return design
        index = self._index @ design[:width]
        design[width] = index / np.sqrt(4 + index * index)
        for power in range(width + 1, width + powers):
            np.multiply(design[power - 1], design[width], out=design[power])
        return design

    def _add_powers(self, explained: np.ndarray, threads: int) -> np.ndarray:
        def part(span: Span) -> list[np.ndarray]:
            design = self._design(span)
            powers = design[self._width :]
            return [products(design, powers), products(powers, self.responses.values[:, slice(*span)])]

        cross, with_responses = summed(part, self.n, threads)
        shared, own = self.to_white @ cross[: self._width], cross[self._width :]
        corner, _ = whitening(own - shared.T @ shared, _RIDGE * own.diagonal())
        below = -corner @ shared.T @ self.to_white
        self.to_white = np.block([[self.to_white, np.zeros(shared.shape)], [below, corner]])
        return np.vstack([explained, corner @ (with_responses - shared.T @ explained)])

    def _modifier_rows(self) -> list[tuple[int | None, slice]]:
        rows: list[tuple[int | None, slice]] = []
        for column in self._modifiers:
            start = self._starts[column]
            rows.append((column, slice(start, start + min(self.bases.widths[column], _MODIFIER_FUNCTIONS))))
        if self._index is not None and len(self.columns) > 1:
            rows.append((None, slice(self._width, self._width + 1)))
        return rows

    def rows(self, span: Span) -> tuple[np.ndarray, np.ndarray]:
        """The design, and the forms of the residuals one after another, the residuals themselves first."""
        count, factor_count = len(self.responses.values), len(self._factor_rows)
        design, forms = np.split(self._design(span, count + factor_count * self._modified), [self.size])
        residuals = np.matmul(self._coefficients, design, out=forms[:count])
        np.subtract(self.responses.values[:, slice(*span)], residuals, out=residuals)
        factors = design[self._factor_rows]
        factors -= self._factor_means
        modified = forms[count:].reshape(factor_count, self._modified, design.shape[1])
        np.multiply(factors[:, np.newaxis], residuals[: self._modified], out=modified)
        return design, forms

    def _make_forms(self, threads: int) -> None:
        count, ordered, modifiers = len(self.responses.values), self.responses.ordered, self._modifier_rows()
        self._modified = min(count, 2 if ordered else 4)
        self._factor_rows = [row for _, rows in modifiers for row in range(rows.start, rows.stop)]
        means = np.append(self.gram[0, : self._width] / self.n, 0.0)  # the index is about centred
        self._factor_means = means[self._factor_rows, np.newaxis]

        def part(span: Span) -> list[np.ndarray]:
            design, forms = self.rows(span)
            return [products(design, forms), products(forms, forms)]

        cross, gram = summed(part, self.n, threads)
        self.forms_on_design = self.to_white @ cross
        floor = negligible(gram.diagonal(), cross[0], self.n)
        # Of a target that is all but determined, only rounding errors are left.
        floor += 1e-9 * self.gram.diagonal()[self._width :].max()
        gram = gram - self.forms_on_design.T @ self.forms_on_design
        by_order = 1 / np.arange(1, count + 1) ** 2 if ordered else np.ones(count)
        layout: list[tuple[int | None, np.ndarray]] = [(None, by_order)]
        for column, rows in modifiers:
            by_factor = 1 / np.arange(1, 1 + rows.stop - rows.start) ** 2
            layout.append((column, np.outer(by_factor, by_order[: self._modified]).ravel()))
        self.forms, start = [], 0
        for column, weights in layout:
            rows = slice(start, start := start + len(weights))
            self.forms.append(Form(rows, *whitening(gram[rows, rows], floor[rows]), weights, column))

    def residuals(self, count: int) -> np.ndarray:
        """(count, n): those of the first responses."""
        parts = [self.rows(span)[1][:count].copy() for span in spans(self.n, _ROWS_PER_RUN)]
        return np.concatenate(parts, axis=1)
