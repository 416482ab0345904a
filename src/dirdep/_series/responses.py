"""The functions of the target that a series is fitted to."""

import numpy as np

from dirdep._data.space import Space
from dirdep._series.basis import Bases


def cosines(ranks: np.ndarray, count: int = 4) -> np.ndarray:
    """(count, n): √2·cos(πkV) for k = 1, 2…, averaged within ties, where V is the rank on (0, 1).

    T is the sum over k of 6/(πk)² times the share of the k-th one's variance that the features explain.
    """
    n = len(ranks)
    slots = (ranks + (n - 1)) >> 1
    middle, half_width = (ranks + n) / (2 * n), np.bincount(slots)[slots] / (2 * n)
    k = np.arange(1, count + 1)[:, np.newaxis]
    return np.sqrt(2) * np.cos(np.pi * k * middle) * np.sinc(k * half_width)


def responses(target: Space, count: int = 4) -> np.ndarray:
    """(functions, n), centred: the cosines of one ranked column, or the indicators of its labels."""
    if not target.categorical[0]:
        return cosines(target.ranks[0], min(count, int(target.levels[0]) - 1))
    indicators = Bases.of(target, count).values([0])
    return indicators - indicators.mean(axis=1, keepdims=True)
