"""How the measures grow as columns are added."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from dirdep._base.errors import check_count
from dirdep._data.options import By
from dirdep._selection.best_subset_result import BestSubset, Subset
from dirdep._selection.select_result import Selection, Step
from dirdep.plots._canvas import BLUE, GREY, RED, SHADE, SMALL, expect, guides, panel
from dirdep.plots._labels import (
    SCALE,
    SYMBOLS,
    describe,
    inches,
    joined,
    key_below,
    name_rows,
    predicting,
    short,
)


def selection_path(selection: Selection, *, top: int = 30, ax: Axes | None = None) -> Axes:
    """Draw the measure after each step of a selection. The kept columns are shaded, with filled marks.

    Parameters
    ----------
    selection : Selection
        The result of `dirdep.select`.
    top : int
        The most steps to show.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> a, b = np.random.default_rng(0).normal(size=(2, 500))
    >>> ax = dirdep.plots.selection_path(dirdep.select({"a": a, "b": b}, 2 * a + b))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['a', '+ b']
    """
    expect(selection, Selection, "the result of dirdep.select")
    steps = selection.steps[: check_count("top", top)]
    labels = [f"{'+ ' if at else ''}{short(step.feature)}" for at, step in enumerate(steps)]
    ax = _path(ax, steps, labels, np.arange(len(steps)) < len(selection.selected), selection)
    cut = f"The first {top:,} of {len(selection.steps):,} steps" if len(selection.steps) > top else ""
    describe(ax, predicting(selection), ax.get_xlabel(), cut)
    return ax


def best_subsets(result: BestSubset, *, ax: Axes | None = None) -> Axes:
    """Draw the measure of the best set of each size, from `dirdep.best_subset`. The best of all is shaded.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(500, 4))
    >>> ax = dirdep.plots.best_subsets(dirdep.best_subset(X, X[:, 1] * X[:, 2], size=2))
    >>> ax.get_yticklabels()[1].get_text()
    '1, 2'
    """
    expect(result, BestSubset, "the result of dirdep.best_subset")
    labels = [joined(subset.features, 60) for subset in result.subsets]
    kept = np.array([subset.features == result.selected for subset in result.subsets], bool)
    ax = _path(ax, result.subsets, labels, kept, result)
    describe(ax, predicting(result), ax.get_xlabel())
    return ax


def _path(
    ax: Axes | None,
    entries: Sequence[Step | Subset],
    labels: list[str],
    kept: np.ndarray,
    result: Selection | BestSubset,
) -> Axes:
    ax = panel(ax, (max(5.6, 3.6 + inches(labels)), 1.7 + 0.3 * max(len(labels), 3)))
    name_rows(ax, labels)
    guides(ax, "x")
    ax.set_xlabel(SCALE)
    if not entries:
        ax.text(0.5, 0, "No column did better than chance.", ha="center", va="center", color=GREY)
        return ax
    by = result.by
    companion: By = "r2" if by == "t" else "t"
    key: dict[str, Artist] = {}
    for measure, colour, marker in ((by, BLUE, "o"), (companion, RED, "s")):
        # With two labels, the companion is the same line again.
        if getattr(entries[0], measure) is not None and not (result.base_rates and key):
            values = np.array([getattr(entry, measure) for entry in entries])
            (key[SYMBOLS[measure]],) = ax.plot(
                values, range(len(values)), color=colour, marker=marker, ms=5.5
            )
            ax.plot(values[~kept], np.flatnonzero(~kept), marker, color=colour, mfc="white", ms=5.5)
    for row, entry in enumerate(entries):
        ax.annotate(
            f"{getattr(entry, by):.3f}",
            (1, row),
            xycoords=ax.get_yaxis_transform(),
            xytext=(5, 0),
            textcoords="offset points",
            va="center",
            fontsize=SMALL,
            color=BLUE if kept[row] else GREY,
        )
    bands = [ax.axhspan(row - 0.5, row + 0.5, color=SHADE, lw=0, zorder=0) for row in np.flatnonzero(kept)]
    ax.set_xlim(min(0, ax.dataLim.x0 - 0.03), 1.03)
    key_below(ax, [*key.values(), *bands[:1]], [*key, *["kept"] * bool(bands)])
    return ax
