"""Simulated x and y that share the given columns, and ways to link them beyond those."""

import numpy as np


def _total(terms):
    """The sum of the columns, with variance 1."""
    total = terms.sum(axis=1)
    return (total - total.mean()) / total.std()


def _linear(Z, rng):
    return Z, _total(Z), _total(Z), 1.0


def _nonlinear(Z, rng):
    return Z, _total(np.sin(2 * Z) + np.abs(Z)), _total(np.tanh(2 * Z) + Z**2 / 2), 1.0


def _interacting(Z, rng):
    """Each column times the next. A single column meets itself."""
    products = Z * np.roll(Z, 1, axis=1)
    return Z, _total(products + Z / 2), _total(products), 1.0


def _heteroscedastic(Z, rng):
    return Z, Z[:, 0] / 2, Z[:, 0] / 2, np.exp(_total(Z) / 2)


def _categorical(Z, rng):
    """Five labels a column. Each label has an effect, and so has each pair from the first and last column."""
    n, d = Z.shape
    codes = rng.integers(5, size=(n, d))
    effects = rng.normal(size=(d, 5))[np.arange(d), codes]
    shared = _total(np.column_stack([effects, rng.normal(size=(5, 5))[codes[:, 0], codes[:, -1]]]))
    return np.array(list("abcde"))[codes], shared, shared, 1.0


CONFOUNDING = {
    "linear": _linear,
    "nonlinear": _nonlinear,
    "interacting": _interacting,
    "heteroscedastic": _heteroscedastic,
    "categorical": _categorical,
}

# What is added to y, from x's own noise, y's own noise and the first given column.
LINKS = {
    "none": lambda own, noise, z: 0,
    "line": lambda own, noise, z: 0.18 * own,
    "parabola": lambda own, noise, z: 0.2 * own**2,
    "wave": lambda own, noise, z: 0.5 * np.sin(3 * own),
    "spread": lambda own, noise, z: (np.exp(0.2 * own) - 1) * noise,
    "product with a given column": lambda own, noise, z: 0.25 * own * z,
}


def confounded(kind, n, d, rng, link="none"):
    """(x, y, Z). Without a link, x and y are independent given Z."""
    normal, (own, noise) = rng.normal(size=(n, d)), rng.normal(size=(2, n))
    Z, in_x, in_y, spread = CONFOUNDING[kind](normal, rng)
    return in_x + spread * own, in_y + spread * (noise + LINKS[link](own, noise, normal[:, 0])), Z
