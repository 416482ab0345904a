"""The upper tail of a statistic whose first three moments are known, as a logarithm."""

import math

import numpy as np

_erfc = np.vectorize(math.erfc, otypes=[float])


def _log_normal_tail(z: np.ndarray | float) -> np.ndarray:
    z = np.asarray(z, np.float64)
    far = np.maximum(z, 30.0)
    asymptote = -far * far / 2 - np.log(far * math.sqrt(2 * math.pi)) - 1 / (far * far)
    return np.where(z < 30, np.log(_erfc(np.minimum(z, 30.0) / math.sqrt(2)) / 2), asymptote)


def _from_saddlepoint(signed_root: np.ndarray, standardised: np.ndarray, skewness: np.ndarray) -> np.ndarray:
    """Barndorff-Nielsen's formula. At the mean it is 0/0, and its limit stands in."""
    central = np.abs(signed_root) < 1e-2
    root = np.where(central, 1.0, signed_root)
    shift = np.where(central, skewness / 6, np.log(np.where(central, 1.0, standardised) / root) / root)
    return _log_normal_tail(signed_root + shift)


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
