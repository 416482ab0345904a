"""Simulated tables with a known set of true columns, for `explain`."""

import numpy as np
from scipy.special import ndtr
from scipy.stats import rankdata


def _friedman(x, noise):
    a, b, c, d, e = ndtr(x)
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e + noise


# The number of true columns, and the target from them and standard normal noise.
FIVE = {
    "interaction": (3, lambda x, noise: x[0] * x[1] + np.sin(x[0] * x[2])),
    "linear": (3, lambda x, noise: 3 * x[0] + 2 * x[1] - x[2] + noise),
    "additive": (3, lambda x, noise: np.sin(x[0]) + 2 * np.cos(x[1]) + np.exp(x[2]) + noise),
    "heteroscedastic": (2, lambda x, noise: x[0] + np.exp(x[1]) * noise),
    "Friedman 1": (5, _friedman),
}
SIX = FIVE | {"12 weak": (12, lambda x, noise: x.sum(axis=0) + 2 * noise)}
HIDDEN = {
    "XOR": (2, lambda x, noise: ((x[0] > 0) ^ (x[1] > 0)) + noise / 2),
    "sin(20x)": (1, lambda x, noise: np.sin(20 * x[0]) + noise / 2),
}


def columns(rng, n, p, correlation, discrete):
    """(p, n): a Gaussian AR(1) along the columns. If `discrete`, every other one keeps only five values."""
    x = rng.normal(size=(p, n))
    for j in range(1, p):
        x[j] = correlation * x[j - 1] + (1 - correlation**2) ** 0.5 * x[j]
    if discrete:
        x[1::2] = np.clip(x[1::2].round(), -2, 2)
    return x


def table(model, rng, n=500, p=30, correlation=0.0, discrete=False, scattered=False):
    """X, y and the true columns: the first ones, or if `scattered` any."""
    count, target = model
    x = columns(rng, n, p, correlation, discrete)
    true = rng.permutation(p)[:count] if scattered else np.arange(count)
    return x.T, target(x[true], rng.normal(size=n)), true.tolist()


def true_t(model, correlation=0.0, discrete=False, n=500_000):
    """From two draws of the target for each x: 1 − 3·mean|V − V′|. A target without noise has T = 1."""
    (count, target), rng = model, np.random.default_rng(0)
    x = columns(rng, n, count, correlation, discrete)
    ranks = rankdata([target(x, rng.normal(size=n)) for _ in range(2)], axis=1) / n
    return 1 - 3 * np.abs(ranks[0] - ranks[1]).mean()
