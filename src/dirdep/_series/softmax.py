"""A small multinomial logistic regression, which turns fitted indices into probabilities."""

import numpy as np

_PENALTY = 0.1
_MOST_STEPS, _MOST_HALVINGS = 30, 20
_MOST_ROWS = 10_000
_CLOSE_ENOUGH = 1e-2  # in log-likelihood


def _softmax(logits: np.ndarray) -> np.ndarray:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def class_probabilities(indices: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """(n, classes), from (k, n) indices in whose units a slope of 1 is ordinary."""
    shares = np.bincount(classes) / len(classes)
    design = np.vstack([np.ones(len(classes)), indices]).T
    rows = slice(None, None, -(-len(classes) // _MOST_ROWS))
    return _softmax(np.log(shares) + design @ _newton(design[rows], classes[rows], np.log(shares)))


def _newton(design: np.ndarray, classes: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    (n, width), count = design.shape, len(offsets)
    own, each = (np.arange(n), classes), np.arange(count)

    def evaluate(slopes: np.ndarray) -> tuple[float, np.ndarray]:
        fitted = _softmax(offsets + design @ slopes)
        return _PENALTY * np.square(slopes).sum() / 2 - np.log(fitted[own] + 1e-300).sum(), fitted

    slopes = np.zeros((width, count))
    cost, fitted = evaluate(slopes)
    for _ in range(_MOST_STEPS):
        weighted = (design[:, :, np.newaxis] * fitted[:, np.newaxis]).reshape(n, -1)
        hessian = _PENALTY * np.eye(width * count) - weighted.T @ weighted
        within = (weighted.T @ design).reshape(width, count, width).swapaxes(0, 1)
        hessian.reshape(width, count, width, count)[:, each, :, each] += within
        fitted[own] -= 1
        gradient = design.T @ fitted + _PENALTY * slopes
        step, before = np.linalg.solve(hessian, gradient.ravel()).reshape(width, count), cost
        for _ in range(_MOST_HALVINGS):
            cost, fitted = evaluate(slopes - step)
            if cost <= before:
                break
            step /= 2
        slopes -= step
        if before - cost < _CLOSE_ENOUGH:
            break
    return slopes
