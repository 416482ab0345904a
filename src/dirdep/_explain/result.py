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
_LEAST_QVALUE_SHOWN, _PLAINLY_LINKED = 1e-16, 0.01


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
                max(column.qvalue, _LEAST_QVALUE_SHOWN),
                ", ".join(map(str, column.stand_ins[:_STAND_INS_SHOWN]))
                + ", …" * (len(column.stand_ins) > _STAND_INS_SHOWN),
            ]
            for column in self.columns[: len(self.selected) + _OTHERS_SHOWN]
        ]
        return Grid(_HEADER, rows)

    def _what_was_found(self) -> str:
        target, found = listing(self.targets), listing(self.selected, 6)
        figure = f"T = {self.t:.2f} (95% interval: {self.low:.2f} to {self.high:.2f})"
        if self.low > 0:
            text = f"{target} can be predicted from {found} with {figure}"
        elif min(column.qvalue for column in self.columns if column.selected) < _PLAINLY_LINKED:
            text = f"{target} depends on {found}, but perhaps very weakly: {figure}"
        else:
            text = f"{found} passed the search, but may tell nothing of {target}: {figure}"
        return (
            f"{text}, where 0 is not at all and 1 is perfectly. "
            f"The search lets in up to {100 * self.fdr:g}% false columns, on average."
        )

    def _what_was_ruled_out(self) -> str:
        text = f"No column was found to predict {listing(self.targets)} better than chance."
        if self.high >= 1:
            return f"{text} There is too little data to rule out even a strong trend."
        text += f" A plain trend with T above {self.high:.2g} would most likely have been found."
        lucky = max((column.alone for column in self.columns), default=0) > self.high
        return text + " T alone is a noisier figure, and can exceed that by chance." * lucky

    def _meaning(self) -> str:
        text = self._what_was_found() if self.selected else self._what_was_ruled_out()
        hidden = len(self.columns) - len(self.selected) - _OTHERS_SHOWN
        if hidden > 0:
            text += f" Not shown: {counted(hidden, 'weaker column')}."
        left_out = f" {describe_left_out(self.left_out)}" if self.left_out else ""
        return f"{text}{left_out}{rows_note(self.n, self.n_dropped, self._dropped_for)}"
