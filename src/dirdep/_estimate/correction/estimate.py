"""An estimate that carries its own uncertainty through sums and ratios."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from dirdep._data.related import Related


def variance_of_mean(terms: np.ndarray, related: Related | None) -> float:
    centred = terms - terms.mean()
    sums = centred if related is None else np.bincount(related.pooled_units, centred)
    # Dependence runs on from one block of time into the next.
    carried = max(0.0, 2 * sums[1:] @ sums[:-1]) if related and related.reach else 0.0
    return float(sums @ sums + carried) * len(sums) / max(len(sums) - 1, 1) / len(terms) ** 2


@dataclass(frozen=True, eq=False)
class Estimate:
    """Its error is the mean of `influence`, plus noise of variance `jitter`, plus a bias.

    That bias may hide as much as `above` of the truth, or may have added as much as `below`.
    """

    value: float
    influence: np.ndarray | float = 0.0
    jitter: float = 0.0
    above: float = 0.0
    below: float = 0.0

    def standard_error(self, related: Related | None) -> float:
        varies = isinstance(self.influence, np.ndarray)
        return math.sqrt(
            self.jitter + (variance_of_mean(np.asarray(self.influence), related) if varies else 0)
        )

    def netted(self) -> "Estimate":
        """For a difference of estimates so alike that their biases largely cancel."""
        return replace(self, above=max(0.0, self.above - self.below), below=max(0.0, self.below - self.above))

    def interval(self, level: float, related: Related | None) -> tuple[float, float]:
        errors = related.reach_of_interval(level) if related else NormalDist().inv_cdf((1 + level) / 2)
        reach = errors * self.standard_error(related)
        return self.value - self.below - reach, min(1.0, self.value + self.above + reach)


def weighted_sum(parts: Iterable[tuple[float, Estimate]]) -> Estimate:
    total = Estimate(0.0)
    for weight, part in parts:
        above, below = (part.above, part.below) if weight > 0 else (part.below, part.above)
        total = Estimate(
            total.value + weight * part.value,
            total.influence + weight * part.influence,
            total.jitter + weight**2 * part.jitter,
            total.above + abs(weight) * above,
            total.below + abs(weight) * below,
        )
    return total


def share_of_rest(both: Estimate, alone: Estimate) -> Estimate:
    """(both − alone)/(1 − alone), by the delta method."""
    rest = 1 - alone.value
    slopes = [(1 / rest, both), (-(1 - both.value) / rest**2, alone)]
    return replace(weighted_sum(slopes), value=(both.value - alone.value) / rest)
