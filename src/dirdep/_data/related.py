"""Rows that are not independent: those of one group, or near each other in time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dirdep._base.errors import InputError, warn
from dirdep._base.message import argument, setting
from dirdep._data.columns import Column

LEAST_UNITS = 5
UNITS_TO_TRUST = 15
_MOST_POOLED_UNITS = 100


class Steps(int):
    """A window that counts steps of time and not rows. `groups` then holds each row's step, from 0."""


@dataclass(frozen=True, eq=False)
class Related:
    """Rows i and j are related when abs(keys[i] − keys[j]) ≤ reach.

    Groups have the codes of their sorted labels as keys, and a reach of 0. A window has the rows'
    positions before any were dropped, or their steps of time, which rows may share.
    """

    keys: np.ndarray
    reach: int

    def take(self, rows: np.ndarray) -> "Related":
        return replace(self, keys=self.keys[rows])

    @cached_property
    def order(self) -> np.ndarray:
        """The rows by ascending key."""
        return np.argsort(self.keys, kind="stable").astype(np.int32)

    @cached_property
    def unrelated_counts(self) -> np.ndarray:
        """For each row, how many rows may be its neighbours."""
        up_to = np.concatenate([[0], np.cumsum(np.bincount(self.keys))])
        edges = np.pad(up_to, min(self.reach, len(up_to)), mode="edge")
        width = len(edges) - len(up_to) + 1
        return len(self.keys) - (edges[width:] - edges[:-width])[self.keys]

    @cached_property
    def pooled_units(self) -> np.ndarray:
        """`units`, with adjacent ones pooled where there are more than a variance needs."""
        units = self.units()
        sizes = np.bincount(units)
        if len(sizes) > _MOST_POOLED_UNITS:
            pools = (np.cumsum(sizes) - sizes) * _MOST_POOLED_UNITS // len(units)
            units = np.unique(pools, return_inverse=True)[1][units]
        return units.astype(np.int32)

    @cached_property
    def effective_units(self) -> float:
        """The number of equal units that the pooled ones are worth."""
        return len(self.keys) ** 2 / float(np.square(np.bincount(self.pooled_units)).sum())

    @property
    def has_units_to_test(self) -> bool:
        return int(self.pooled_units.max()) + 1 >= LEAST_UNITS

    def reach_of_interval(self, level: float) -> float:
        """How many standard errors an interval reaches to each side: Student's t, as the units are few."""
        from scipy.special import stdtrit

        return float(stdtrit(max(1, self.effective_units - 1), (1 + level) / 2))

    def require_units(self) -> None:
        """Tests and intervals learn the noise from the units: refuse or warn if those are too few."""
        if shortage := self.shortage_of_units():
            if not self.has_units_to_test:
                raise InputError(shortage)
            warn(shortage)

    def shortage_of_units(self) -> str:
        count, worth = int(self.pooled_units.max()) + 1, round(self.effective_units)
        if (count if self.reach else worth) >= UNITS_TO_TRUST:
            return ""
        if self.reach:
            few = f"window = {self.reach:,} cuts the rows into only {count} blocks"
        elif count < UNITS_TO_TRUST:
            few = f"There are only {count} groups"
        else:
            few = f"The groups are so uneven in size that they count as only {worth}"
        remedy = "Use more rows, or a shorter window." if self.reach else "Use more groups."
        if not self.has_units_to_test:
            return f"{few}, and tests and intervals need at least {LEAST_UNITS}. {remedy}"
        return f"{few}. With fewer than {UNITS_TO_TRUST}, tests and intervals are rough. {remedy}"

    def require(self, k: int) -> None:
        """Refuse if some row cannot have k neighbours."""
        n, fewest = len(self.keys), int(self.unrelated_counts.min())
        if fewest >= k:
            return
        left = f"leaves some of the {n:,} rows {fewest:,} to choose neighbours from, but k is {k:,}"
        if self.reach:
            raise InputError(setting("window", self.reach) + f" {left}. Use a shorter window, or more rows.")
        raise InputError(f"The largest of the groups {left}. Use a smaller k, or more groups.")

    def units(self) -> np.ndarray:
        """Each row's whole group or block of time, numbered from 0."""
        blocks = self.keys // (2 * self.reach + 1)
        return (np.cumsum(np.bincount(blocks) > 0) - 1)[blocks]


def units_of(related: Related | None) -> np.ndarray | None:
    return None if related is None else related.units()


def related_rows(
    groups: Column | None, window: int | None, rows: np.ndarray | None, n: int
) -> Related | None:
    """How the `rows` that are kept, of `n`, are related. None stands for all of them."""
    if groups is not None and isinstance(window, Steps):
        return Related((groups.values if rows is None else groups.values[rows]).astype(np.int32), int(window))
    if groups is not None:
        labels, codes = np.unique(groups.values if rows is None else groups.values[rows], return_inverse=True)
        if len(labels) < 2:
            raise InputError(
                argument("groups") + " has one label, so no row has a neighbour. Pass two or more."
            )
        return Related(codes.astype(np.int32), 0)
    if window:
        return Related(np.arange(n, dtype=np.int32) if rows is None else rows.astype(np.int32), window)
    return None
