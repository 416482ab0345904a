"""Simulated models whose true measures follow from drawing the target twice for each row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Model(NamedTuple):
    features: Callable  # (rng, n) -> X
    target: Callable  # (X, noise) -> y
    labelled: bool = False

    def draw(self, rng, n):
        X = self.features(rng, n)
        y = self.target(X, rng.normal(size=n))
        return X, y.astype(str) if self.labelled else y

    def truth(self, n=1_000_000):
        rng = np.random.default_rng(0)
        X = self.features(rng, n)
        twins = np.array([self.target(X, noise) for noise in rng.normal(size=(2, n))], float)
        ordered = np.sort(twins.ravel())
        up_to = np.searchsorted(ordered, twins, "right") / ordered.size
        middle = (up_to + np.searchsorted(ordered, twins) / ordered.size - 1) / 2

        def measure(loss, values):
            return 1 - loss(*values).mean() / loss(values[0], np.roll(values[1], 1)).mean()

        if self.labelled:
            return {"t": measure(np.not_equal, twins)}
        return {
            "t": measure(lambda a, b: abs(a - b), up_to),
            "r2": measure(lambda a, b: (a - b) ** 2, middle),
            "q": measure(lambda a, b: abs(a) + abs(b) - abs(a + b) + abs(a - b), middle),
            "sobol": measure(lambda a, b: (a - b) ** 2, twins),
        }


def normal(d):
    return lambda rng, n: rng.normal(size=(n, d))


def uniform(d):
    return lambda rng, n: rng.random((n, d))


def gaussian(r, d=3):
    """All d features and the target have the correlation r with each other."""
    root = np.linalg.cholesky((1 - r) * np.eye(d) + r)
    slope = r / (1 + (d - 1) * r)
    spread = np.sqrt(1 - d * r * slope)
    return Model(lambda rng, n: normal(d)(rng, n) @ root.T, lambda X, e: slope * X.sum(1) + spread * e)


def friedman(X, e):
    return 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2 + 10 * X[:, 3] + 5 * X[:, 4] + e


def kinks(X, e):
    a, b, c, d, f, g = X.T
    return abs(a) + 2 * np.maximum(b, 0) + (c > 0.5) + np.sin(2 * d) + np.minimum(f, g) + e / 2


def with_gaps(rng, n):
    return np.where(rng.random((n, 6)) < 0.15, np.nan, rng.normal(size=(n, 6)))


def gappy_sum(X, e):
    """What a missing cell would have added is more noise."""
    return np.nansum(X, 1) + np.sqrt(1 + np.isnan(X).sum(1)) * e


EIGHT = {
    "Gaussian 0.6, d = 3": gaussian(0.6),
    "Gaussian −0.32, d = 3": gaussian(-0.32),
    "sum of 8 + ε": Model(normal(8), lambda X, e: X.sum(1) + e),
    "sum of 15 + 2ε": Model(normal(15), lambda X, e: X.sum(1) + 2 * e),
    "Friedman 1, d = 5": Model(uniform(5), friedman),
    "X₁ + exp(X₂)·ε, d = 5": Model(normal(5), lambda X, e: X[:, 0] + np.exp(X[:, 1]) * e),
    "X₁X₂ + ε/2, d = 4": Model(normal(4), lambda X, e: X[:, 0] * X[:, 1] + e / 2),
    "independent, d = 5": Model(normal(5), lambda X, e: e),
}
AWKWARD = {
    "two classes, sum of 8": Model(normal(8), lambda X, e: X.sum(1) + 2 * e > 1),
    "two classes, Friedman 1": Model(uniform(5), lambda X, e: friedman(X, 2 * e) > 16),
    "two classes, X₁X₂ + X₃, d = 5": Model(normal(5), lambda X, e: 2 * X[:, 0] * X[:, 1] + X[:, 2] + e > 0),
    "three labels, d = 6": Model(
        normal(6), lambda X, e: np.where(X[:, :3].sum(1) + e > 1, 0, 1 + (X[:, 3:].sum(1) + abs(e) > 1)), True
    ),
    "half zeros, sum of 6": Model(normal(6), lambda X, e: np.maximum(X.sum(1) + 1.5 * e, 0)),
    "five-point columns and target, d = 6": Model(
        lambda rng, n: rng.integers(-2, 3, (n, 6)), lambda X, e: np.rint(X.sum(1) / 3 + 0.7 * e).clip(-2, 2)
    ),
    "15% gaps, sum of 6": Model(with_gaps, gappy_sum),
    "kinks and steps, d = 6": Model(normal(6), kinks),
    "exp of a sum of 5": Model(uniform(5), lambda X, e: np.exp(1.5 * X.sum(1) + e / 2)),
    "distance from the centre, d = 6": Model(normal(6), lambda X, e: np.sqrt(np.square(X).sum(1)) + e / 4),
    "sin(2 × sum of 4) + ε/4": Model(normal(4), lambda X, e: np.sin(2 * X.sum(1)) + e / 4),
}
SELECTED = {
    "X₁X₂ + sin(X₁X₃)": Model(normal(3), lambda X, e: X[:, 0] * X[:, 1] + np.sin(X[:, 0] * X[:, 2])),
    "3X₁ + 2X₂ − X₃ + ε": Model(normal(3), lambda X, e: X @ [3, 2, -1] + e),
    "sin X₁ + 2cos X₂ + exp X₃ + ε": Model(
        normal(3), lambda X, e: np.sin(X[:, 0]) + 2 * np.cos(X[:, 1]) + np.exp(X[:, 2]) + e
    ),
    "X₁ + exp(X₂)·ε": Model(normal(2), lambda X, e: X[:, 0] + np.exp(X[:, 1]) * e),
    "Friedman 1": Model(uniform(5), friedman),
    "sum of 12 + 3ε": Model(normal(12), lambda X, e: X.sum(1) + 3 * e),
}
