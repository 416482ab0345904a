"""Rough tests of many variables at once, from one histogram each.

They only nominate terms for the score test.
"""

from typing import NamedTuple

import numpy as np

from dirdep._base.jit import int64, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._model.fit import Fit
from dirdep._model.tails import log_chi_square_tail

_VARIABLES_AT_ONCE = 512
_DEGREE = 4


class Rough(NamedTuple):
    """Log p-values of each variable's shapes, and the last bin below its best step."""

    trend: np.ndarray
    smooth: np.ndarray
    bins: np.ndarray
    step: np.ndarray
    after: np.ndarray


def screen(fit: Fit, predictor: int, variables: np.ndarray) -> Rough:
    """As if the variables were unrelated to the model's, and every row had the same variance."""
    table = fit.model.table
    sums = fit.model.residuals_by_bin(predictor, variables)
    freedom = max(len(sums) - 1, 1)
    variance = float(fit.variances[predictor].sum(dtype=np.float64)) / table.mass / freedom + 1e-300
    found = np.empty((len(variables), len(Rough._fields)))

    def screen_some(span: tuple[int, int]) -> None:
        _screen(
            sums,
            table.by_bin,
            table.unordered,
            variables,
            *span,
            variance,
            freedom,
            np.empty((2, len(sums), _DEGREE + 1)),
            found,
        )

    thread_map(screen_some, spans(len(variables), _VARIABLES_AT_ONCE), table.threads)
    return Rough(*found.T)


@kernel
def _screen(
    sums: np.ndarray,
    by_bin: np.ndarray,
    unordered: np.ndarray,
    variables: np.ndarray,
    start: int,
    stop: int,
    variance: float,
    freedom: int,
    work: np.ndarray,
    found: np.ndarray,
) -> None:
    for at in range(start, stop):
        mass, total, levels, last = by_bin[variables[at]], 0.0, int64(0), int64(0)
        for b in range(len(mass)):
            if mass[b] > 0:
                total, levels, last = total + mass[b], levels + 1, b
        valued = total - mass[0]
        trend, smooth, bins, step, after = 0.0, 0.0, 0.0, 0.0, int64(0)
        below, degree = work[0, :, 0], min(_DEGREE, levels - 1 - (mass[0] > 0))
        for output in range(len(sums)):
            own, whole = sums[output, at], 0.0
            for b in range(last + 1):
                whole += own[b]
            for b in range(last + 1):
                bins += (own[b] - whole * mass[b] / total) ** 2 / max(mass[b], 1e-300)
            if mass[0] > 0:
                smooth += (own[0] - whole * mass[0] / total) ** 2 / (mass[0] * valued / total + 1e-300)
            work[1, output, 0], below[output] = (whole - own[0]) / max(valued, 1e-300), 0.0
            for k in range(1, _DEGREE + 1):
                work[0, output, k] = work[1, output, k] = 0.0
        if unordered[variables[at]] or degree < 1:
            found[at, 0] = found[at, 1] = found[at, 2] = log_chi_square_tail(
                bins / variance, freedom * (levels - 1.0)
            )
            found[at, 3] = found[at, 4] = 0.0
            continue
        passed = 0.0
        m1 = m2 = m3 = m4 = s1 = s2 = s3 = s4 = 0.0
        for b in range(1, last + 1):
            # Legendre's polynomials of the mid-rank.
            u = (2 * passed + mass[b]) / valued - 1
            p2, p3, p4 = 3 * u * u - 1, (5 * u * u - 3) * u, (35 * u * u - 30) * u * u + 3
            m1, m2, m3, m4 = m1 + mass[b] * u, m2 + mass[b] * p2, m3 + mass[b] * p3, m4 + mass[b] * p4
            s1, s2 = s1 + mass[b] * u * u, s2 + mass[b] * p2 * p2
            s3, s4 = s3 + mass[b] * p3 * p3, s4 + mass[b] * p4 * p4
            passed, jump = passed + mass[b], 0.0
            for output in range(len(sums)):
                residual, scores = sums[output, at, b] - work[1, output, 0] * mass[b], work[0, output]
                scores[0] += residual
                scores[1] += residual * u
                scores[2] += residual * p2
                scores[3] += residual * p3
                scores[4] += residual * p4
                jump += scores[0] ** 2
            jump /= passed * (1 - passed / valued) + 1 / variance
            if jump > step and b < last:
                step, after = jump, b
        for output in range(len(sums)):
            scores = work[0, output]
            trend += scores[1] ** 2 / (s1 - m1 * m1 / valued + 1e-9)
            smooth += (degree > 1) * scores[2] ** 2 / (s2 - m2 * m2 / valued + 1e-9)
            smooth += (degree > 2) * scores[3] ** 2 / (s3 - m3 * m3 / valued + 1e-9)
            smooth += (degree > 3) * scores[4] ** 2 / (s4 - m4 * m4 / valued + 1e-9)
        found[at, 0] = log_chi_square_tail(trend / variance, 1.0 * freedom)
        found[at, 1] = log_chi_square_tail(
            min(trend + smooth, bins) / variance, 1.0 * freedom * (degree + (mass[0] > 0))
        )
        found[at, 2] = log_chi_square_tail(bins / variance, freedom * (levels - 1.0))
        found[at, 3], found[at, 4] = log_chi_square_tail(step / variance, 1.0 * freedom), after
