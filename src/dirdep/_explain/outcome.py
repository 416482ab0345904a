"""The target in its own terms: from the chances of classes to means, labels and quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dirdep._explain.inputs import Input
from dirdep._model.forecast import class_chances
from dirdep._model.likelihood import chances_at_most
from dirdep._model.table import Table


@dataclass(frozen=True, eq=False)
class Outcome:
    """`least`, `means` and `greatest` describe the classes of an ordered target.

    A target with labels has their `codes`, and for each its class and its share of that class.
    """

    column: Input
    least: np.ndarray
    means: np.ndarray
    greatest: np.ndarray
    codes: np.ndarray
    class_of_label: np.ndarray
    share_of_class: np.ndarray
    horizon: float | None = None

    @classmethod
    def of(cls, column: Input, table: Table) -> "Outcome":
        classes, none = table.classes, np.empty(0)
        if not classes.is_ordered:
            codes: np.ndarray = np.flatnonzero(classes.label_counts)
            own, counts = classes.intervals(codes, None)[0].astype(np.int64), classes.label_counts[codes]
            return cls(column, none, none, none, codes * 1.0, own, counts / np.bincount(own, counts)[own])
        least, greatest = classes.finite(classes.least), classes.finite(classes.greatest)
        means = (
            table.class_means
            if classes.horizon is None
            else np.append(table.class_means[:-1], classes.horizon)
        )
        is_discrete = (
            classes.horizon is None and (least == greatest).all() and (len(column.labels) or len(least) == 2)
        )
        codes = least if is_discrete else none
        return cls(
            column, least, means, greatest, codes, np.arange(len(codes)), np.ones(len(codes)), classes.horizon
        )

    @cached_property
    def labels(self) -> tuple[Any, ...]:
        shown = self.column.shown(self.codes)
        whole = not len(self.column.labels) and all(
            isinstance(one, float) and one.is_integer() for one in shown
        )
        return tuple(map(int, shown) if whole else shown)

    @property
    def is_ordered(self) -> bool:
        return bool(len(self.means))

    @property
    def is_number(self) -> bool:
        """Whether its mean means something. That of 0 and 1 does."""
        return self.is_ordered and not len(self.column.labels)

    @cached_property
    def readout(self) -> np.ndarray:
        """Times the chances of the classes, it gives what effects describe: a row for a mean, a chance, or
        each label."""
        if len(self.codes) == 2:
            return np.array([[0.0, 1.0]])
        if self.is_ordered:
            return self.means[None] + bool(len(self.column.labels))  # the levels of a scale count from 1
        return self._labels_by_class

    @cached_property
    def _labels_by_class(self) -> np.ndarray:
        return (
            self.class_of_label[:, None] == np.arange(self.class_of_label.max() + 1)
        ) * self.share_of_class[:, None]

    def as_given(self, values: np.ndarray) -> np.ndarray:
        """Codes as the user's labels, and seconds as times."""
        if len(self.column.labels):
            labels = self.column.labels
            is_plain = len(set(map(type, labels))) == 1 and isinstance(labels[0], bool | int | float)
            return (np.array(labels) if is_plain else np.fromiter(labels, object))[
                np.rint(values).astype(int)
            ]
        return values if self.column.origin is None else self.column.times(values)

    def read(self, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        if not self.is_ordered:
            return self.readout @ class_chances(cuts, predictors)
        return self.readout[:, -1:] - np.diff(self.readout) @ chances_at_most(cuts, predictors)

    def mean(self, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        return np.asarray(self.means[-1] - np.diff(self.means) @ chances_at_most(cuts, predictors))

    def label_chances(self, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        return self._labels_by_class @ class_chances(cuts, predictors)

    def quantiles(
        self, cuts: np.ndarray, predictors: list[np.ndarray], levels: Sequence[float]
    ) -> np.ndarray:
        """With a row for each level. Within a class, a quantile moves evenly with the chance."""
        location, spread = predictors[0][0], np.exp(predictors[1][0]) if len(predictors) > 1 else 1.0
        edges, found = np.concatenate([[-np.inf], cuts, [np.inf]]), []
        for level in levels:
            latent = location + spread * np.log(level / (1 - level))
            classes = np.searchsorted(cuts, latent)
            below, above = (
                (1 + np.tanh((edges[classes + side] - location) / spread / 2)) / 2 for side in (0, 1)
            )
            within = np.clip((level - below) / np.maximum(above - below, 1e-300), 0, 1)
            values = self.least[classes] + within * (self.greatest - self.least)[classes]
            found.append(
                values
                if self.horizon is None
                else np.where(latent > cuts[-1], self._beyond(cuts, latent), values)
            )
        return np.array(found)

    def survival(self, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        """The chance of lasting beyond the end of each class, with a row for each."""
        return 1 - chances_at_most(cuts, predictors)

    def _beyond(self, cuts: np.ndarray, latent: np.ndarray) -> np.ndarray:
        """Past the horizon, time goes on as it did over the later half of the cuts: a guess that keeps the
        order."""
        assert self.horizon is not None
        half = len(cuts) // 2
        pace = (
            (self.horizon - self.greatest[half - 1]) / (cuts[-1] - cuts[half - 1])
            if half
            else abs(self.horizon)
        )
        return self.horizon + pace * (latent - cuts[-1])
