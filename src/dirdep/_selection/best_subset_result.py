"""The result of the exhaustive search."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from dirdep._base.drawable import Drawable
from dirdep._base.errors import listing
from dirdep._base.finding import Finding
from dirdep._base.notes import left_out_note, rows_note
from dirdep._base.text import Grid, counted
from dirdep._data.options import LABELS, MEASURES, By


@dataclass(frozen=True)
class Subset:
    """Some columns, and the measures on them together."""

    features: tuple[Hashable, ...]
    t: float
    r2: float | None
    q: float | None
    sobol: float | None


@dataclass(frozen=True, repr=False)
class BestSubset(Finding, Drawable):
    """The best set of columns of each size.

    Attributes
    ----------
    selected : tuple
        The set with the highest measure. Of two that tie, the smaller wins; no columns score 0.
    parsimonious : tuple
        The smallest of the best sets that is about as good, or a smaller one if chance could explain
        a column of it. It holds only the included columns if no set beats chance.
    subsets : tuple of Subset
        The best set of each size, the smallest first.
    n_subsets : int
        How many sets were tried.
    by : str
        The measure that was maximised.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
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
    parsimonious: tuple[Hashable, ...]
    subsets: tuple[Subset, ...]
    n_subsets: int
    by: By
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]

    def _grid(self) -> Grid:
        rows = [
            [
                len(subset.features),
                ", ".join(map(str, subset.features)),
                *(getattr(subset, by) for by in MEASURES),
                subset.features == self.selected,
            ]
            for subset in self.subsets
        ]
        return Grid(["size", "features", *MEASURES, "selected"], rows)

    def _meaning(self) -> str:
        target, tried = listing(self.targets, 4), counted(self.n_subsets, "set")
        if self.parsimonious:
            best = next(subset for subset in self.subsets if subset.features == self.selected)
            text = (
                f"Of {tried} tried, {listing(self.selected, 12)} predicts {target} best, with "
                f"{LABELS[self.by]} = {getattr(best, self.by):.3f}, where 0 is not at all and 1 is perfectly."
            )
            if self.parsimonious != self.selected:
                smaller = listing(self.parsimonious, 12)
                text += f" The smaller set {smaller} is about as good, allowing for chance."
        else:
            text = f"Of {tried} tried, none predicts {target} clearly better than chance."
        return f"{text}{left_out_note(self.left_out)}{rows_note(self.n, self.n_dropped)}"
