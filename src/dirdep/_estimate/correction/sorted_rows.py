"""A target and some columns, made ready for corrected estimates on any subset of the columns."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.jit import kernel
from dirdep._base.progress import Progress
from dirdep._base.randomness import repeatable_generator
from dirdep._data.options import By
from dirdep._data.space import Space
from dirdep._estimate.correction.estimate import variance_of_mean
from dirdep._estimate.losses import Target, everyone, row_losses
from dirdep._estimate.problem import Problem
from dirdep._neighbours.draw import draw_neighbours
from dirdep._neighbours.method import find_neighbours
from dirdep._neighbours.partition import group_by
from dirdep._series.terms import Terms, normal_scores

LEAST_ROWS = 20
_NEIGHBOURS, _ENOUGH_PAIRS = 5, 100_000
_MOST_TIES_TO_MOVE = 0.04  # the chance that two rows tie
_NEARLY_NORMAL = 0.93  # the correlation of a target with its normal scores


def sorted_order(target: Target, space: Space) -> np.ndarray:
    rows = group_by(target.ranked, [0])
    for column in range(space.d):
        rows = rows if rows.all_distinct else rows.refined(space, column)
    return rows.order if target.related is None else rows.members(target.related.order)


class SortedRows:
    """The rows are sorted by the target and then by the columns, so the order they came in cannot matter."""

    def __init__(self, problem: Problem, target: Target, space: Space) -> None:
        self.n, related = target.n, problem.sample.related
        if self.n < LEAST_ROWS:
            raise InputError(
                f'estimator="corrected" needs at least {LEAST_ROWS} rows for its fits, but there are '
                f'{self.n}. Use estimator="symmetric".'
            )
        self.order = order = sorted_order(target, space)
        self.space = _reordered(space, order)
        self.related, self.terms = related and related.take(order), Terms.of(self.space)
        self.target = Target(target.column.take(order), _reordered(target.ranked, order), self.related)
        self.seed = int(repeatable_generator(problem.options.rng).integers(2**63))
        available = self.n - 1 if related is None else int(related.unrelated_counts.min())
        self._k = max(problem.options.k, min(_NEIGHBOURS, _ENOUGH_PAIRS // self.n, available))
        self._chance: dict[By, tuple[float, np.ndarray]] = {}

    @property
    def movable(self) -> bool:
        return not self.target.column.categorical and self.target.crowding - 1 < _MOST_TIES_TO_MOVE * self.n

    @functools.cached_property
    def mean_is_direct(self) -> bool:
        """Whether to fit the mean of the target as it is. A few huge values would swamp that fit."""
        scores = normal_scores((self.target.ranks + self.n) / (2 * self.n))
        return self.movable and np.corrcoef(scores, self.target.loss("sobol").values)[0, 1] > _NEARLY_NORMAL

    @functools.cached_property
    def effective_rows(self) -> float:
        """How many independent rows would tell as much about the target's mean rank."""
        ranks = self.target.ranks
        return self.n / max(1.0, variance_of_mean(ranks, self.related) / variance_of_mean(ranks, None))

    def chance(self, by: By) -> tuple[float, np.ndarray]:
        """The mean loss of forecasting each row by all the targets, and each row's loss over that."""
        if by not in self._chance:
            loss, order = self.target.loss(by), self.target.order
            against_others = row_losses(everyone(order), order, loss.kind, loss.values)
            mean = float(against_others.mean())
            self._chance[by] = mean * (1 - 1 / self.n), 2 * against_others / mean - 1
        return self._chance[by]

    def neighbours(self, columns: Sequence[int], threads: int, progress: Progress) -> np.ndarray:
        """(n, neighbours), the nearest first. Equally near rows are drawn from a fixed stream."""
        space, rng = self.space.take(columns), np.random.default_rng(self.seed)
        graph = find_neighbours(space, self._k, threads, progress, self.related)
        drawn = draw_neighbours(graph, self._k, np.arange(self.n), rng)
        if self._k == 1:
            return drawn
        drawn = rng.permuted(drawn, axis=1, out=drawn)  # they come in order of the target where they tie
        points = np.ascontiguousarray(space.coordinates.T)
        _sort_by_distance(points, space.weights, space.caps, np.empty(drawn.shape[1]), drawn)
        return drawn


def _reordered(space: Space, order: np.ndarray) -> Space:
    values = None if space.values is None else space.values.take(order, axis=1)
    return replace(space, ranks=space.ranks.take(order, axis=1), values=values)


@kernel
def _sort_by_distance(
    points: np.ndarray, weights: np.ndarray, caps: np.ndarray, distances: np.ndarray, neighbours: np.ndarray
) -> None:
    for row in range(len(neighbours)):
        for count in range(neighbours.shape[1]):
            other, distance, place = neighbours[row, count], 0.0, count
            for column in range(len(weights)):
                gap = 1.0 * points[row, column] - points[other, column]
                distance += min(weights[column] * gap * gap, caps[column])
            while place > 0 and distances[place - 1] > distance:
                distances[place], neighbours[row, place] = distances[place - 1], neighbours[row, place - 1]
                place -= 1
            distances[place], neighbours[row, place] = distance, other
