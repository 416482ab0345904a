"""The directed matrix."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from dirdep._base.errors import check_choice
from dirdep._pairwise.matrix_result import DependenceMatrix
from dirdep.plots._canvas import FAINT, RAMP, SMALL, expect, panel
from dirdep.plots._labels import SYMBOLS, describe, inches, name_rows, name_ticks, short

_LEAST_CELL_FOR_A_NUMBER = 17  # points
_MOST_INCHES = 22
_MOST_TO_POLISH = 300  # columns; the best order of the leaves takes cubic time


def matrix(
    result: DependenceMatrix, *, order: Literal["similarity", "given"] = "similarity", ax: Axes | None = None
) -> Axes:
    """Draw `dirdep.matrix` as a heat map: how well the column named below predicts the one on the left.

    Columns that predict each other stand together; ``order="given"`` keeps the order of the table.
    The diagonal, and values that are not defined, are grey. A value below 0 has the colour of 0.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x = np.linspace(-1, 1, 200)
    >>> ax = dirdep.plots.matrix(dirdep.matrix({"x": x, "square": x**2}))
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('Predictor: from this column …', 'Target: … to this column')
    """
    expect(result, DependenceMatrix, "the result of dirdep.matrix")
    check_choice("order", order, ("similarity", "given"))
    count = len(result.names)
    places = _by_similarity(result.values) if order == "similarity" else np.arange(count)
    labels = [short(result.names[at]) for at in places]
    side = min(_MOST_INCHES, max(2.8, min(0.4 * count, 4.6 + 0.085 * count))) + inches(labels)
    ax = panel(ax, (side + 1.3, side + 0.7))
    values = np.where(np.eye(count, dtype=bool), np.nan, result.values[np.ix_(places, places)])
    _heat_map(ax, values, labels, labels, SYMBOLS[result.by])
    describe(
        ax,
        "How well one column predicts another",
        "Predictor: from this column …",
        "Target: … to this column",
    )
    return ax


def _by_similarity(values: np.ndarray) -> np.ndarray:
    from scipy.cluster.hierarchy import leaves_list, linkage

    # Rounded, so that noise in the last digits decides nothing.
    strength = np.nan_to_num(np.fmax(values, values.T)).clip(0, 1).round(9)[np.triu_indices(len(values), 1)]
    places = leaves_list(linkage(1 - strength, "average", optimal_ordering=len(values) <= _MOST_TO_POLISH))
    return places if places[0] < places[-1] else places[::-1]


def _heat_map(ax: Axes, values: np.ndarray, rows: Sequence[str], columns: Sequence[str], unit: str) -> None:
    """Values from 0 to 1, with their numbers where the cells have room."""
    ramp = colormaps[RAMP].with_extremes(bad=FAINT)
    image = ax.imshow(values, cmap=ramp, vmin=0, vmax=1, aspect="auto", interpolation="none")
    name_rows(ax, rows)
    name_ticks(ax, "x", columns)
    ax.spines[:].set_visible(False)
    ax.grid(False)
    cell = 72 * min(ax.bbox.width / len(columns), ax.bbox.height / len(rows)) / ax.figure.dpi
    if cell >= _LEAST_CELL_FOR_A_NUMBER:
        for row, column in np.argwhere(np.isfinite(values)):
            value = values[row, column]
            text = f"{round(value, 2) + 0:.2f}".replace("0.", ".").replace("-", "−")
            colour = "white" if value > 0.6 else "black"
            ax.text(column, row, text, ha="center", va="center", size=min(SMALL, cell / 2.6), color=colour)
    colour_bar(ax, image, unit)


def colour_bar(ax: Axes, image: object, label: str) -> None:
    """Beside the axes and as tall as they are, whatever their aspect."""
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)))  # type: ignore[arg-type]
    bar.set_label(label, fontsize=SMALL)
    bar.ax.tick_params(labelsize=SMALL, length=2)
    bar.ax.spines[:].set_visible(False)
