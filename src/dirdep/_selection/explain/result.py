"""The result of `explain`."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from dirdep._base.drawable import Drawable
from dirdep._base.errors import listing
from dirdep._base.finding import Finding
from dirdep._base.notes import rows_note
from dirdep._base.text import Grid, counted
from dirdep._data.rules import describe_left_out

_HEADER = ("feature", "selected", "share", "alone", "qvalue", "stand_ins")
_OTHERS_SHOWN, _STAND_INS_SHOWN = 5, 3
_LEAST_QVALUE_SHOWN = 1e-16


@dataclass(frozen=True)
class ExplainedColumn:
    """What `explain` found of one candidate.

    Attributes
    ----------
    feature : name or position
    selected : bool
    qvalue : float
        The least false discovery rate at which it passes, beside the other selected columns. For an included
        column, which was not searched for, it is the p-value.
    alone : float
        T on this column by itself. Noise can put it slightly below 0.
    share : float
        Its share of T. The shares of the selected columns add up to 1, and the others have 0.
    stand_ins : tuple
        For a selected column, the unselected ones that hold most of what it adds, the closest first.
    """

    feature: Hashable
    selected: bool
    qvalue: float
    alone: float
    share: float
    stand_ins: tuple[Hashable, ...]


@dataclass(frozen=True, repr=False)
class Explanation(Finding, Drawable):
    """The columns that predict a target, and how well they do.

    Attributes
    ----------
    selected : tuple
        The columns found or included, the largest share first.
    t, low, high : float
        T on the selected columns and its 95% interval, corrected for bias and for the selection. With no
        column, `t` and `low` are 0, and `high` is the T of a plain trend that could have been missed.
    columns : tuple of ExplainedColumn
        Every candidate: the selected ones, then the others by their q-values.
    fdr : float
        The false discovery rate asked for.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    targets : tuple
        The name of the target.
    left_out : dict
        The columns that were not considered, each with the reason.
    cautions : tuple of str
        What may be wrong with the answer, and what was done about the rows.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    selected: tuple[Hashable, ...]
    t: float
    low: float
    high: float
    columns: tuple[ExplainedColumn, ...]
    fdr: float
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]
    _dropped_for: str = "missing cells"

    def _grid(self) -> Grid:
        rows = [
            [c.feature, c.selected, c.share, c.alone, c.qvalue, ", ".join(map(str, c.stand_ins))]
            for c in self.columns
        ]
        return Grid(_HEADER, rows)

    def _shown(self) -> Grid:
        """The selected columns, and the nearest misses."""
        rows = [
            [
                column.feature,
                column.selected,
                round(column.share, 4) if column.selected else None,
                column.alone,
                column.qvalue if column.qvalue >= _LEAST_QVALUE_SHOWN else 0.0,
                ", ".join(map(str, column.stand_ins[:_STAND_INS_SHOWN]))
                + ", …" * (len(column.stand_ins) > _STAND_INS_SHOWN),
            ]
            for column in self.columns[: len(self.selected) + _OTHERS_SHOWN]
        ]
        return Grid(_HEADER, rows)

    def _meaning(self) -> str:
        target, hidden = listing(self.targets), len(self.columns) - len(self.selected) - _OTHERS_SHOWN
        if self.selected:
            found = listing(self.selected, 6)
            figure = f"T = {self.t:.2f} (95% interval: {self.low:.2f} to {self.high:.2f})"
            text = (
                f"{target} can be predicted from {found} with {figure}"
                if self.low > 0
                else f"{found} passed the search, but may tell next to nothing of {target}: {figure}"
            )
            text += ", where 0 is not at all and 1 is perfectly."
            text += f" The search lets in up to {100 * self.fdr:g}% false columns, on average."
        else:
            text = (
                f"No column was found to predict {target} better than chance. A plain trend with T above "
                f"{self.high:.2g} would most likely have been found."
            )
        if hidden > 0:
            text += f" Not shown: {counted(hidden, 'weaker column')}."
        left_out = f" {describe_left_out(self.left_out)}" if self.left_out else ""
        return f"{text}{left_out}{rows_note(self.n, self.n_dropped, self._dropped_for)}"
