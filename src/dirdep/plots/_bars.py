"""Pictures with one bar to a name: the measures, importance and stability."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from dirdep._base.errors import check_count
from dirdep._data.options import MEASURES
from dirdep._measure import Measures
from dirdep._selection.importance_result import Importance
from dirdep._selection.stability_result import Stability
from dirdep.plots._canvas import BLUE, GREY, PALETTE, RED, SMALL, expect, guides, panel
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

_MEANINGS = {"t": "predictability", "r2": "variance of ranks", "q": "indifference", "sobol": "raw variance"}


def bars(ax: Axes, labels: Sequence[str], values: Sequence[float], colours: Any, form: str) -> None:
    """Bars on a scale up to 1, with their values in a column at the right."""
    ax.barh(range(len(values)), values, height=0.62, color=colours)
    name_rows(ax, labels)
    guides(ax, "x")
    for row, value in enumerate(values):
        ax.text(1.02, row, format(value, form), transform=ax.get_yaxis_transform(), va="center", size=SMALL)
    ax.set_xlim(max(-1, min([0, *values]) * 1.1), 1.01)


def measures(result: Measures, *, ax: Axes | None = None) -> Axes:
    """Draw T, R², Q and the Sobol index from `dirdep.measure`, where they are defined, as bars.

    A target with two labels has T alone.

    Examples
    --------
    >>> import dirdep
    >>> ax = dirdep.plots.measures(dirdep.measure(range(50), [x % 25 for x in range(50)]))
    >>> len(ax.patches)
    4
    """
    expect(result, Measures, "the result of dirdep.measure")
    defined = [by for by in MEASURES if getattr(result, by) is not None]
    if result.base_rates:  # the others are T again
        defined = ["t"]
    ax = panel(ax, (6, 1.3 + 0.35 * len(defined)))
    labels = [f"{SYMBOLS[by]}, {_MEANINGS[by]}" for by in defined]
    bars(ax, labels, [getattr(result, by) for by in defined], BLUE, ".3f")
    scale = SCALE
    if intervals := getattr(result, "intervals", None):
        ends = [(intervals[by].low, intervals[by].high) for by in defined]
        for row, pair in enumerate(ends):
            ax.plot(pair, (row, row), color="black", marker="|", markersize=7)
        ax.set_xlim(left=min(ax.get_xlim()[0], 1.1 * min(ends)[0]))
        scale += f"; lines are {100 * intervals['t'].level:g}% intervals"
    given = f"\ngiven {joined(result.given, 16)}" if result.given else ""
    describe(ax, predicting(result) + given, scale)
    return ax


def importance(result: Importance, *, top: int = 30, ax: Axes | None = None) -> Axes:
    """Draw the `top` largest Shapley values of `dirdep.importance`, with each feature's alone and own parts.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(400, 3))
    >>> ax = dirdep.plots.importance(dirdep.importance(X, X[:, 0] + 2 * X[:, 2]))
    >>> ax.get_yticklabels()[0].get_text()
    '2'
    """
    expect(result, Importance, "the result of dirdep.importance")
    names = list(result.shapley)[: check_count("top", top)]
    labels, rows = [short(name) for name in names], range(len(names))
    ax = panel(ax, (max(6, 4.2 + inches(labels)), 1.8 + 0.28 * max(len(names), 3)))
    bars(ax, labels, [result.shapley[name] for name in names], PALETTE[4], ".3f")
    low, high = zip(*(result.shapley_intervals[name] for name in names), strict=True)
    alone, own = ([part[name] for name in names] for part in (result.alone, result.own))
    handles = [
        ax.containers[-1],
        ax.hlines(rows, low, high, color="black", linewidth=1.2),
        ax.scatter(alone, rows, s=26, facecolor="white", edgecolor=BLUE, zorder=3),
        ax.scatter(own, rows, s=20, marker="D", color=RED, zorder=3),
    ]
    least, most = min(0, *low, *alone, *own), max(0.01, *high, *alone, *own)
    ax.set_xlim(least - 0.02 * (most - least), most + 0.03 * (most - least))
    count, symbol = len(result.shapley), SYMBOLS[result.by]
    describe(
        ax,
        f"{predicting(result)}\n{symbol} = {result.total:.3f}",
        f"Part of {symbol}",
        f"The first {top:,} of {count:,} columns" if count > top else "",
    )
    key_below(ax, handles, ["Shapley value", f"{100 * result.level:g}% interval", "alone", "own"])
    return ax


def stability(result: Stability, *, top: int = 30, ax: Axes | None = None) -> Axes:
    """Draw how often `dirdep.stability` selected each column, for the `top` most frequent ones.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(400, 5))
    >>> ax = dirdep.plots.stability(dirdep.stability(X[:, 1:], X[:, 4] + X[:, 0] / 4, subsamples=10))
    >>> ax.get_yticklabels()[0].get_text()
    '3'
    """
    expect(result, Stability, "the result of dirdep.stability")
    names = list(result.frequencies)[: check_count("top", top)]
    labels, shares = [short(name) for name in names], [result.frequencies[name] for name in names]
    ax = panel(ax, (max(5.6, 3.8 + inches(labels)), 1.5 + 0.24 * max(len(names), 3)))
    bars(ax, labels, shares, [BLUE if share >= result.threshold else GREY for share in shares], ".0%")
    ax.xaxis.set_major_formatter("{x:.0%}")
    total = len(result.frequencies)
    describe(
        ax,
        predicting(result),
        f"Share of {result.subsamples:,} subsamples that selected the column",
        f"The first {top:,} of {total:,} columns" if total > top else "",
    )
    key_below(ax, [ax.axvline(result.threshold, color=RED, linestyle="--")], ["threshold"])
    return ax
