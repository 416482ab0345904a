"""The result of `importance`."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from dirdep._base.drawable import Drawable
from dirdep._base.errors import listing
from dirdep._base.finding import Finding
from dirdep._base.notes import left_out_note, rows_note
from dirdep._base.text import Grid, counted
from dirdep._data.options import LABELS, By

Ends: TypeAlias = tuple[float, float]


@dataclass(frozen=True, repr=False)
class Importance(Finding, Drawable):
    """How a measure divides among the features. Each dict has the largest Shapley value first.

    Attributes
    ----------
    total : float
        The measure on all the features.
    shapley : dict
        What each feature adds, averaged over all orders of adding them. These add up to `total`.
    alone : dict
        The measure on each feature by itself.
    own : dict
        What each feature adds to all the others.
    total_interval : (low, high)
    shapley_intervals, alone_intervals, own_intervals : dict of (low, high)
        Confidence intervals, each for one value.
    level : float
        Their confidence level.
    by : str
        The measure.
    exact : bool
        Whether every subset of the features was measured, or a sample of them.
    subsets : int
        How many were, the empty one included.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    targets : tuple
        The names of the targets.
    left_out : dict
        The columns that were not considered, each with the reason.
    cautions, base_rates
        As in `Measures`.
    """

    total: float
    shapley: Mapping[Hashable, float]
    alone: Mapping[Hashable, float]
    own: Mapping[Hashable, float]
    total_interval: Ends
    shapley_intervals: Mapping[Hashable, Ends]
    alone_intervals: Mapping[Hashable, Ends]
    own_intervals: Mapping[Hashable, Ends]
    level: float
    by: By
    exact: bool
    subsets: int
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]

    def _grid(self) -> Grid:
        parts = ("shapley", "alone", "own")
        header = ["feature", *(part + end for part in parts for end in ("", "_low", "_high"))]
        tables = [(getattr(self, part), getattr(self, f"{part}_intervals")) for part in parts]
        rows = [
            [name, *(x for values, ends in tables for x in (values[name], *ends[name]))]
            for name in self.shapley
        ]
        return Grid(header, rows)

    def _shown(self) -> Grid:
        rows = [[*row[:5], row[7]] for row in self._grid().rows]
        return Grid(["feature", "shapley", "low", "high", "alone", "own"], rows)

    def _meaning(self) -> str:
        low, high = self.total_interval
        sampled = "" if self.exact else f", here from a sample of {self.subsets:,} subsets"
        return (
            f"From {counted(len(self.shapley), 'feature')}, {listing(self.targets, 4)} can be predicted with "
            f"{LABELS[self.by]} = {self.total:.3f} ({100 * self.level:g}% interval {low:.3f} to {high:.3f}). "
            f"The Shapley values divide that among them{sampled}. Alone is what a feature tells by itself, "
            "and own what it adds to all the others. A value below 0 is noise, and none shows a cause."
            f"{left_out_note(self.left_out)}{rows_note(self.n, self.n_dropped)}"
        )
