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
