"""Whether products of residuals have mean 0: Shah and Peters's (2020) generalised covariance measure."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dirdep._series.chi_square import log_tail_from_weights
from dirdep._series.passes import Passes, products, squares

_MOST_PRODUCTS = 128  # in one score, whose cost is their square


class Factor(NamedTuple):
    """(functions, rows), and for heavily tied columns each value's expected square."""

    values: np.ndarray
    expected_squares: np.ndarray | None = None

    def take(self, functions: slice | np.ndarray) -> "Factor":
        expected = self.expected_squares
        return Factor(self.values[functions], None if expected is None else expected[functions])


class Rows(NamedTuple):
    """Independent units of rows. `kept` is the share of each one's variance that its residuals still show."""

    units: np.ndarray | None
    kept: np.ndarray
    passes: Passes


class Score(NamedTuple):
    """The statistic and its standard deviation under the null are in units of its mean there."""

    statistic: float
    null_sd: float
    pvalue: float


NOTHING = Score(0.0, 0.0, 1.0)


def strongest(parts: Sequence[tuple[float, Sequence[Factor]]], rows: Rows) -> Score:
    """Test the products of each part's factors, and give each part its share of the level.

    This is Šidák's rule with weights. By the Gaussian correlation inequality it holds however the parts
    are correlated.
    """
    scores = [
        (share * portion, _score(piece, rows))
        for share, factors in parts
        if all(len(factor.values) for factor in factors)
        for portion, piece in _pieces(factors)
    ]
    scores = [(share, score) for share, score in scores if score.null_sd > 0]
    if not scores:
        return NOTHING
    whole = sum(share for share, _ in scores)
    rates = [-math.log1p(-min(score.pvalue, 1 - 1e-16)) * whole / share for share, score in scores]
    return scores[int(np.argmin(rates))][1]._replace(pvalue=-math.expm1(-min(rates)))


def _pieces(factors: Sequence[Factor], portion: float = 1.0) -> Iterator[tuple[float, Sequence[Factor]]]:
    widths = [len(factor.values) for factor in factors]
    if math.prod(widths) <= _MOST_PRODUCTS:
        yield portion, factors
        return
    at = int(np.argmax(widths))
    for half in (slice(widths[at] // 2), slice(widths[at] // 2, None)):
        yield from _pieces([*factors[:at], factors[at].take(half), *factors[at + 1 :]], portion / 2)


def _multiplied(arrays: Sequence[np.ndarray], rows: slice) -> np.ndarray:
    return functools.reduce(products, [array[:, rows] for array in arrays])


def _score(factors: Sequence[Factor], rows: Rows) -> Score:
    """|Σg|² against a weighted sum of χ², with the mean and variance that random signs on the units give."""
    arrays, passes = [factor.values for factor in factors], rows.passes
    if rows.units is not None:
        each = (g for first in arrays[0] for g in _multiplied([first[np.newaxis], *arrays[1:]], slice(None)))
        arrays = [np.array([np.bincount(rows.units, g) for g in each])]
        passes = passes._replace(n=len(rows.kept))
    # A third factor undoes about half of the residuals' orthogonality to the fit, and so of the correction.
    scales = rows.kept ** (-0.5 if len(factors) == 2 else -0.25)

    def sums(run: slice) -> np.ndarray:
        plain = _multiplied(arrays, run)
        g = plain * scales[run]
        return np.concatenate([[np.square(squares(g.T)).sum()], plain.sum(axis=1), (g @ g.T).ravel()])

    width = math.prod(map(len, arrays))
    (own,), total, covariance = np.split(passes.total(sums), [1, 1 + width])
    covariance = covariance.reshape(width, width)
    covariance[np.diag_indices(width)] *= _shortfall(factors, rows.passes)
    mean = covariance.trace()
    if mean < 1e-12:
        return NOTHING
    weights = np.maximum(np.linalg.eigvalsh(covariance / mean), 0)
    variance, statistic = 2 * (weights @ weights - own / mean**2), total @ total / mean
    if variance < 1e-9:
        return NOTHING
    stretched = 1 + (statistic - 1) * math.sqrt(2 * weights @ weights / variance)
    log_tail = log_tail_from_weights(np.asarray(stretched), weights)
    return Score(float(statistic), math.sqrt(variance), float(np.exp(log_tail)))


def _shortfall(factors: Sequence[Factor], passes: Passes) -> np.ndarray | float:
    """By how much the products' squares fall short of what is expected.

    When two rare classes happen never to meet, the rows that hold nearly all the variance are not there.
    """
    if sum(factor.expected_squares is not None for factor in factors) < 2:
        return 1.0
    seen = [np.square(factor.values) for factor in factors]
    due = [
        own if f.expected_squares is None else f.expected_squares
        for own, f in zip(seen, factors, strict=True)
    ]

    def total(arrays: Sequence[np.ndarray]) -> np.ndarray:
        return passes.total(lambda run: (_multiplied(arrays[:-1], run) @ arrays[-1][:, run].T).ravel())

    return np.maximum(total(due) / (total(seen) + 1e-12), 1.0)
