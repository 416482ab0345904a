"""The likelihood of the rows, its scores and its curvature.

An ordered target is an interval of classes, from `low` to `high`; a censored time's is open above. With
z = (cut − f) / s at both ends, its chance is F(z_high) · (1 − F(z_low)) · (1 − exp(z_low − z_high)), a form
that loses no digits in the tails. Unordered labels have one f each, and their chances are its softmax.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import inlined, kernel
from dirdep._model import settings

OPEN = 1e6  # the cut beyond the first and last class
_FAR = 60.0  # beyond this F is 0 or 1 to all digits


class Outcomes(NamedTuple):
    """The target of some rows. `mass` is how much each counts in the likelihood."""

    low: np.ndarray
    high: np.ndarray
    mass: np.ndarray


class CutCurvature(NamedTuple):
    """`among` the cuts; and for each row, between f and the cuts above and below it."""

    among: np.ndarray
    above: np.ndarray
    below: np.ndarray


@dataclass(frozen=True, eq=False)
class Scores:
    """`residuals` are the derivatives by f and log s, times the mass: for each, one row for each output."""

    log_likelihood: float
    residuals: tuple[np.ndarray, ...]
    by_cut: np.ndarray
    _work: np.ndarray

    @cached_property
    def _densities(self) -> tuple[np.ndarray, np.ndarray]:
        """At each end of the interval. A far outlier has no curvature, so that a Newton step would have no
        bound: it gets that of the parabola which touches its likelihood and peaks at the row."""
        z_high, z_low, above, below = self._work[:4]
        up, down = above * (1 - above), below * (1 - below)
        if len(self.by_cut) > 1:
            for density, distance in ((up, -z_high), (down, z_low)):
                np.divide(1, distance, out=density, where=distance > settings.OUTLIER)
        return up, down

    def curvatures(self) -> tuple[np.ndarray, ...]:
        """Minus the second derivatives, of one row of mass 1; for log s, their part that is never
        negative."""
        if len(self.residuals[0]) > 1:
            return (self._work * (1 - self._work),)
        z_high, z_low, _, _, odds, precision, _ = self._work
        up, down = self._densities
        spread = z_high**2 * up + z_low**2 * down + (z_high - z_low) ** 2 * odds * (1 + odds)
        return (((up + down) * precision**2)[None], spread[None])[: len(self.residuals)]

    def block_curvatures(self) -> tuple[np.ndarray, ...]:
        """For a fit that takes each label's f apart.

        K of them do the work of K − 1, so each must step less.
        """
        labels = len(self.residuals[0])
        return self.curvatures() if labels == 1 else (self.curvatures()[0] * labels / (labels - 1),)

    def cut_curvature(self, outcomes: Outcomes) -> CutCurvature:
        odds, precision, _ = self._work[4:]
        scale, size = outcomes.mass * precision**2, len(self.by_cut) + 1
        up, down, both = scale * self._densities[0], scale * self._densities[1], scale * odds * (1 + odds)
        diagonal = (
            np.bincount(outcomes.high, up + both, size)[:-1]
            + np.bincount(outcomes.low, down + both, size)[1:]
        )
        beside = -np.bincount(outcomes.high, both, size)[1:-1]
        return CutCurvature(np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1), up, down)

    def along_cuts(self, outcomes: Outcomes, step: np.ndarray) -> np.ndarray:
        """The derivative of each row's log likelihood, times its mass, as the cuts move by `step`."""
        _, _, above, below, odds, precision, _ = self._work
        edges = np.pad(step, 1)
        return (
            outcomes.mass
            * precision
            * ((above + odds) * edges[1:][outcomes.high] - (below + odds) * edges[outcomes.low])
        )

    def covariance(self, weights: np.ndarray) -> np.ndarray:
        """For labels: the weighted sum of the covariances that the model gives the rows' residuals."""
        weighted = self._work * weights
        return np.diag(weighted.sum(axis=1)) - weighted @ self._work.T


def scores_of(outcomes: Outcomes, cuts: np.ndarray, predictors: list[np.ndarray]) -> Scores:
    """`predictors` are f, with one row for each output, and then log s if the model has one."""
    location = predictors[0]
    n = location.shape[1]
    if len(location) > 1:
        chances = softmax(location)
        own = outcomes.low, np.arange(n)
        residuals = -chances * outcomes.mass
        residuals[own] += outcomes.mass
        return Scores(
            float((outcomes.mass * np.log(chances[own] + 1e-300)).sum()), (residuals,), cuts, chances
        )
    work, residuals, by_edge = np.empty((7, n)), np.empty((2, 1, n)), np.zeros(len(cuts) + 2)
    edges = np.concatenate([[-OPEN], cuts, [OPEN]])
    log_spread = predictors[1][0] if len(predictors) > 1 else np.zeros(n)
    total = _ordered(
        *outcomes, edges, location[0], log_spread, work, residuals[0, 0], residuals[1, 0], by_edge
    )
    return Scores(total, tuple(residuals[: len(predictors)]), by_edge[1:-1], work)


def softmax(location: np.ndarray) -> np.ndarray:
    chances = np.exp(location - location.max(axis=0))
    return chances / chances.sum(axis=0)


def chances_at_most(cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
    """For an ordered target: P(class ≤ k), with a row for each cut."""
    location = predictors[0][0]
    precision = np.exp(-predictors[1][0]) if len(predictors) > 1 else np.ones(len(location))
    chances = np.empty((len(cuts), len(location)))
    _at_most(cuts, location, precision, chances)
    return chances


@inlined
def exp(x: float) -> float:
    """To twelve digits within ±_FAR, by arithmetic that vector instructions can do."""
    x = min(max(x, -_FAR), _FAR) / 512
    y = 1 + x * (
        1
        + x
        * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040 + x / 40320))))))
    )
    for _ in range(9):
        y *= y
    return y


@kernel
def _at_most(cuts: np.ndarray, location: np.ndarray, precision: np.ndarray, chances: np.ndarray) -> None:
    for k in range(len(cuts)):
        cut, out = cuts[k], chances[k]
        for i in range(len(out)):
            out[i] = 1 / (1 + exp((location[i] - cut) * precision[i]))


@kernel
def _ordered(
    low: np.ndarray,
    high: np.ndarray,
    mass: np.ndarray,
    edges: np.ndarray,
    location: np.ndarray,
    log_spread: np.ndarray,
    work: np.ndarray,
    by_location: np.ndarray,
    by_spread: np.ndarray,
    by_edge: np.ndarray,
) -> float:
    """Several short loops, since only those without look-ups become vector instructions."""
    z_high, z_low, above, below = work[0], work[1], work[2], work[3]
    odds, precision, chance = work[4], work[5], work[6]
    upper, by_upper, n = edges[1:], by_edge[1:], len(low)
    for i in range(n):
        precision[i] = exp(-log_spread[i])
    for i in range(n):
        z_high[i] = (upper[high[i]] - location[i]) * precision[i]
        z_low[i] = (edges[low[i]] - location[i]) * precision[i]
    for i in range(n):
        above[i] = 1 / (1 + exp(z_high[i]))
    for i in range(n):
        below[i] = 1 / (1 + exp(-z_low[i]))
    for i in range(n):
        odds[i] = 1 / (exp(max(z_high[i] - z_low[i], 1e-9)) - 1)
    for i in range(n):
        # 1 − above has no digits left far below the forecast, but there log F(z) is z, which is added below.
        chance[i] = (
            (1 - above[i] if z_high[i] > -20 else 1.0)
            * (1 - below[i] if z_low[i] < 20 else 1.0)
            / (1 + odds[i])
        )
    total, product = 0.0, 1.0
    for i in range(n):
        up, down = mass[i] * (above[i] + odds[i]), mass[i] * (below[i] + odds[i])
        by_location[i] = (down - up) * precision[i]
        by_spread[i] = down * z_low[i] - up * z_high[i]
        by_upper[high[i]] += up * precision[i]
        by_edge[low[i]] -= down * precision[i]
        if z_high[i] <= -20 or z_low[i] >= 20:
            total += mass[i] * (min(z_high[i], 0.0) - max(z_low[i], 0.0))
        if mass[i] != 1:
            total += mass[i] * math.log(chance[i])
            continue
        product *= chance[i]  # one logarithm serves many rows
        if product < 1e-100:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)
