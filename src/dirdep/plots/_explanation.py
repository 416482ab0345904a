"""The picture of `explain`: each column's part of T, beside what it gives alone."""

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from dirdep._base.errors import check_count
from dirdep._explain.result import Explanation
from dirdep.plots._canvas import PALETTE, SMALL, expect, guides, panel
from dirdep.plots._labels import describe, inches, key_below, name_rows, predicting, short

_OTHERS_SHOWN = 3
_BAR = PALETTE[4]  # light, so that the interval shows on it


def explanation(result: Explanation, *, top: int = 20, ax: Axes | None = None) -> Axes:
    """Draw the `top` columns of `dirdep.explain`: each one's part of T as a bar, and its T alone as a dot.

    The line on a bar is the 95% interval of its share.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(400, 5))
    >>> ax = dirdep.plots.explanation(dirdep.explain(X, X[:, 3] ** 2 + X[:, 1] / 2))
    >>> ax.get_yticklabels()[0].get_text()
    '3'
    """
    expect(result, Explanation, "the result of dirdep.explain")
    shown = result.columns[: min(check_count("top", top), len(result.selected) + _OTHERS_SHOWN)]
    labels, rows = [short(column.feature) for column in shown], range(len(shown))
    parts, alone = [column.share * result.t for column in shown], [column.alone for column in shown]
    ax = panel(ax, (max(6.0, 4.4 + inches(labels)), 1.8 + 0.26 * max(len(shown), 3)))
    ax.barh(rows, parts, height=0.62, color=_BAR)
    chosen = shown[: len(result.selected)]
    lows, highs = ([result.t * getattr(one, end) for one in chosen] for end in ("share_low", "share_high"))
    intervals = ax.hlines(rows[: len(chosen)], lows, highs, color="black", linewidth=1.2)
    (dots,) = ax.plot(alone, rows, "o", markersize=5, markerfacecolor="white", markeredgecolor="black")
    name_rows(ax, labels)
    guides(ax, "x")
    for row, column in enumerate(shown):
        share = (
            "not selected"
            if not column.selected
            else f"{column.share:.0%}"
            if column.share >= 0.005
            else "<1%"
        )
        ax.text(1.02, row, share, transform=ax.get_yaxis_transform(), va="center", size=SMALL)
    right = 1.08 * max(0.1, *parts, *alone, *highs)
    ax.set_xlim(min(0.0, min(alone) - right / 50), right)
    found = (
        f"T = {result.t:.2f} (95% interval: {result.low:.2f} to {result.high:.2f})"
        if result.selected
        else "No column was found"
    )
    more = f"The first {top:,} of {len(result.selected):,} selected" if len(result.selected) > top else ""
    describe(
        ax,
        f"{predicting(result)}\n{found}",
        "T, from 0 (not at all) to 1 (perfectly)",
        more,
    )
    key_below(ax, [Patch(color=_BAR), intervals, dots], ["its part of T", "95% interval", "alone"])
    return ax
