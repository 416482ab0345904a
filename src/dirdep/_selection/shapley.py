"""Shapley values as a weighted sum of the worth of subsets.

They are the additive fit to all subsets under the Shapley kernel (Charnes and others, 1988). A sample of
subsets, each with its complement, estimates that fit (Covert and Lee, 2021).
"""

import itertools
import math

import numpy as np

_LEAST_SUBSETS, _SUBSETS_PER_COLUMN = 256, 12


def default_subsets(count: int) -> int:
    return max(_LEAST_SUBSETS, _SUBSETS_PER_COLUMN * count)


def fewest_subsets(count: int) -> int:
    return min(2**count, 6 * count)


class Shapley:
    """The values are `weights` times the worth of `subsets`, which run from the whole to the empty one.

    Subsets i and −1 − i are complements, and only their difference counts. Every single column is among them.
    """

    def __init__(self, count: int, most: int, rng: np.random.Generator) -> None:
        self.exact = 2**count <= most
        half, kernel = _all_halves(count) if self.exact else _sampled_halves(count, most // 2, rng)
        self.subsets = np.concatenate([half, ~half[::-1]])
        shares = half.mean(axis=1, keepdims=True)
        # What a subset owes to its size alone is the same for all columns. Fitting it takes out its noise.
        tilt = (2 * shares - 1) * (shares < 1)
        self._design = np.hstack([2 * (half - shares), tilt, tilt**3, np.arctanh(tilt)])
        root = np.sqrt(kernel / max(kernel.max(), 1e-300))
        self._solve = np.linalg.pinv(self._design * root[:, np.newaxis], 1e-9) * root
        on_pairs = self._solve[:count].copy()
        on_pairs[:, 0] = 1 / count
        self.weights = np.concatenate([on_pairs, -on_pairs[:, ::-1]], axis=1)

    def sampling_variances(self, worth: np.ndarray) -> np.ndarray:
        """What the choice of subsets adds to the variance of each value, by the jackknife."""
        count = len(self.weights)
        if self.exact:
            return np.zeros(count)
        differences, drawn = (worth - worth[::-1])[: len(self._design)], slice(1 + count, None)
        misfits = (differences - self._design @ (self._solve @ differences))[drawn]
        leverages = np.einsum("ij,ji->i", self._design, self._solve)[drawn]
        return np.square(self._solve[:count, drawn] * misfits / np.maximum(1 - leverages, 0.01)).sum(axis=1)


def _all_halves(count: int) -> tuple[np.ndarray, np.ndarray]:
    """One of each pair of complements, and its weight under the kernel."""
    half = np.array([(True, *rest) for rest in itertools.product([True, False], repeat=count - 1)])
    sizes = half.sum(axis=1).tolist()
    return half, np.array([0.0, *(1 / (math.comb(count, s) * s * (count - s)) for s in sizes[1:])])


def _sampled_halves(count: int, most: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The whole, each column alone, then draws whose sizes are spread as the kernel weighs them."""
    draws, sizes = most - 1 - count, np.arange(2, count - 1)
    masses = np.cumsum(1 / (sizes * (count - sizes)))
    drawn_sizes = sizes[np.searchsorted(masses, (np.arange(draws) + 0.5) / draws * masses[-1])]
    drawn = rng.permuted(np.arange(count) < drawn_sizes[:, np.newaxis], axis=1)
    half = np.concatenate([np.ones((1, count), bool), np.eye(count, dtype=bool), drawn])
    return half, np.repeat([0.0, 2 / (count * (count - 1)), masses[-1] / draws], [1, count, draws])
