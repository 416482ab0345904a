"""The effect of one column or a pair: a result that prints its sentence and draws itself."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.result import Result
from dirdep._base.text import Grid


@dataclass(frozen=True, repr=False, eq=False)
class Effect(Result, Drawable):
    """The mean forecast with a column set to each value, and the other columns as they are in the rows.

    Attributes
    ----------
    features : tuple
        One column, or two.
    values : numpy.ndarray, or a pair of them
        Numbers, times or labels. A gap comes last, as NaN, NaT or None.
    estimate, low, high : numpy.ndarray
        The effect and its 95% band, point by point, with an axis for each column. A target with more than two
        unordered labels adds a last axis, in the order of `labels`.
    counts : numpy.ndarray
        How many rows lie nearest to each value. With weights, how many they are worth.
    quantity : str
        What `estimate` is: the target's mean, the chance of a label, or the mean time up to the horizon.
    sentence : str
        The effect in plain words.
    labels : tuple
        The target's, if `estimate` has an axis for them.
    part : str
        For one of the `cycles`, which it is: "hour", "weekday", "season", or "cycle" for any other period.
    cycles : tuple of Effect
        The column's cycles. Unless `at` was given, `estimate` is averaged over them.
    times, survival : numpy.ndarray or None
        For censored times: at each value, the chance of lasting beyond each of the `times`.
    """

    features: tuple[Hashable, ...]
    values: Any
    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray
    counts: np.ndarray
    quantity: str
    sentence: str
    labels: tuple[Any, ...] = ()
    part: str = ""
    cycles: tuple["Effect", ...] = field(default=())
    times: np.ndarray | None = None
    survival: np.ndarray | None = None

    def _grid(self) -> Grid:
        axes = [list(own) for own in (self.values if len(self.features) > 1 else [self.values])]
        axes += [list(self.labels)] * bool(self.labels)
        counts = np.broadcast_to(self.counts[..., None], self.estimate.shape) if self.labels else self.counts
        numbers = (
            one.ravel().tolist() for one in (self.estimate, self.low, self.high, np.rint(counts).astype(int))
        )
        rows = [[*map(_cell, at), *own] for at, *own in zip(itertools.product(*axes), *numbers, strict=True)]
        header = [self.part or str(name) for name in self.features] + ["label"] * bool(self.labels)
        return Grid([*header, "estimate", "low", "high", "counts"], rows)

    def _meaning(self) -> str:
        return self.sentence


def _cell(value: Any) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value
