"""Shapley's shares of T, with intervals.

A sub-model keeps the parts whose columns it has, and may rescale each. Its skill comes from one small
regression of the target's rank on those parts, turned into T as it would be for a normal latent variable.
What the spread adds to T is shared in the same way, by the parts of log s. Intervals come from the jackknife.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._explain.parts import Part, parts_of
from dirdep._explain.uncertainty import reach
from dirdep._model import settings
from dirdep._model.likelihood import chances_at_most
from dirdep._model.model import LOCATION, SPREAD, Model
from dirdep._model.search import Search
from dirdep._model.skill import Events
from dirdep._model.terms import Term, normal_score

_NODES = (np.arange(48) + 0.5) / 48
_CORRELATIONS = np.sin(np.linspace(0.02, 0.998, 24) * np.pi / 2)


class Shares(NamedTuple):
    """For the candidates, in the order given.

    `of_spread` is the part of each share that is due to the spread.
    """

    share: np.ndarray
    low: np.ndarray
    high: np.ndarray
    of_spread: np.ndarray
    of_parts: dict[frozenset[int], float]  # what T would lose without each interaction, as a share

    def take(self, order: np.ndarray) -> "Shares":
        return Shares(
            self.share[order], self.low[order], self.high[order], self.of_spread[order], self.of_parts
        )


def shares_of(search: Search, chosen: Sequence[int], location: list[Part]) -> Shares:
    model, count, none = search.fit.model, len(chosen), np.empty(0)
    if not chosen:
        return Shares(none, none, none, none, {})
    table, events = model.table, Events.of(model.table, settings.FEW_CUTS)
    blocks = _blocks(model)
    empty = Model.empty(table)
    residuals = events.residuals(table.pilot, empty.cuts, empty.on_pilot)[0]
    ranks = (events.weights @ residuals)[None] if table.classes.is_ordered else residuals
    orders = _orders(count, len(location) + count)
    curve = _t_by_r2(events)
    regression = _Regression([*location, *_trends(search, location)], ranks, table.outcomes.mass, blocks)
    gains = regression.shapley(chosen, orders, curve)
    fitted = events.residuals(table.pilot, model.cuts, model.on_pilot)[1]
    t = 1 - np.average(fitted, weights=table.outcomes.mass) / events.variance
    misfit = abs(1 - gains[0].sum() / max(t, 1e-12))
    by_spread = np.zeros_like(gains)
    if spread := parts_of(search, SPREAD):
        log_spread, mass = model.on_pilot[SPREAD], table.outcomes.mass
        even = np.full_like(log_spread, math.log(np.average(np.exp(log_spread[0]), weights=mass)))
        added = (
            events.residuals(table.pilot, model.cuts, [model.on_pilot[LOCATION], even])[1] - fitted
        ) * mass
        added = (
            np.maximum(
                _without_each(np.bincount(blocks, added)) / _without_each(np.bincount(blocks, mass)), 0
            )
            / events.variance
        )
        parts = _Regression(spread, log_spread, mass, blocks).shapley(
            chosen, _orders(count, len(spread)), None
        )
        by_spread = parts / (parts.sum(axis=1, keepdims=True) + 1e-300) * added[:, None]
        # A spread shows less while the other columns still blur it: on average over the orders, by 1 − R².
        r2 = float(np.interp(gains[0].sum(), curve[1], curve[0]))
        misfit = abs(1 - (gains[0].sum() + added[0]) / max(t, 1e-12))
        gains, by_spread = (
            gains * (1 + r2 * added / (gains.sum(axis=1) + 1e-12))[:, None],
            by_spread * (1 - r2),
        )
    total = gains + by_spread + 1e-12
    share, *others = total / total.sum(axis=1, keepdims=True)
    error = (
        reach(len(others) - 1) * np.sqrt((len(others) - 1) * np.var(others, axis=0))
        if len(others) > 1
        else np.ones(count)
    )
    error = np.hypot(error, np.sqrt(share * (1 - share)) * (settings.SHARE_BLUR + min(misfit, 1) / 2))
    whole = regression.explained(frozenset(), curve)
    sets = {part.owners for part in location if len(part.owners) > 1}
    of_parts = {
        owners: max(whole - regression.explained(owners, curve), 0) / float(total[0].sum()) for owners in sets
    }
    return Shares(
        share, np.maximum(share - error, 0), np.minimum(share + error, 1), by_spread[0] / total[0], of_parts
    )


class _Regression:
    """Cross-products of the parts and, last, the response: for all the rows, and then without each block."""

    def __init__(self, parts: list[Part], response: np.ndarray, mass: np.ndarray, blocks: np.ndarray) -> None:
        self.owners = [part.owners for part in parts]
        response = response - (response @ mass / mass.sum())[:, None]
        rooted = np.array([*(part.values for part in parts), response]) * np.sqrt(mass)
        rooted /= np.sqrt(np.einsum("ijk,ijk->i", rooted, rooted) + 1e-300)[:, None, None]
        pieces = (rooted[:, :, blocks == block].reshape(len(rooted), -1) for block in range(blocks.max() + 1))
        self.grams = _without_each(np.array([piece @ piece.T for piece in pieces])) + 1e-6 * np.eye(
            len(rooted)
        )

    def shapley(self, chosen: Sequence[int], orders: np.ndarray, curve: np.ndarray | None) -> np.ndarray:
        """Each candidate's mean gain on joining those before it, for each of the cross-products."""
        holds = np.array([[one in owners for one in chosen] for owners in self.owners]).reshape(
            -1, len(chosen)
        )
        gains = np.zeros((len(self.grams), len(chosen)))
        for turn, places in enumerate(orders):
            joins = (holds * places).max(axis=1)
            order = np.append(np.argsort(joins, kind="stable"), len(joins))
            grams = (
                self.grams
                if turn < settings.JACKKNIFE_ORDERS or len(joins) < settings.FEW_PARTS
                else self.grams[:1]
            )
            last = np.linalg.cholesky(grams[:, order[:, None], order])[:, -1]
            explained = np.cumsum(np.square(last), axis=1) / grams[:, -1, -1:]
            counts = np.searchsorted(joins[order[:-1]], np.arange(len(chosen)), "right")
            after = np.where(counts > 0, explained[:, counts - 1], 0.0)
            step = np.diff(after if curve is None else np.interp(after, *curve), prepend=0.0)[:, places]
            gains += step[0]
            if len(step) > 1:  # only the first orders tell how the blocks differ
                gains += (
                    (step - step[0])
                    * len(orders)
                    / (
                        len(orders)
                        if len(joins) < settings.FEW_PARTS
                        else min(len(orders), settings.JACKKNIFE_ORDERS)
                    )
                )
        return gains / len(orders)

    def explained(self, without: frozenset[int], curve: np.ndarray) -> float:
        kept = [*(at for at, owners in enumerate(self.owners) if owners != without), len(self.owners)]
        return float(
            np.interp(1 - np.linalg.cholesky(self.grams[0][np.ix_(kept, kept)])[-1, -1] ** 2, *curve)
        )


def _without_each(by_block: np.ndarray) -> np.ndarray:
    return np.concatenate([[whole := by_block.sum(axis=0)], whole - by_block])


def _blocks(model: Model) -> np.ndarray:
    """Whole units where there are units. The pilot is in the order of its hashes."""
    pilot = model.table.pilot
    labels = np.arange(len(pilot)) if pilot.units is None else np.unique(pilot.units, return_inverse=True)[1]
    return labels * min(settings.JACKKNIFE_BLOCKS, labels.max() + 1) // (labels.max() + 1)


def _trends(search: Search, location: list[Part]) -> list[Part]:
    """Beside a companion, a column's part may be little like what it tells alone.

    Its trend makes up for that.
    """
    table, trends = search.fit.model.table, []
    for part in location:
        if len(part.variables) == 1 and len(part.values) == 1 and table.margin(part.variables[0]).is_ordered:
            trend = table.design(Term("trend", part.variables))
            if (trend[0] @ part.values[0]) ** 2 < settings.LIKE_ITS_TREND * (trend[0] @ trend[0]) * (
                part.values[0] @ part.values[0]
            ):
                trends.append(part._replace(values=trend))
    return trends


def _orders(count: int, parts: int) -> np.ndarray:
    """Each candidate's place in each order: all orders, or else Latin squares and their reverses."""
    wanted = settings.ORDERS if parts < settings.FEW_PARTS else count
    if count < 10 and math.factorial(count) <= wanted:
        return np.array(list(itertools.permutations(range(count))))
    rng, squares = np.random.default_rng(0), []
    for _ in range(max(1, wanted // (2 * count))):
        squares.append(rng.permutation(count)[(rng.permutation(count) + np.arange(count)[:, None]) % count])
    places = np.vstack(squares)
    return np.stack([places, count - 1 - places], axis=1).reshape(-1, count)


def _t_by_r2(events: Events) -> np.ndarray:
    """R² of the rank, and T, as the latent correlation grows.

    With one event or with labels they are equal.
    """
    if len(events.cuts) < 2:
        return np.array([[0.0, 1.0], [0.0, 1.0]])
    nodes, cuts, found = normal_score(_NODES), normal_score(events.null), [(0.0, 0.0)]
    above = np.minimum.outer(events.null, events.null) - np.outer(events.null, events.null)
    for correlation in _CORRELATIONS:
        precision = np.full(
            len(nodes), 1.7 / math.sqrt(1 - correlation**2)
        )  # the logistic that is nearest the normal
        chances = chances_at_most(cuts, [correlation * nodes[None], -np.log(precision)[None]])
        r2 = (events.weights @ chances).var() / (events.weights @ above @ events.weights)
        found.append((min(r2, 1.0), min(events.weights @ chances.var(axis=1) / events.variance, 1.0)))
    return np.maximum.accumulate(np.array([*found, (1.0 + 1e-9, 1.0)]).T, axis=1)
