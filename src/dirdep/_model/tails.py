"""Upper tails, as logarithms so that none underflows."""

import math

import numpy as np

from dirdep._base.jit import inlined, kernel

_POWER_STEPS = 8


@inlined
def log_normal_tail(z: float) -> float:
    if z < 30:
        return math.log(math.erfc(z / math.sqrt(2)) / 2)
    return -z * z / 2 - math.log(z * math.sqrt(2 * math.pi))


@inlined
def log_tail(statistic: float, total: float, squares: float, top: float) -> float:
    """log P(Σ λ·χ²₁ ≥ statistic), from Σλ, Σλ² and the largest λ, by the saddlepoint (Kuonen, 1999).

    The largest weight rules the far tail. The others count as one scaled χ² with their mean and variance.
    """
    if not (total > 0 and statistic > 0):
        return 0.0
    top = max(top, squares / total)
    x, rest = statistic / top, max(total / top - 1, 0.0)
    scale = min(max((squares / top**2 - 1) / max(rest, 1e-9), 1e-9), 1.0)
    if abs(x - 1 - rest) < 1e-3 * math.sqrt(1 + rest):  # at the mean the formula is 0/0
        x = 1 + rest + 1e-3 * math.sqrt(1 + rest)
    middle = x * (1 + scale) - scale - rest
    root = math.sqrt(max(middle * middle - 4 * x * scale * (x - 1 - rest), 0.0))
    s = 2 * (x - 1 - rest) / (middle + root) if middle > 0 else (middle - root) / (2 * x * scale)
    near, far = max(1 - s, 1e-15), max(1 - scale * s, 1e-15)
    signed = math.copysign(math.sqrt(max(s * x + math.log(near) + rest / scale * math.log(far), 1e-18)), s)
    standardised = s * math.sqrt((1 / near**2 + rest * scale / far**2) / 2)
    return log_normal_tail(signed + math.log(standardised / signed) / signed)


@inlined
def log_chi_square_tail(statistic: float, freedom: float) -> float:
    return log_tail(statistic, freedom, freedom, 1.0)


@kernel
def weighted_tail(statistic: float, total: float, squares: float, top: float) -> float:
    return log_tail(statistic, total, squares, top)


def chi_square_tail(statistic: float, freedom: float) -> float:
    return float(weighted_tail(float(statistic), float(freedom), float(freedom), 1.0))


def block_moments(covariance: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Σλ, Σλ² and the largest λ of the eigenvalues of each block on the diagonal."""
    moments = np.empty((len(starts) - 1, 3))
    _block_moments(covariance, starts, np.empty((2, len(covariance))), moments)
    return moments


def log_tails(statistics: np.ndarray, moments: np.ndarray) -> np.ndarray:
    tails = np.empty(len(statistics))
    _log_tails(statistics, moments, tails)
    return tails


@kernel
def _log_tails(statistics: np.ndarray, moments: np.ndarray, tails: np.ndarray) -> None:
    for at in range(len(tails)):
        tails[at] = log_tail(statistics[at], moments[at, 0], moments[at, 1], moments[at, 2])


@kernel
def _block_moments(covariance: np.ndarray, starts: np.ndarray, work: np.ndarray, moments: np.ndarray) -> None:
    for at in range(len(moments)):
        first, size = starts[at], starts[at + 1] - starts[at]
        total, squares, top = 0.0, 0.0, 0.0
        for i in range(size):
            row = covariance[first + i, first:]
            total += row[i]
            work[0, i] = row[i] * (
                1 + i / size
            )  # uneven, lest it be square to the largest of a symmetric block
            for j in range(size):
                squares += row[j] * row[j]
        for step in range(_POWER_STEPS):
            before, after, length = work[step % 2], work[1 - step % 2], 0.0
            for i in range(size):
                row, product = covariance[first + i, first:], 0.0
                for j in range(size):
                    product += row[j] * before[j]
                after[i] = product
                length += product * product
            top = math.sqrt(length)
            for i in range(size):
                after[i] /= top + 1e-300
        moments[at, 0], moments[at, 1], moments[at, 2] = total, squares, top
