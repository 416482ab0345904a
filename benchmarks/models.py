"""Simulated models with a known set of true features."""

import numpy as np


def five_models(rng, n, p):
    """Simulated (name, X, y, true columns) for five standard models of feature selection."""
    X, U, noise = rng.normal(size=(n, p)), rng.random((n, p)), rng.normal(size=n)
    a, b, c = X[:, :3].T
    friedman = 10 * np.sin(np.pi * U[:, 0] * U[:, 1]) + 20 * (U[:, 2] - 0.5) ** 2 + 10 * U[:, 3] + 5 * U[:, 4]
    return [
        ("interaction", X, a * b + np.sin(a * c), {0, 1, 2}),
        ("linear", X, 3 * a + 2 * b - c + noise, {0, 1, 2}),
        ("additive", X, np.sin(a) + 2 * np.cos(b) + np.exp(c) + noise, {0, 1, 2}),
        ("heteroscedastic", X, a + np.exp(b) * noise, {0, 1}),
        ("Friedman 1", U, friedman + noise, {0, 1, 2, 3, 4}),
    ]


def four_signals(n, p, seed=0):
    """Standard normal features, of which the first four, or as many as there are, make the target."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    a, b, c, d = (X[:, j] if j < p else 0.0 for j in range(4))
    return X, 2 * np.sin(a) + 0.7 * b**2 + 0.8 * c + 0.6 * d + rng.normal(size=n) / 5


def genotypes(n, p, seed=0):
    """Counts of 0, 1 or 2 minor alleles, with frequencies from 5% to 50%. The first four make the target."""
    rng = np.random.default_rng(seed)
    X = rng.binomial(2, rng.uniform(0.05, 0.5, p), (n, p))
    return X, X[:, 0] + 0.8 * X[:, 1] + 0.7 * X[:, 2] * X[:, 3] + rng.normal(size=n) / 2
