"""Upper tails of weighted sums of χ² variables, as logarithms so that none underflows."""

import math

import numpy as np

_erfc = np.vectorize(math.erfc, otypes=[float])


def log_normal_tail(z: np.ndarray | float) -> np.ndarray:
    z = np.asarray(z, np.float64)
    far = np.maximum(z, 30.0)
    asymptote = -far * far / 2 - np.log(far * math.sqrt(2 * math.pi)) - 1 / (far * far)
    return np.where(z < 30, np.log(_erfc(np.minimum(z, 30.0) / math.sqrt(2)) / 2), asymptote)


def _from_saddlepoint(signed_root: np.ndarray, standardised: np.ndarray, skewness: np.ndarray) -> np.ndarray:
    """Barndorff-Nielsen's formula. At the mean it is 0/0, and its limit stands in."""
    central = np.abs(signed_root) < 1e-2
    root = np.where(central, 1.0, signed_root)
    shift = np.where(central, skewness / 6, np.log(np.where(central, 1.0, standardised) / root) / root)
    return log_normal_tail(signed_root + shift)


def log_tail_from_moments(
    excess: np.ndarray | float, variance: np.ndarray | float, third: np.ndarray | float
) -> np.ndarray:
    """log P(S − E S ≥ excess), from the shifted χ² with the same variance and third central moment.

    For Σλχ² those are 2Σλ² and 8Σλ³. Far out it is too small where one weight stands above the rest.
    """
    sd = np.sqrt(np.maximum(variance, 1e-200))
    skewness = np.clip(third / sd**3, 1e-3, None)
    shape = 4 / skewness**2
    ratio = np.maximum(1 + excess / sd / np.sqrt(shape), 1e-12)
    signed_root = np.sign(ratio - 1) * np.sqrt(2 * shape * (ratio - 1 - np.log(ratio)))
    return np.where(sd > 1e-100, _from_saddlepoint(signed_root, (ratio - 1) * np.sqrt(shape), skewness), 0.0)


def log_tail_from_weights(statistic: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """log P(Σ weights × χ²₁ ≥ statistic), by the saddlepoint. The weights run along the last axis."""
    top = weights.max(axis=-1)
    useful = top > 0
    top = np.where(useful, top, 1.0)
    weights = np.where(useful[..., np.newaxis], weights / top[..., np.newaxis], 1.0)
    x = np.maximum(statistic / top, 1e-6)
    # With s = 1 − 2t, 1/K′ is concave and nearly straight in s, so Newton's steps climb to the root.
    s, rest = 1 / x, 1 - weights
    for _ in range(5):
        terms = weights / (rest + weights * s[..., np.newaxis])
        slope, curvature = terms.sum(axis=-1), np.square(terms).sum(axis=-1)
        s = s + slope * (slope / x - 1) / curvature
    t, cumulant = (1 - s) / 2, -np.log(rest + weights * s[..., np.newaxis]).sum(axis=-1) / 2
    signed_root = np.sign(t) * np.sqrt(np.maximum(2 * (t * x - cumulant), 0))
    skewness = 8 * (weights**3).sum(axis=-1) / (2 * np.square(weights).sum(axis=-1)) ** 1.5
    return np.where(useful, _from_saddlepoint(signed_root, t * np.sqrt(2 * curvature), skewness), 0.0)
