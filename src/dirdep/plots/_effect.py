"""The picture of an effect: curves for numbers and times, and rows of dots for labels."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from dirdep._base.text import printable
from dirdep._explain.effect import Effect
from dirdep.plots._canvas import GREY, PALETTE, SMALL, expect, guides, panels
from dirdep.plots._labels import describe, inches, literal, name_rows, short
from dirdep.plots._ticks import MISSING, along_x, are_gaps, mark_numbers, mark_times, name_of

_MARKERS = "osD^vPX"
_MOST_CURVES = 4  # for the values of a second column
_FEW_VALUES, _FEW_LABELS = 12, 8
_STRIP = 0.2  # inches for the rows beneath


class Panel(NamedTuple):
    """`height` is in inches."""

    draw: Callable[[Axes], None]
    height: float


class _Lines(NamedTuple):
    """One or more lines over the `values`. The last four arrays have a row for each line."""

    feature: str
    values: np.ndarray
    counts: np.ndarray
    quantity: str
    key: str
    names: Sequence[str]
    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray
    has_rows: np.ndarray

    @property
    def are_chances(self) -> bool:
        return self.quantity.startswith("the chance")


def effect(result: Effect, *, ax: Any = None) -> Any:
    """Draw an effect of `dirdep.explain`, with its 95% band and the number of rows at each value.

    A pair has a line for each of a few values of one column, which is faint where the table has no such rows.
    Cycles and survival curves get panels of their own, and an array of axes is then returned.

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 400))
    >>> ax = dirdep.plots.effect(dirdep.explain({"x": x}, x**2 + noise).effect("x"))
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('x', "The mean of 'y'")
    """
    expect(result, Effect, "an effect, as in dirdep.explain(X, y).effect(name)")
    parts = panels_of(result)
    axes = panels(ax, len(parts), (5.6 if len(parts) == 1 else 4.6, 0.6 + max(p.height for p in parts)), 2)
    for part, own in zip(parts, axes, strict=True):
        part.draw(own)
    title = f"The effect of {' and '.join(short(name, 20) for name in result.features)}, with its 95% band"
    above = 6 + 72 * _key_height(_lines_of(result).names)
    axes[0].set_title(title, loc="left", y=1, pad=above, fontsize=SMALL + 1.5, **literal(title))
    return axes[0] if len(axes) == 1 else axes


def panels_of(result: Effect, origin: Any = None) -> list[Panel]:
    """The effect on a date or a duration is in seconds since its `origin`."""
    found = []
    for lines in map(_lines_of, (result, *result.cycles)):
        if _is_curve(lines.values):
            found.append(Panel(partial(_curves, lines, origin), 2.9 + _key_height(lines.names)))
        else:
            pitch = 0.2 if len(lines.names) == 1 else 0.1 + 0.07 * len(lines.names)
            height = max(1.8, 1.1 + pitch * len(lines.values)) + _key_height(lines.names)
            found.append(Panel(partial(_dots, lines, origin), height))
    if result.survival is not None:
        found.append(Panel(partial(_survival, result), 3.1))
    return found


def _is_curve(values: np.ndarray) -> bool:
    return values.dtype != object and int(np.sum(~are_gaps(values))) > 2


def _lines_of(result: Effect) -> _Lines:
    numbers, quantity = np.array([result.estimate, result.low, result.high]), result.quantity
    if len(result.features) == 1:
        feature = short(result.features[0]) + f": {result.part}" * bool(result.part)
        feature += " (day of the year)" * (result.part == "season")
        numbers, names = numbers.reshape(3, len(result.values), -1), list(map(name_of, result.labels or [""]))
        shown = np.sort(np.argsort(-np.ptp(numbers[0], axis=0), kind="stable")[: len(PALETTE)])
        key = f"{len(shown)} of {len(names)} labels" * (len(shown) < len(names))
        estimate, low, high = numbers.transpose(0, 2, 1)[:, shown]
        everywhere, names = np.ones(estimate.shape, bool), [names[at] for at in shown]
        return _Lines(
            feature, result.values, result.counts, quantity, key, names, estimate, low, high, everywhere
        )
    if result.labels:  # the one that moves most, as in the sentence
        label = int(np.ptp(result.estimate, axis=(0, 1)).argmax())
        numbers, quantity = numbers[..., label], f"the chance of {result.labels[label]!r}"
    across, other = sorted((0, 1), key=lambda at: (not _is_curve(result.values[at]), -len(result.values[at])))
    numbers, counts = (
        (numbers, result.counts) if other == 0 else (numbers.transpose(0, 2, 1), result.counts.T)
    )
    shown = _some(result.values[other], counts.sum(axis=1), np.ptp(numbers[0], axis=1))
    estimate, low, high = numbers[:, shown]
    return _Lines(
        short(result.features[across]),
        result.values[across],
        counts.sum(axis=0),
        quantity,
        short(result.features[other]),
        [name_of(value) for value in result.values[other][shown]],
        estimate,
        low,
        high,
        counts[shown] > 0,
    )


def _some(values: np.ndarray, counts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A few values that span the column: by its rows, or for labels by their `sizes`."""
    if len(values) <= _MOST_CURVES + 1:
        return np.arange(len(values))
    if values.dtype == object:
        return np.sort(np.argsort(sizes)[np.linspace(0, len(values) - 1, _MOST_CURVES).round().astype(int)])
    valued = np.flatnonzero(~are_gaps(values))
    by_rows = np.searchsorted(np.cumsum(counts[valued]), counts[valued].sum() * np.array([0.1, 0.5, 0.9]))
    return valued[np.unique(by_rows if by_rows[0] < by_rows[-1] else [0, len(valued) // 2, len(valued) - 1])]


def _curves(lines: _Lines, origin: Any, ax: Axes) -> None:
    gaps = are_gaps(lines.values)
    drawn = ~gaps if lines.values.dtype.kind in "mM" else np.isfinite(lines.values)
    x, note = along_x(ax, lines.values[drawn])
    side = _side_for_gaps(ax) if gaps.any() else None
    for at, offset in enumerate(_offsets(len(lines.names))):
        estimate, low, high, has_rows = (own[at] for own in lines[-4:])
        style: dict[str, Any] = {"color": PALETTE[at], "marker": _MARKERS[at], "markersize": 4}
        ax.fill_between(
            x, low[drawn], high[drawn], has_rows[drawn], color=PALETTE[at], alpha=0.18, linewidth=0
        )
        every: Any = 1 if len(x) <= _FEW_VALUES else 4 if len(lines.names) > 1 else []
        ax.plot(x, np.where(has_rows, estimate, np.nan)[drawn], markevery=every, **style)
        if not has_rows.all():
            ax.plot(x, estimate[drawn], ":", color=PALETTE[at], linewidth=1, alpha=0.6)
        if side is not None and has_rows[gaps].all():
            side.plot([offset] * 2, [low[gaps][0], high[gaps][0]], color=PALETTE[at], linewidth=1.4)
            side.plot(offset, estimate[gaps][0], **style)
    heights = lines.counts / max(lines.counts.max(), 1e-300)
    _rows_beneath(ax, x, heights[drawn])
    ax.annotate(
        "rows", (0, 0), (-7, -72 * _STRIP), "axes fraction", "offset points", ha="right", size=8, color=GREY
    )
    if side is not None:
        _rows_beneath(side, np.zeros(1), heights[gaps])
    guides(ax, "both")
    _mark_estimates(ax.yaxis, lines, origin)
    describe(ax, x=lines.feature + note, y=_title(lines.quantity))
    _key_above(ax, lines.key, lines.names)


def _rows_beneath(ax: Axes, x: np.ndarray, heights: np.ndarray) -> None:
    """Between the panel and its axis, a bar at each value for the rows that lie nearest to it."""
    ax.spines["bottom"].set_position(("outward", 72 * _STRIP + 3))
    below = ax.figure.dpi_scale_trans + ScaledTranslation(0, 0, ax.transAxes)  # type: ignore[arg-type]
    floor = -_STRIP - 3 / 72
    ends = np.column_stack([np.full(len(x), floor), floor + _STRIP * heights, np.full(len(x), np.nan)])
    bars = Line2D(np.repeat(x, 3), ends.ravel(), color=GREY, linewidth=2.2, alpha=0.7, solid_capstyle="butt")
    bars.set(transform=blended_transform_factory(ax.transData, below), clip_on=False, in_layout=False)
    ax.add_artist(bars)


def _side_for_gaps(ax: Axes) -> Axes:
    """A gap is a value too, and may be what tells of the target."""
    side = ax.inset_axes((1.08, 0, 0.16, 1), sharey=ax, xlim=(-0.5, 0.5))
    side.spines[["left", "top", "right"]].set_visible(False)
    side.spines["bottom"].set_color(GREY)
    side.set_xticks([0], [MISSING])
    side.tick_params(left=False, labelleft=False, color=GREY, labelsize=SMALL)
    guides(side, "y")
    return side


def _dots(lines: _Lines, origin: Any, ax: Axes) -> None:
    order, named = np.arange(len(lines.values)), lines.values[~are_gaps(lines.values)].tolist()
    # Many labels that are merely in the order of the alphabet go by their effect.
    if len(named) > _FEW_LABELS and list(map(str, named)) == sorted(map(str, named)):
        order[: len(named)] = np.argsort(-lines.estimate[0, : len(named)], kind="stable")
    for at, offset in enumerate(_offsets(len(lines.names))):
        estimate, low, high, has_rows = (own[at, order] for own in lines[-4:])
        rows, colour = np.arange(len(order)) + offset, PALETTE[at]
        ax.hlines(rows[has_rows], low[has_rows], high[has_rows], color=colour, linewidth=1.4)
        ax.plot(estimate[has_rows], rows[has_rows], _MARKERS[at], color=colour, markersize=4.5)
        if not has_rows.all():
            ax.plot(
                estimate[~has_rows], rows[~has_rows], _MARKERS[at], color=colour, markersize=4, alpha=0.25
            )
    name_rows(ax, [name_of(value) for value in lines.values[order]])
    for row, count in enumerate(lines.counts[order]):
        text = f"{count:,.0f}" + " rows" * (row == 0)
        ax.text(1.03, row, text, transform=ax.get_yaxis_transform(), va="center", size=8.5, color=GREY)
    if len(lines.names) > 1:
        ax.set_yticks(np.arange(1, len(order)) - 0.5, minor=True)
        ax.tick_params("y", which="minor", length=0)
        ax.grid(True, "minor", "y", color=GREY, linewidth=0.4)
    guides(ax, "x")
    _mark_estimates(ax.xaxis, lines, origin)
    if origin is None:
        ax.locator_params("x", nbins=3 if inches(list(map(name_of, named))) > 1 else 5)
    if lines.are_chances:
        ax.set_xlim(left=-lines.high.max() / 40)
    describe(ax, x=_title(lines.quantity), y=short(lines.feature, 20))
    _key_above(ax, lines.key, lines.names)


def _survival(result: Effect, ax: Axes) -> None:
    assert result.times is not None
    assert result.survival is not None
    shown, start = _some(result.values, result.counts, result.estimate), min(0.0, result.times[0])
    for at, chances in enumerate(result.survival[shown]):
        ax.plot(
            [start, *result.times],
            [1, *chances],
            color=PALETTE[at],
            marker=_MARKERS[at],
            markersize=4,
            markevery=0.2,
        )
    ax.set_ylim(0, 1.03)
    guides(ax, "both")
    mark_numbers(ax.xaxis, result.times)
    mark_numbers(ax.yaxis, result.survival, as_chances=True)
    describe(ax, x="Time", y="The chance of no event yet")
    _key_above(ax, short(result.features[0]), [name_of(value) for value in result.values[shown]])


def _mark_estimates(axis: Axis, lines: _Lines, origin: Any) -> None:
    if origin is None:
        mark_numbers(axis, lines.estimate, lines.are_chances)
    else:
        mark_times(axis, np.array([lines.low, lines.high]), origin)


def _title(quantity: str) -> str:
    text = printable(quantity).rstrip(",")
    width = 34 if len(text) <= 34 else min(34, len(text) // 2 + 6)  # two lines of about equal length
    return "\n".join(textwrap.wrap(text[0].upper() + text[1:], width, max_lines=3, placeholder="…"))


def _across(names: Sequence[str]) -> int:
    return max(1, int(3.3 / (0.35 + inches(names))))


def _key_height(names: Sequence[str]) -> float:
    return 0.0 if len(names) == 1 else 0.25 + 0.18 * -(-len(names) // _across(names))


def _key_above(ax: Axes, title: str, names: Sequence[str]) -> None:
    if len(names) == 1:
        return
    handles = [
        Line2D([], [], color=PALETTE[at], marker=_MARKERS[at], markersize=4) for at in range(len(names))
    ]
    spacing: dict[str, Any] = {
        "handlelength": 1.2,
        "handletextpad": 0.3,
        "columnspacing": 1,
        "labelspacing": 0.3,
    }
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    # Matplotlib hides a label that starts with an underscore, so the names are put in afterwards.
    key = ax.legend(
        handles,
        [""] * len(names),
        title=title,
        ncols=_across(names),
        frameon=False,
        fontsize=SMALL,
        **spacing,
        **place,
    )
    for text, name in zip([key.get_title(), *key.get_texts()], [title, *names], strict=True):
        text.set(text=name, fontsize=SMALL, **literal(name))


def _offsets(count: int) -> np.ndarray:
    return (np.arange(count) - (count - 1) / 2) * 0.75 / count
