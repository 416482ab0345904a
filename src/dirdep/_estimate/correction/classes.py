"""The forecast for labels and for a target with many ties, which cannot be moved: a chance for each class."""

import numpy as np

from dirdep._base.jit import kernel
from dirdep._estimate.correction.forecast import Fitter, RowLosses, pair_losses
from dirdep._estimate.losses import Loss
from dirdep._estimate.sums import LABEL, pair_loss
from dirdep._series.fit import Fit
from dirdep._series.softmax import class_probabilities
from dirdep._series.terms import levels_of, normal_scores

_MOST_CLASSES, _LEAST_CLASSES, _ROWS_PER_CLASS = 24, 8, 20
_MOST_INDICES = 8


def _classes(ranks: np.ndarray, categorical: bool) -> np.ndarray:
    """The levels, if they are few. Otherwise adjacent ones are merged, or the rarest labels."""
    levels, counts = levels_of(ranks)
    most = int(np.clip(len(ranks) // _ROWS_PER_CLASS, _LEAST_CLASSES, _MOST_CLASSES))
    if len(counts) <= most:
        return levels
    if categorical:
        merged = np.minimum(np.argsort(np.argsort(-counts, kind="stable")), most - 1)
    else:
        merged = ((np.cumsum(counts) - counts / 2) * most / len(ranks)).astype(np.intp)
    return np.unique(merged, return_inverse=True)[1][levels].astype(np.int32)


def _indices(found: Fit) -> list[np.ndarray]:
    """The directions in which the held-out predictions are of use, the best first, each of unit variance."""
    responses, predicted = (x - x.mean(axis=1, keepdims=True) for x in (found.responses, found.held_out))
    spreads, axes = np.linalg.eigh(responses @ responses.T / responses.shape[1])
    kept = spreads > 1e-9 * spreads[-1] + 1e-20
    whiten = (axes[:, kept] / np.sqrt(spreads[kept])).T
    responses, predicted = whiten @ responses, whiten @ predicted
    agreement = responses @ predicted.T / responses.shape[1]
    shares, axes = np.linalg.eigh(agreement + agreement.T)
    useful = np.flatnonzero(shares > 2 / responses.shape[1])[::-1][:_MOST_INDICES]
    return list(axes[:, useful].T @ predicted)


def _sharpened(index: np.ndarray) -> np.ndarray:
    """Under normal noise, log-odds are linear in the prediction over the variance that it leaves."""
    return index / max(1 - index.var(), 0.02)


class ClassForecast:
    def __init__(self, ranks: np.ndarray, categorical: bool, fit: Fitter, effective_rows: float) -> None:
        self._ranks, self._classes = ranks, _classes(ranks, categorical)
        self._counts = counts = np.bincount(self._classes)
        self._features: list[np.ndarray] = []
        self.freedom = 0.0
        if categorical or len(counts) == 2:
            codes = np.eye(len(counts))[len(counts) == 2 :]
            self._improve(fit(codes[:, self._classes]))
        else:
            middles, k = (np.cumsum(counts) - counts / 2) / len(ranks), np.arange(2, min(4, len(counts)))
            self._improve(fit(normal_scores(middles)[np.newaxis, self._classes]))
            codes = (
                np.cos(np.pi * np.outer(middles, k)) / k
            ).T  # the location is not all: these see the shape
        self._improve(fit(codes[:, self._classes] - codes @ self._chances.T))
        # The logistic regression has seen the row.
        self._optimism = 1 / max(1 - len(self._features) / max(effective_rows - 1, 1), 0.5)

    def _improve(self, found: Fit) -> None:
        indices, first = _indices(found), not self.freedom
        bends = [index**power for index in indices[:1] for power in (2, 3) if not self._features]
        self._features += [*map(_sharpened, indices), *bends]
        if indices or first:
            self.freedom += found.freedom if first else found.freedom / 2  # the rest is a small part
            features = np.reshape(self._features, (-1, len(self._classes)))
            self._chances = class_probabilities(features, self._classes)

    def losses(self, loss: Loss, neighbours: np.ndarray) -> RowLosses:
        """What the classes leave of the loss is taken from the neighbours as it is."""
        values = loss.values.astype(np.float64)
        middles = np.bincount(self._classes, self._classes if loss.kind == LABEL else values) / self._counts
        between = pair_losses(loss.kind, middles[:, np.newaxis], middles)
        residuals = -self._chances
        residuals[np.arange(len(values)), self._classes] += 1
        out = RowLosses(np.empty(len(values)), np.empty(neighbours.shape))
        turned = residuals @ (-self._optimism * between)
        _losses(loss.kind, values, self._classes, between, residuals, turned, neighbours, *out)
        return out

    def twins(self, neighbours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each neighbour, a row whose target has the quantile here that the neighbour's has there."""
        rows, starts = np.arange(len(self._classes)), np.cumsum(self._counts) - self._counts
        below = np.cumsum(self._chances, axis=1) - self._chances
        within = (self._places(rng) - starts[self._classes]) / self._counts[self._classes]
        quantiles = below[rows, self._classes] + within * self._chances[rows, self._classes]
        twins = np.empty_like(neighbours)
        for place, wanted in enumerate(quantiles[neighbours].T):
            classes = (below[:, 1:] <= wanted[:, np.newaxis]).sum(axis=1)
            share = (wanted - below[rows, classes]) / (self._chances[rows, classes] + 1e-300)
            twins[:, place] = starts[classes] + share.clip(0, 1 - 1e-9) * self._counts[classes]
        return twins

    def _places(self, rng: np.random.Generator) -> np.ndarray:
        """Each row's place in the target's order, drawn among its ties."""
        levels, counts = levels_of(self._ranks)
        return np.cumsum(counts)[levels] - rng.random(len(levels)) * counts[levels]


@kernel
def _losses(
    kind: int,
    values: np.ndarray,
    classes: np.ndarray,
    between: np.ndarray,
    residuals: np.ndarray,
    turned: np.ndarray,
    neighbours: np.ndarray,
    alone: np.ndarray,
    paired: np.ndarray,
) -> None:
    """turned[i] · residuals[j] is twice the inner product of the two rows' residuals."""
    count = neighbours.shape[1]
    for row in range(len(values)):
        own = 0.0
        for each in range(len(between)):
            own += turned[row, each] * residuals[row, each]
        alone[row] = own
        for place in range(count):
            other, shared = neighbours[row, place], 0.0
            for each in range(len(between)):
                shared += turned[row, each] * residuals[other, each]
            rest = pair_loss(kind, values[row], values[other]) - between[classes[row], classes[other]]
            alone[row] += rest / count
            paired[row, place] = own - shared + rest
