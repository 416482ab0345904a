"""The result of stability selection."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from dirdep._base.drawable import Drawable
from dirdep._base.errors import listing
from dirdep._base.finding import Finding
from dirdep._base.notes import left_out_note, rows_note
from dirdep._base.text import Grid, counted
from dirdep._data.options import By


@dataclass(frozen=True, repr=False)
class Stability(Finding, Drawable):
    """How often each feature was selected on subsamples of the rows.

    Attributes
    ----------
    selected : tuple
        The features whose frequency reaches the threshold, the most frequent first.
    frequencies : dict
        For every feature, the share of the subsamples that selected it. The most frequent comes first.
    threshold : float
        The least frequency of a selected feature.
    subsamples, subsample_size : int
        How many subsamples were drawn, and the rows in each: on average, where groups or blocks were.
    by : str
        The measure that was maximised.
    n, n_dropped : int
        The rows drawn from, and the rows dropped for missing cells.
    targets : tuple
        The names of the targets.
    left_out : dict
        The columns that were not considered, each with the reason.
    cautions : tuple of str
        Reasons to doubt the result, each with its remedy.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    selected: tuple[Hashable, ...]
    frequencies: Mapping[Hashable, float]
    threshold: float
    subsamples: int
    subsample_size: int
    by: By
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]

    def _grid(self) -> Grid:
        rows = [[name, share, share >= self.threshold] for name, share in self.frequencies.items()]
        return Grid(["feature", "frequency", "selected"], rows)

    def _meaning(self) -> str:
        found = listing(self.selected, 12) if self.selected else "no column"
        return (
            f"To predict {listing(self.targets, 4)}, {found} {'were' if len(self.selected) > 1 else 'was'} "
            f"selected in at least {100 * self.threshold:g}% of {counted(self.subsamples, 'subsample')} of "
            f"{self.subsample_size:,} rows. Columns that can stand in for each other split their frequency."
            f"{left_out_note(self.left_out)}{rows_note(self.n, self.n_dropped)}"
        )
