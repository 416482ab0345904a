"""Score tests of candidate columns against what a fit leaves unexplained.

A candidate's basis and the target are both taken as residuals from the fit, as in the generalised covariance
measure of Shah and Peters (2020), so a test errs only where both fits do. Each candidate gets several tests:
for a trend, for any shape, and for an effect that another column modifies.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.threads import spans, thread_map
from dirdep._series.basis import Bases
from dirdep._series.chi_square import log_tail_from_moments, log_tail_from_weights
from dirdep._series.conditioning import Conditioning, Form, Span, negligible, products, summed, whitening

_FUNCTIONS_PER_TASK = 512
_MISFIT = 3e-4


class Test(NamedTuple):
    form: Form
    steepness: float  # the candidate's m-th function counts 1/m to this power
    form_weights: np.ndarray


def tests_of(fit: Conditioning) -> list[Test]:
    plain, *modified = fit.forms
    return [
        Test(plain, 2, plain.weights),
        Test(plain, 0.5, plain.weights**0.5),
        *(Test(form, 2, form.weights) for form in modified),
    ]


class Scores:
    """The whitened covariances of the fit's forms with some candidates, which have equally many functions."""

    def __init__(self, fit: Conditioning, bases: Bases, columns: np.ndarray, threads: int = 1) -> None:
        self._fit, self._bases, self._columns, self._threads = fit, bases, columns, threads
        count, width, n = len(columns), int(bases.widths[columns[0]]), fit.n

        def part(span: Span) -> list[np.ndarray]:
            values = bases.values(columns, span)
            stacked = values.reshape(count, width, -1)
            design, forms = fit.rows(span)
            own = products(values, values)[np.newaxis] if count == 1 else stacked @ stacked.transpose(0, 2, 1)
            return [products(values, design), products(values, forms), own]

        on_design, on_forms, gram = summed(part, n, threads)
        sums, squares = on_design[:, 0].reshape(count, width), gram.diagonal(0, 1, 2)
        on_design = on_design @ fit.to_white.T
        on_forms = (on_forms - on_design @ fit.forms_on_design).reshape(count, width, -1)
        self._on_design = on_design.reshape(count, width, -1)
        gram = gram - self._on_design @ self._on_design.transpose(0, 2, 1)
        self._to_white, self._lengths = whitening(gram, negligible(squares, sums, n))
        self._covariances = self._to_white @ on_forms
        self._freedom = max(n - fit.size, 1)
        left = gram[:, 0, 0] / np.maximum(squares[:, 0] - sums[:, 0] ** 2 / n, 1e-9)
        self.known_shares = np.clip(1 - left * (n - 1) / self._freedom, 0, 1)
        # Where the fit's columns tell much of a candidate, both fits err, and more rows do not shrink that.
        self._inflation = 1 + _MISFIT * n * self.known_shares

    def _weights(self, test: Test) -> np.ndarray:
        by_order = np.arange(1.0, self._lengths.shape[1] + 1) ** -test.steepness
        return np.where(self._bases.categorical[self._columns, np.newaxis], 1.0, by_order)

    def _statistics(self, test: Test, weights: np.ndarray) -> np.ndarray:
        white = self._covariances[:, :, test.form.rows] @ test.form.to_white.T
        return (np.square(white) @ test.form_weights * weights).sum(axis=1) * self._freedom / self._inflation

    def rough(self) -> np.ndarray:
        """(candidates, tests): log p-values that assume independent rows and an even spread."""
        tests = tests_of(self._fit)
        excess, variance, third = np.empty((3, len(self._columns), len(tests)))
        for at, test in enumerate(tests):
            weights = self._weights(test)
            ours, theirs = weights * self._lengths, test.form_weights * test.form.lengths
            excess[:, at] = self._statistics(test, weights) - ours.sum(axis=1) * theirs.sum()
            variance[:, at] = 2 * (ours * ours).sum(axis=1) * (theirs * theirs).sum()
            third[:, at] = 8 * (ours**3).sum(axis=1) * (theirs**3).sum()
        return np.where(variance > 1e-3, log_tail_from_moments(excess, variance, third), 0.0)

    def careful(self, at: int, test: Test, units: np.ndarray | None) -> float:
        """A log p-value that also holds for uneven spread, rare values, and rows related within `units`.

        It is the larger of two, since each fails where the other does not: one from the products of the
        variances, and one from flipping the sign of each unit's contribution.
        """
        fit, form, weights = self._fit, test.form, self._weights(test)
        eigenvalues = np.outer(weights[at] * self._lengths[at], test.form_weights * form.lengths).ravel()
        even = float(log_tail_from_weights(self._statistics(test, weights)[at], eigenvalues))
        ours = np.sqrt(weights[at])[:, np.newaxis] * self._to_white[at]
        theirs = np.sqrt(test.form_weights)[:, np.newaxis] * form.to_white
        our_fit = self._on_design[at] @ fit.to_white
        their_fit = fit.forms_on_design[:, form.rows].T @ fit.to_white

        def contributions(span: Span) -> np.ndarray:
            design, forms = fit.rows(span)
            candidate = ours @ (self._bases.values(self._columns[at : at + 1], span) - our_fit @ design)
            target = theirs @ (forms[form.rows] - their_fit @ design)
            return (candidate[:, np.newaxis] * target).reshape(len(eigenvalues), -1)

        moments: Sequence[np.ndarray]
        if units is None:
            moments = summed(lambda span: _moments(contributions(span)), fit.n, self._threads)
            shrinkage = self._freedom / fit.n
        else:
            totals = np.zeros((units.max() + 1, len(eigenvalues)))
            for span in spans(fit.n, 1 << 14):
                np.add.at(totals, units[slice(*span)], contributions(span).T)
            moments, shrinkage = _moments(totals.T), max(0.5, 1 - fit.size / len(totals))
        return max(even, _sign_flip_tail(moments, shrinkage / self._inflation[at]))


def _moments(contributions: np.ndarray) -> Sequence[np.ndarray]:
    """Overwrites its argument."""
    squares = np.einsum("ij,ij->j", contributions, contributions)
    powers = np.array([squares @ squares, (squares * squares) @ squares])
    total, gram = contributions.sum(axis=1), products(contributions, contributions)
    contributions *= np.sqrt(squares)
    return total, gram, products(contributions, contributions), powers


def _sign_flip_tail(moments: Sequence[np.ndarray], shrinkage: float) -> float:
    """Of |Σ ±gᵢ|², by its three exact moments. Residuals are smaller than errors, by `shrinkage`."""
    total, gram, weighted, powers = moments
    variance = 2 * (np.square(gram).sum() - powers[0])
    third = 8 * ((gram @ gram * gram).sum() - 3 * (gram * weighted).sum() + 2 * powers[1])
    return float(log_tail_from_moments(shrinkage * (total @ total) - gram.trace(), variance, third))


def batches(bases: Bases, columns: np.ndarray) -> list[np.ndarray]:
    """Places in `columns`, in lots that have equally many functions. Constant columns are in none."""
    widths, lots = bases.widths[columns], []
    for width in np.unique(widths[widths > 0]):
        places = np.flatnonzero(widths == width)
        lots += [places[slice(*span)] for span in spans(len(places), max(1, _FUNCTIONS_PER_TASK // width))]
    return lots


def scan(fit: Conditioning, bases: Bases, columns: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray]:
    """Each column's rough log p-values, and the share of it that the fit's columns tell."""
    logs, known = np.zeros((len(columns), len(tests_of(fit)))), np.zeros(len(columns))
    lots = batches(bases, columns)
    across = threads if len(lots) >= 4 * threads else 1

    def run(places: np.ndarray) -> None:
        scores = Scores(fit, bases, columns[places], threads // across)
        logs[places], known[places] = scores.rough(), scores.known_shares

    thread_map(run, lots, across)
    return logs, known
