"""The target against one column: rates for labels, and points or boxes for numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dirdep._data.columns import Column
from dirdep._report.axis import FEW_VALUES, MISSING, Axis, axis_of
from dirdep._report.rates import Rates, rates_by
from dirdep.plots._canvas import GREY, PALETTE, RED, SMALL, cloud, guides, panel, slices, some_rows
from dirdep.plots._labels import describe, inches, literal, name_rows, short

MOST_POINTS = 3000
_MOST_LEVELS, _MOST_LEVELS_FOR_SEVERAL_RATES = 30, 12
_MOST_STEPS, _FEWEST_FOR_A_MEDIAN = 20, 5
_WIDTH, _HEIGHT = 4.0, 2.8
_MARKERS = "osD^vP"


class Drawn(NamedTuple):
    ax: Axes
    kind: str  # "points", "boxes", "rate curves" or "rate rows"
    note: str = ""


def target_against(feature: Column, target: Column, units: np.ndarray | None = None) -> Drawn:
    """`units` numbers the groups of related rows."""
    y = axis_of(target, FEW_VALUES)
    x = axis_of(feature, _MOST_LEVELS_FOR_SEVERAL_RATES if len(y.levels or ()) > 2 else _MOST_LEVELS)
    gaps = np.isnan(feature.values) if feature.n_missing else np.zeros(len(x.values), bool)
    kept = np.isfinite(y.values) & (np.isfinite(x.values) | gaps)
    x, y = x._replace(values=x.values[kept]), y._replace(values=y.values[kept])
    note = "" if kept.all() else f"Rows with an infinite value ({(~kept).sum():,}) are not drawn."
    if y.levels is None:
        return (
            Drawn(_points(x, y), "points", note) if x.levels is None else Drawn(_boxes(x, y), "boxes", note)
        )
    draw, kind = (_rate_curves, "rate curves") if x.levels is None else (_rate_rows, "rate rows")
    return Drawn(draw(x, y, None if units is None else units[kept]), kind, note)


def _points(x: Axis, y: Axis) -> Axes:
    ax, shown = panel(None, (_WIDTH, _HEIGHT)), some_rows(len(x.values), MOST_POINTS)
    cloud(ax, x.values[shown], y.values[shown])
    groups = _even_slices(x.values, min(30, max(2, round(len(x.values) ** 0.36))))
    if len(steps := np.unique(x.values)) <= _MOST_STEPS:
        each = [np.flatnonzero(x.values == step) for step in steps]
        each = [group for group in each if len(group) >= _FEWEST_FOR_A_MEDIAN]
        groups = max(groups, each, key=len)
    ax.plot(*([np.median(axis.values[group]) for group in groups] for axis in (x, y)), color=RED, linewidth=2)
    if (gaps := np.isnan(x.values)).any():
        side, few = _side_for_gaps(ax), shown[gaps[shown]]
        cloud(side, _jitter(len(few)), y.values[few])
        side.plot([-0.35, 0.35], [np.median(y.values[gaps])] * 2, color=RED, linewidth=2)
    guides(ax, "both")
    x.mark(ax, "x")
    y.mark(ax, "y")
    describe(ax, x=x.title, y=y.title)
    return ax


def _boxes(x: Axis, y: Axis) -> Axes:
    present, classes = np.unique(x.values, return_inverse=True)
    parts = [y.values[classes == at] for at in range(len(present))]
    # The mean rank settles equal medians.
    ranks = np.bincount(classes, np.searchsorted(np.sort(y.values), y.values)) / np.bincount(classes)
    order = _by_effect(x, present, ranks, np.array([np.median(part) for part in parts]))
    ax, shown = _rows(x, present[order], np.bincount(classes)[order]), some_rows(len(classes), MOST_POINTS)
    cloud(ax, y.values[shown], np.argsort(order)[classes[shown]] + _jitter(len(shown)))
    for row, part in enumerate(parts[at] for at in order):
        low, median, high = np.quantile(part, [0.25, 0.5, 0.75])
        ax.barh(row, high - low, 0.7, low, fill=False, linewidth=0.9).patches[0].sticky_edges.x.clear()
        ax.plot([median] * 2, [row - 0.35, row + 0.35], color=RED, linewidth=2, solid_capstyle="butt")
    y.mark(ax, "x")
    describe(ax, x=y.title)
    return ax


def _rate_curves(x: Axis, y: Axis, units: np.ndarray | None) -> Axes:
    rarest = int(np.bincount(y.values).min()) if len(y.levels or ()) == 2 else len(y.values) // 3
    groups, gaps = _even_slices(x.values, int(np.clip(round(rarest**0.4), 3, 20))), np.isnan(x.values)
    classes = np.full(len(gaps), len(groups))
    for at, group in enumerate(groups):
        classes[group] = at
    middles, labels = [np.median(x.values[group]) for group in groups], _labels_to_draw(y)
    ax = panel(None, (_WIDTH, _HEIGHT + _key_height(labels)))
    side, top = _side_for_gaps(ax) if gaps.any() else None, 0.0
    for at, code in enumerate(labels):
        found, colour = rates_by(classes, y.values == code, units), PALETTE[at]
        rate, low, high = (part[: len(groups)] for part in found)
        ax.fill_between(middles, low, high, color=colour, alpha=0.18, linewidth=0)
        ax.plot(middles, rate, color=colour, marker=_MARKERS[at], markersize=4)
        top = max(top, found.high.max())
        if side is not None:
            place = _offsets(len(labels))[at]
            side.plot([place] * 2, [found.low[-1], found.high[-1]], color=colour)
            side.plot(place, found.rate[-1], color=colour, marker=_MARKERS[at], markersize=4)
    guides(ax, "both")
    x.mark(ax, "x")
    describe(ax, x=x.title, y=_scale_of_rates(ax, "y", y, labels, top))
    return ax


def _rate_rows(x: Axis, y: Axis, units: np.ndarray | None) -> Axes:
    present, classes = np.unique(x.values, return_inverse=True)
    labels = _labels_to_draw(y)
    found: list[Rates] = [rates_by(classes, y.values == code, units) for code in labels]
    if len(labels) == 1:
        effect = found[0].rate
    else:
        effect = np.arange(len(found)) @ [rates.rate for rates in found] * (-1 if y.sortable else 1)
    order = _by_effect(x, present, effect)
    pitch = 0.2 if len(labels) == 1 else 0.1 + 0.08 * len(labels)
    ax = _rows(x, present[order], np.bincount(classes)[order], pitch, _key_height(labels))
    for at, (rates, offset) in enumerate(zip(found, _offsets(len(labels)), strict=True)):
        rows, colour = np.arange(len(order)) + offset, PALETTE[at]
        ax.hlines(rows, rates.low[order], rates.high[order], color=colour, linewidth=1.4)
        ax.plot(rates.rate[order], rows, _MARKERS[at], color=colour, markersize=5, clip_on=False)
    if len(labels) > 1:
        ax.set_yticks(np.arange(1, len(order)) - 0.5, minor=True)
        ax.tick_params("y", which="minor", length=0)
        ax.grid(True, "minor", "y", color=GREY, linewidth=0.4)
    describe(ax, x=_scale_of_rates(ax, "x", y, labels, max(rates.high.max() for rates in found)))
    return ax


def _even_slices(x: np.ndarray, most: int) -> list[np.ndarray]:
    """Ties can leave a slice with a handful of rows, which then joins the next."""
    groups: list[np.ndarray] = []
    least = np.isfinite(x).sum() / (2 * most)
    for group in slices(x, most):
        if groups and len(groups[-1]) < least:
            group = np.append(groups.pop(), group)
        groups.append(group)
    return groups


def _labels_to_draw(y: Axis) -> dict[int, str]:
    """Of two labels, the rarer one tells all."""
    levels, counts = y.levels or [], np.bincount(y.values)
    if len(levels) > 2:
        return dict(enumerate(levels))
    code = int(counts[-1] <= 1.5 * counts[0])  # or the later one, such as "yes", if they are about even
    return {code: levels[code]}


def _scale_of_rates(ax: Axes, side: str, y: Axis, labels: dict[int, str], top: float) -> str:
    """Mark percentages, with the base rate or a key, and return the axis's title."""
    axis = ax.xaxis if side == "x" else ax.yaxis
    ax.set(**{f"{side}lim": (-0.02 * top, 1.04 * top)})
    axis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    axis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    if len(labels) > 1:
        names = list(labels.values())
        key = ax.figure.legend(
            ax.lines, [""] * len(names), loc="outside upper center", ncols=_across(labels), frameon=False,
            fontsize=SMALL, handlelength=1.2, handletextpad=0.3, columnspacing=1,
        )  # fmt: skip
        for text, name in zip(key.get_texts(), names, strict=True):
            text.set(text=name, **literal(name))
        return f"Share of each {short(y.title, 18)}"
    ((code, label),) = labels.items()
    (ax.axvline if side == "x" else ax.axhline)(float(np.mean(y.values == code)), color=GREY, ls="--", lw=1)
    return f"{short(y.title, 18)}: {short(label, 14)}"


def _across(labels: dict[int, str]) -> int:
    return max(1, int((_WIDTH - 0.2) / (0.35 + inches(list(labels.values())))))


def _key_height(labels: dict[int, str]) -> float:
    return 0.0 if len(labels) == 1 else 0.2 + 0.18 * -(-len(labels) // _across(labels))


def _by_effect(x: Axis, present: np.ndarray, *effects: np.ndarray) -> np.ndarray:
    """Labels without an order go by the last of the effects, the largest first. Others keep their places."""
    free = int(np.count_nonzero(present < x.sortable))
    return np.append(np.lexsort([-effect[:free] for effect in effects]), np.arange(free, len(present)))


def _rows(x: Axis, codes: np.ndarray, counts: Sequence[int], pitch: float = 0.2, more: float = 0.0) -> Axes:
    """Axes with a row for each level, and its number of rows at the right."""
    ax = panel(None, (_WIDTH, max(2.1, 0.9 + pitch * len(codes)) + more))
    name_rows(ax, [(x.levels or [])[int(code)] for code in codes])
    for row, count in enumerate(counts):
        ax.text(
            1.03, row, f"{count:,}", transform=ax.get_yaxis_transform(), va="center", size=8.5, color=GREY
        )
    guides(ax, "x")
    return ax


def _side_for_gaps(ax: Axes) -> Axes:
    """A gap is a value too, and may be what tells of the target."""
    side = ax.inset_axes((1.06, 0, 0.16, 1), sharey=ax, xlim=(-0.5, 0.5))
    side.spines[["left", "top", "right"]].set_visible(False)
    side.spines["bottom"].set_color(GREY)
    side.set_xticks([0], [MISSING])
    side.tick_params(left=False, labelleft=False, color=GREY, labelsize=SMALL)
    guides(side, "y")
    return side


def _jitter(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-0.27, 0.27, count)


def _offsets(count: int) -> np.ndarray:
    return (np.arange(count) - (count - 1) / 2) * 0.75 / count
