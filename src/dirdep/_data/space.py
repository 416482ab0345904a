"""Ranked columns, and the distance between rows that they define."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import advice
from dirdep._base.threads import thread_map
from dirdep._data.columns import Column
from dirdep._data.options import Scale
from dirdep._data.ranks import rank_columns

_LEVEL_GAPS = {"standard": 2.0, "range": 1.0, "none": 1.0}
_SQUARABLE = 1e150


@dataclass(frozen=True, eq=False)
class Space:
    """Each field has one entry per column.

    A column adds min(weight × difference², cap) to the squared distance between two rows. Scaling
    the difference, and not the values, keeps evenly spaced values exactly tied. A category has its
    cap as its weight, so that any two levels are equally far apart.
    """

    ranks: np.ndarray  # (columns, n), centred
    levels: np.ndarray
    crowding: np.ndarray
    separation: np.ndarray  # the least squared distance between two distinct values
    weights: np.ndarray
    caps: np.ndarray  # infinite unless the column is a category
    values: np.ndarray | None  # (columns, n), or None where distances are taken on the ranks

    @property
    def n(self) -> int:
        return self.ranks.shape[1]

    @property
    def d(self) -> int:
        return self.ranks.shape[0]

    @property
    def coordinates(self) -> np.ndarray:
        return self.ranks if self.values is None else self.values

    @property
    def categorical(self) -> np.ndarray:
        return np.isfinite(self.caps)

    @cached_property
    def squared_extents(self) -> np.ndarray:
        """The most that each column can add to a squared distance."""
        return np.minimum(self.weights * np.ptp(self.coordinates, axis=1).astype(np.float64) ** 2, self.caps)

    def take(self, columns: Sequence[int] | np.ndarray) -> "Space":
        """Some of the columns. A run of adjacent ones is not copied."""
        chosen = [int(column) for column in columns]
        first = chosen[0] if chosen else 0
        adjacent = chosen == list(range(first, first + len(chosen)))
        index = slice(first, first + len(chosen)) if adjacent else chosen
        parts = (getattr(self, name) for name in _FIELDS)
        return Space(*(part if part is None else part[index] for part in parts))  # type: ignore[arg-type]

    def join(self, other: "Space") -> "Space":
        if self.d == 0 or other.d == 0:
            return self if other.d == 0 else other
        pairs = ((getattr(self, name), getattr(other, name)) for name in _FIELDS)
        return Space(*(a if a is None else np.concatenate([a, b]) for a, b in pairs))  # type: ignore[arg-type]


_FIELDS = [field.name for field in fields(Space)]


def build_space(columns: Sequence[Column], scale: Scale, threads: int = 1) -> Space:
    ranks = rank_columns([column.values for column in columns], threads)
    n = ranks.centred.shape[1]
    categorical = np.array([column.categorical for column in columns])
    level_distance = float(n if scale == "rank" else _LEVEL_GAPS[scale]) ** 2
    space = Space(
        ranks=ranks.centred,
        levels=ranks.levels,
        crowding=ranks.crowding,
        separation=np.where(categorical, level_distance, ranks.least_gap**2),
        weights=np.where(categorical, level_distance, 1.0),
        caps=np.where(categorical, level_distance, np.inf),
        values=None,
    )
    if scale == "rank":
        return space
    values = np.empty(space.ranks.shape)

    def fill(index: int) -> None:
        if categorical[index] or columns[index].empty:
            values[index] = space.ranks[index]
            space.weights[index] = space.caps[index] = space.separation[index] = level_distance
        else:
            scaled = _scale(columns[index], scale, space.levels[index], values[index])
            space.weights[index], space.separation[index] = scaled

    thread_map(fill, range(len(columns)), threads if n > 10_000 else 1)
    return replace(space, values=values)


def _scale(column: Column, scale: Scale, levels: int, out: np.ndarray) -> tuple[float, float]:
    """Write the column's coordinates, and return its weight and separation."""
    out[:] = column.values
    ordered = np.sort(out)[: len(out) - column.n_missing]  # sorted, so sums ignore the order of the rows
    low, high = float(ordered[0]), float(ordered[-1])
    if np.isinf(low) or np.isinf(high):
        raise InputError(
            f"Column {column.name!r} holds an infinite value, "
            + advice("which {scale} cannot place. ", scale=scale)
            + advice("Use {scale}, or replace the value.", scale="rank")
        )
    spread = 1.0
    if scale == "none" and high > low and not 1 / _SQUARABLE < high - low < _SQUARABLE:
        raise InputError(
            f"Column {column.name!r} spans {high - low:.3g}, "
            + advice("too extreme to square under {scale}. ", scale="none")
            + advice("Use {scale}, or change its unit.", scale="standard")
        )
    if scale != "none":
        exponent = -np.frexp(max(abs(low), abs(high)))[1]  # a power of two rescales without rounding
        np.ldexp(out, exponent, out=out)
        ordered = np.ldexp(ordered, exponent)
        if high > low:
            spread = float(ordered.var() if scale == "standard" else np.ptp(ordered) ** 2)
    if column.n_missing:
        beyond = max(ordered[-1] + _LEVEL_GAPS[scale] * spread**0.5, np.nextafter(ordered[-1], np.inf))
        out[np.isnan(out)] = beyond
        ordered = np.append(ordered, beyond)
    gaps = np.diff(ordered)
    if np.count_nonzero(gaps) + 1 < levels:
        raise InputError(
            f"Column {column.name!r} "
            + advice("spans too many orders of magnitude for {scale}. ", scale=scale)
            + advice("Use {scale}.", scale="rank")
        )
    least = float(gaps[gaps > 0].min(initial=_SQUARABLE if scale == "none" else 4.0))
    return 1 / spread, (1 / spread) * (least * least)
