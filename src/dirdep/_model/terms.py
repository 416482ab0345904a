"""Terms: small bases on the bins of one, two or three variables.

A term's basis is the product of one factor for each of its variables. To add a shape, write the function
that gives its factor, and name it in `_FACTORS`. Factors are scaled so that one ridge penalty suits all
their weights.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dirdep._data.bins import GAP, OTHER_LABELS
from dirdep._model import settings


class Term(NamedTuple):
    shape: str
    variables: tuple[int, ...]
    after: tuple[int, ...] = ()  # for steps and rules: the last bin below each step
    spread: bool = False  # a term of log s, not of f


class Factor(NamedTuple):
    """`basis` has a row for each level, and `levels` gives each bin's."""

    levels: np.ndarray
    basis: np.ndarray


def normal_score(share: np.ndarray) -> np.ndarray:
    """Tukey's lambda approximation to the normal quantile."""
    return 4.91 * (share**0.14 - (1 - share) ** 0.14)


@dataclass(frozen=True, eq=False)
class Margin:
    """All that bases need of a variable: its kind, and the share of the rows in each bin."""

    kind: str
    mass: np.ndarray

    @cached_property
    def levels(self) -> int:
        return int(np.count_nonzero(self.mass))

    @cached_property
    def values(self) -> int:
        """The levels other than the gap."""
        return self.levels - int(self.mass[GAP] > 0)

    @cached_property
    def is_ordered(self) -> bool:
        return self.kind == "ordered" and self.values > 1

    @cached_property
    def main_shapes(self) -> tuple[str, ...]:
        """The terms that a variable has as soon as it is in the model."""
        if self.levels <= 2:
            return ("trend",)
        if self.is_ordered:
            return ("trend", "smooth")
        return ("cycle",) if self.kind == "cycle" and self.levels > 2 * settings.HARMONICS else ("labels",)

    @cached_property
    def shares(self) -> np.ndarray:
        """Each bin's mid-rank among the rows that have a value."""
        mass = self.mass[1:] / self.mass[1:].sum()
        return np.clip(np.cumsum(mass) - mass / 2, mass[mass > 0].min() / 2, 1 - mass[mass > 0].min() / 2)

    def centred(self, basis: np.ndarray) -> np.ndarray:
        return basis - self.mass @ basis

    def of_values(self, basis: np.ndarray) -> np.ndarray:
        """A basis on the bins with values, centred, and 0 in the gaps."""
        whole = np.zeros((len(self.mass), basis.shape[1]))
        whole[1:] = basis - self.mass[1:] @ basis / self.mass[1:].sum()
        return whole

    def unit(self, basis: np.ndarray) -> np.ndarray:
        return basis / np.sqrt(np.maximum(self.mass @ basis**2, 1e-300))

    def indicators(self, bins: np.ndarray) -> np.ndarray:
        """Centred, and 0 in bins without rows: an unseen label acts as the average one."""
        return self.centred((np.arange(len(self.mass))[:, None] == bins) * 1.0) * (self.mass > 0)[:, None]

    def with_gaps(self, basis: np.ndarray) -> np.ndarray:
        return np.hstack([basis, self.indicators(np.array([GAP]))]) if self.mass[GAP] else basis

    def commonest(self, count: int) -> np.ndarray:
        return np.argsort(-self.mass, kind="stable")[: min(count, self.levels)]

    @cached_property
    def trend(self) -> np.ndarray:
        """Midway between the rank and its normal score, so that it suits flat and bell-shaped columns."""
        if not self.is_ordered:
            return self.unit(self.indicators(self.commonest(1)))
        both = self.unit(self.of_values(np.column_stack([self.shares, normal_score(self.shares)])))
        return self.unit(both.sum(axis=1, keepdims=True))

    def cosines(self, first: int, last: int, roughness: float = settings.ROUGHNESS) -> np.ndarray:
        orders = np.arange(first, min(last, self.values - 1) + 1)
        waves = self.of_values(np.cos(np.pi * np.outer(self.shares, orders)))
        return waves * (first / orders) ** roughness

    def harmonics(self, count: int) -> np.ndarray:
        orders, bins = np.arange(1, count + 1), len(self.mass) - 1
        angles = 2 * np.pi * np.outer((np.arange(bins) + 0.5) / bins, orders)
        return self.of_values(
            np.stack([np.cos(angles), np.sin(angles)], 2).reshape(bins, -1) / orders.repeat(2)
        )

    @cached_property
    def contrasts(self) -> np.ndarray:
        """The few broad shapes through which a variable takes part in a pair, the likeliest first."""
        if self.levels <= 2:
            return self.trend
        if self.main_shapes == ("cycle",):
            return self.harmonics(2) * np.sqrt(2)
        if not self.is_ordered:
            common = self.indicators(self.commonest(settings.PAIR_LABELS))
            return common / np.sqrt((self.mass @ common**2).sum())
        degree, root = (
            min(self.values - 1, settings.PAIR_DEGREE),
            np.sqrt(self.mass[1:, None]),
        )
        powers = np.vander(self.trend[1:, 0], degree + 1, increasing=True)
        orthogonal = self.of_values((powers @ np.linalg.inv(np.linalg.qr(root * powers, mode="r")))[:, 1:])
        # Three levels are as often kinds, such as genotypes, as amounts.
        return self.with_gaps(orthogonal / (np.arange(1, degree + 1) if degree > 2 else 1))


def _smooth(margin: Margin, _: int) -> np.ndarray:
    """Cosines are flat at both ends, so the normal score and its square let a shape go on in the tails."""
    powers = normal_score(margin.shares)[:, None] ** np.arange(
        1, 3 if margin.levels > settings.COSINES else 2
    )
    tails = margin.unit(margin.of_values(powers)) * np.array(settings.TAILS)[: powers.shape[1]]
    return margin.with_gaps(np.hstack([margin.cosines(1, settings.COSINES), tails]))


def _detail(margin: Margin, _: int) -> np.ndarray:
    if margin.is_ordered and margin.levels > settings.DETAIL_COSINES:
        return margin.cosines(settings.COSINES + 1, settings.DETAIL_COSINES)
    return _labels(margin, 0)


def _broad(margin: Margin, _: int) -> np.ndarray:
    """For a test: the trend, and then the first cosines at about the sizes that T gives them."""
    if not margin.is_ordered:
        return margin.trend if margin.levels <= 2 else _labels(margin, 0)
    gap = (
        margin.unit(margin.indicators(np.array([GAP])))[:, : int(margin.mass[GAP] > 0)]
        * settings.BESIDE_TREND
    )
    return np.hstack(
        [margin.trend, margin.cosines(2, settings.COSINES // 2) * np.sqrt(2) * settings.BESIDE_TREND, gap]
    )


def _labels(margin: Margin, _: int) -> np.ndarray:
    """One level with most of the rows would drown the others in a test. So the pool of other labels is the
    baseline, and the commonest label counts no more than the next."""
    bins = np.flatnonzero(margin.mass)
    bins = bins[bins != OTHER_LABELS] if margin.kind == "labels" and len(bins) > 1 else bins
    variances = margin.mass[bins] * (1 - margin.mass[bins])
    return margin.indicators(bins) * np.sqrt(np.minimum(np.sort(variances)[-2:][0] / (variances + 1e-300), 1))


def _step(margin: Margin, after: int) -> np.ndarray:
    return margin.of_values((np.arange(1, len(margin.mass)) > after)[:, None] * 1.0)


_FACTORS: dict[str, Callable[[Margin, int], np.ndarray]] = {
    "trend": lambda margin, _: margin.trend,
    "smooth": _smooth,
    "detail": _detail,
    "waves": lambda margin, _: margin.cosines(settings.COSINES // 2, 2 * settings.COSINES, roughness=0.5),
    "broad": _broad,
    "labels": _labels,
    "cycle": lambda margin, _: margin.with_gaps(margin.harmonics(settings.HARMONICS)),
    "step": _step,
    "rule": _step,
    "pair": lambda margin, _: margin.contrasts,
    "product": lambda margin, _: margin.contrasts[:, : 1 if margin.is_ordered else None],
    "cells": _labels,
    "triple": lambda margin, _: margin.contrasts[:, : 2 if margin.is_ordered else 3],
}


def factor_of(margin: Margin, shape: str, order: int, after: int) -> Factor:
    """The factor of one variable in a term of `order` variables."""
    basis = _FACTORS[shape](margin, after)
    size, most = len(basis), settings.LEVELS.get(order, len(basis))
    if size <= most:
        return Factor(np.arange(size), basis)
    if shape == "rule" or (not margin.is_ordered and margin.main_shapes != ("cycle",)):
        distinct, levels = np.unique(basis, axis=0, return_inverse=True)
        return Factor(levels.ravel(), distinct)
    levels = np.concatenate([[GAP], 1 + np.arange(size - 1) * (most - 1) // (size - 1)])
    pooling = (levels == np.arange(most)[:, None]) * (margin.mass + 1e-12)
    return Factor(levels, pooling @ basis / pooling.sum(axis=1, keepdims=True))


def basis_at(variables: tuple[int, ...], factors: list[Factor], codes: np.ndarray) -> np.ndarray:
    """A term's basis, with a row for each weight and a column for each row of the table."""
    first, *others = (
        np.ascontiguousarray(basis[levels].T, np.float32).take(codes[variable], axis=1)
        for variable, (levels, basis) in zip(variables, factors, strict=True)
    )
    for other in others:
        first = (first[:, None] * other).reshape(-1, other.shape[1])
    return first
