"""What the correction asks of a fit."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from dirdep._base.jit import kernel
from dirdep._estimate.losses import Loss
from dirdep._estimate.sums import pair_loss
from dirdep._series.fit import Fit

# `fit`, with everything but the responses and the mixer filled in.
Fitter: TypeAlias = Callable[..., Fit]


class RowLosses(NamedTuple):
    """Two estimates of the loss between each row and its twin.

    Every loss is a squared distance between two targets in some space. With r a row's target minus its
    forecast in that space, `alone` is 2|rᵢ|², which counts all that the fit has missed as noise. Neighbours
    share what it has missed, so `paired` is about |rᵢ − rⱼ|².
    """

    alone: np.ndarray  # (n,)
    paired: np.ndarray  # (n, neighbours)


class Forecast(Protocol):
    """Each row's held-out distribution of the target. The rows ascend with the target."""

    freedom: float

    def losses(self, loss: Loss, neighbours: np.ndarray) -> RowLosses: ...


def pair_losses(kind: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The loss between the entries of a and b, which are broadcast together."""
    out, other = (np.array(values, np.float64, order="C") for values in np.broadcast_arrays(a, b))
    _pair_losses(kind, out.reshape(-1), other.reshape(-1))
    return out


@kernel
def _pair_losses(kind: int, values: np.ndarray, others: np.ndarray) -> None:
    for place in range(len(values)):
        values[place] = pair_loss(kind, values[place], others[place])


def calibrated(found: Fit, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """The predictions of the first response, shrunk as far as their held-out errors ask."""
    response, predicted = found.responses[0], found.held_out[0] - found.held_out[0].mean()
    weighted = weights * predicted
    slope = (response - response.mean()) @ weighted / (predicted @ weighted + 1e-300)
    return response.mean() + np.clip(slope, 0, 1) * predicted


class MeanForecast:
    """Squared losses need only the mean."""

    def __init__(self, values: np.ndarray, fit: Fitter) -> None:
        self._unit = values.std()
        found = fit(values[np.newaxis] / self._unit)
        self._residuals, self.freedom = values - self._unit * calibrated(found), found.freedom

    def losses(self, loss: Loss, neighbours: np.ndarray) -> RowLosses:
        own = self._residuals[:, np.newaxis]
        return RowLosses(2 * np.square(self._residuals), 2 * own * (own - self._residuals[neighbours]))
