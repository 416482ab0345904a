"""The distribution of an estimate when the target is independent of the features."""

import math
from functools import cached_property

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._estimate.batches import Batches
from dirdep._estimate.losses import Loss, Target
from dirdep._estimate.sums import LABEL, SQUARE, gathered, pair_loss
from dirdep._inference.monte_carlo import monte_carlo_pvalue
from dirdep._inference.permutation_moments import Spread, loss_spread, total_sd, weight_spread
from dirdep._neighbours.graph import Graph

_MOST_UNKNOWN_SKEWNESS = 0.15  # moves a 5% test to about 5.4%
_MOST_RARITY = 0.1  # kurtosis of the target over √n
_ROWS_TO_TRUST_SKEWNESS = 1000
_QUANTILES = 128


class FeatureSide:
    """What the null distribution needs of one neighbour search. Many targets can share it."""

    def __init__(self, graph: Graph, k: int) -> None:
        self.graph = graph
        # A group of tied rows that are each other's only neighbours gives w an eigenvalue of 1. With
        # few such groups the null is a sum of few χ², and these traces of w² and w³ give its skewness.
        counts = graph.groups.counts()
        inverse = 1 / (counts[counts > k] - 1.0)
        self.known_squares = max(0.0, float((1 + inverse).sum()) - 1)
        self.known_cubes = max(0.0, float((1 - inverse**2).sum()) - 1)

    @cached_property
    def spread(self) -> Spread:
        return weight_spread(self.graph)

    @cached_property
    def batches(self) -> Batches:
        return Batches(self.graph)

    @cached_property
    def received(self) -> np.ndarray:
        return self.graph.received()

    def skewness(self, cubes: float) -> float:
        """The most skewness that this trace of w³ can cause."""
        return math.sqrt(8) * cubes / self.spread.residuals**1.5 if self.spread.residuals else math.inf


class TargetSide:
    """What the null distribution needs of one loss. Many searches can share it."""

    def __init__(self, target: Target, loss: Loss) -> None:
        self.target, self.loss = target, loss
        self.spread: Spread = loss_spread(target, loss)

    @cached_property
    def ascending(self) -> np.ndarray:
        return gathered(self.loss.values, self.target.order)

    @cached_property
    def label_shares(self) -> np.ndarray:
        return np.unique(self.ascending, return_counts=True)[1] / self.target.n

    @cached_property
    def rarity(self) -> float:
        """About 1/p where a class of share p, or outliers as rare, carry the loss."""
        if self.loss.kind == LABEL:
            matching = float(np.square(self.label_shares).sum())
            return max(matching**-0.5, 2 / (1 - matching) - 3)
        squares = np.square(self.loss.values - self.loss.values.mean())
        return float(np.square(squares).mean() / squares.mean() ** 2)

    @cached_property
    def concentration(self) -> float:
        """Σλ³ / (Σλ²)^1.5 over the eigenvalues of the centred loss: 1 when there is only one."""
        if self.loss.kind == SQUARE:
            return 1.0
        if self.loss.kind == LABEL:
            s2, s3, s4 = (float((self.label_shares**power).sum()) for power in (2, 3, 4))
            return (s3 - 3 * s4 + 3 * s2 * s3 - s2**3) / (s2 - 2 * s3 + s2**2) ** 1.5
        points = self.ascending[np.linspace(0, self.target.n - 1, _QUANTILES).astype(np.int64)]
        losses = pair_loss.py_func(self.loss.kind, points[:, np.newaxis], points)
        centred = losses.mean(axis=0) + losses.mean(axis=1, keepdims=True) - losses.mean() - losses
        return float((centred @ centred * centred).sum() / np.square(centred).sum() ** 1.5)

    @property
    def null_mean(self) -> float:
        """0, except for the published formulas."""
        loss = self.loss
        if loss.extra is None:
            return 0.0
        return float(loss.estimate(self.target.chance_total(loss.kind, loss.values) + loss.extra.sum()))


def null_sd(features: FeatureSide, target: TargetSide) -> float:
    return total_sd(target.target.n, features.spread, target.spread) / target.loss.scale


def moments_suffice(features: FeatureSide, target: TargetSide) -> bool:
    """Whether the null is close to the curve that its moments give."""
    n = target.target.n
    known = features.known_squares if n >= _ROWS_TO_TRUST_SKEWNESS else 0.0
    unknown = features.skewness(features.spread.residuals - known)
    return unknown <= _MOST_UNKNOWN_SKEWNESS and target.rarity <= _MOST_RARITY * math.sqrt(n)


def pvalue_from_moments(statistic: float, features: FeatureSide, target: TargetSide) -> float:
    """The normal tail, or Pearson's type III where tied features skew the null."""
    sd = null_sd(features, target)
    if sd == 0:
        return 1.0
    z = (statistic - target.null_mean) / sd
    skewness = features.skewness(features.known_cubes) if features.spread.residuals else 0.0
    if skewness < 1e-3:
        return math.erfc(z / math.sqrt(2)) / 2
    from scipy.special import gammaincc

    shape = 4 / (skewness * target.concentration) ** 2
    return float(gammaincc(shape, max(0.0, shape + z * math.sqrt(shape))))


def pvalue_from_permutations(
    statistic: float,
    features: FeatureSide,
    target: TargetSide,
    rows: np.ndarray,
    resamples: int,
    seed: int,
    threads: int = 1,
    progress: Progress = SILENT,
) -> float:
    """`rows` lists the rows in an order that depends only on their values."""
    if features.graph.groups.size == 1:
        return 1.0
    n, loss, batches = target.target.n, target.loss, features.batches
    rows, ascending = rows.astype(np.int32), target.ascending[np.newaxis]

    def simulate(rng: np.random.Generator, count: int) -> np.ndarray:
        orders = np.tile(rows, (count, 1))
        totals = batches.totals(loss.kind, ascending, rng.permuted(orders, axis=1, out=orders))
        if loss.extra is not None:
            totals += (features.received[orders] * loss.extra[target.target.order]).sum(axis=1)
        return loss.estimate(totals)

    return monte_carlo_pvalue(statistic, simulate, n, resamples, seed, threads, progress)
