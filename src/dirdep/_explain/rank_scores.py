"""AUC, accuracy and concordance on unseen rows, from the fitted forecasts and those that leave each row
out."""

from collections.abc import Callable
from functools import partial
from statistics import NormalDist

import numpy as np

from dirdep._model import settings
from dirdep._model.rows import Rows

_ROWS_FOR_PAIRS = 2500


def of_labels(
    fitted: np.ndarray, unseen: np.ndarray, labels: np.ndarray, mass: np.ndarray
) -> dict[str, float]:
    """With several labels, the mean AUC of each against the rest, weighted by their shares."""
    shares = np.bincount(labels, mass, len(fitted)) / mass.sum()
    common = [
        one for one in np.argsort(-shares, kind="stable")[: settings.TARGET_LABELS] if 0 < shares[one] < 1
    ]
    aucs = [
        _on_unseen(
            partial(_auc, is_label=labels == one, mass=mass), fitted[one], unseen[one], labels == one, mass
        )
        for one in common
    ]
    hits = unseen.argmax(axis=0) == labels
    return {
        "auc": float(np.average(aucs, weights=shares[common])),
        "accuracy": float(np.average(hits, weights=mass)),
    }


def concordance(fitted: np.ndarray, unseen: np.ndarray, pilot: Rows) -> float:
    classes = (pilot.low + 1.0 * pilot.high) / 2
    return _on_unseen(partial(_concordance, pilot=pilot), fitted, unseen, classes, pilot.outcomes.mass)


def _on_unseen(
    score: Callable[[np.ndarray], float],
    fitted: np.ndarray,
    unseen: np.ndarray,
    target: np.ndarray,
    mass: np.ndarray,
) -> float:
    """Leaving rows out one by one breaks every tie the wrong way, so with few distinct forecasts it scores
    too low.

    Correlations do not mind ties. So the fitted score is also shrunk as they shrink, in the binormal model,
    which in turn is too low where the fit separates the rows. The higher of the two stands.
    """

    def separation(forecasts: np.ndarray) -> float:
        (own, shared), (_, other) = np.cov(forecasts, target, aweights=mass, ddof=0)
        return float(shared / np.sqrt(max(own * other - shared**2, 1e-12 * own * other) + 1e-300))

    normal, before = NormalDist(), separation(fitted)
    kept = min(max(separation(unseen) / before, 0.0), 1.0) if before > 0 else 0.0
    return max(
        score(unseen), normal.cdf(kept * normal.inv_cdf(min(max(score(fitted), 0.5), 1 - 1 / len(mass))))
    )


def _auc(chances: np.ndarray, is_label: np.ndarray, mass: np.ndarray) -> float:
    which = np.unique(chances, return_inverse=True)[1]
    hits, misses = np.bincount(which, mass * is_label), np.bincount(which, mass * ~is_label)
    return float(hits @ (np.cumsum(misses) - misses / 2) / (hits.sum() * misses.sum()))


def _concordance(forecasts: np.ndarray, pilot: Rows) -> float:
    """Harrell's C: of the pairs whose order is known, the share that the forecasts put right."""
    some = slice(_ROWS_FOR_PAIRS)
    forecasts, times, mass = forecasts[some], pilot.value[some], pilot.outcomes.mass[some]
    seen = np.flatnonzero(((pilot.low == pilot.high) & (pilot.high < pilot.high.max()))[some])
    known = (times[seen, None] < times) * mass[seen, None] * mass
    return float(
        (known * (1 + np.sign(forecasts - forecasts[seen, None]))).sum() / 2 / max(known.sum(), 1e-300)
    )
