"""Pairs of columns that act only together, such as the two of an exclusive or."""

import numpy as np

from dirdep._series.basis import Bases
from dirdep._series.conditioning import Conditioning, Span, products, summed

_MOST_PRODUCTS = 4e9  # rows × columns²
_MOST_CELLS = 1 << 26
_MOST_COLUMNS = 2000


def affordable(n: int, columns: int) -> bool:
    return 2 <= columns <= _MOST_COLUMNS and n * columns**2 <= _MOST_PRODUCTS and n * columns <= _MOST_CELLS


def strongest_pairs(
    fit: Conditioning, lines: Bases, threads: int, count: int
) -> list[tuple[int, int, float]]:
    """The pairs whose product goes best with the residual trend or spread, each with its z."""
    columns, n = np.flatnonzero(lines.widths), fit.n
    residuals = fit.residuals(min(2, len(fit.responses.values)))
    means = summed(lambda span: [lines.values(columns, span).sum(axis=1)], n, threads)[0] / n

    def part(span: Span) -> list[np.ndarray]:
        values = lines.values(columns, span)
        values -= means[:, np.newaxis]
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
    return [
        (int(columns[at // len(columns)]), int(columns[at % len(columns)]), float(z[at])) for at in strong
    ]
