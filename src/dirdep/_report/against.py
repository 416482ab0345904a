"""The target against one column: points and a median, boxes, or shares, as their types require."""

from typing import Literal, NamedTuple

import numpy as np
import polars as pl
from matplotlib import dates
from matplotlib.axes import Axes

from dirdep.plots._canvas import RED, cloud, guides, panel, slices, some_rows
from dirdep.plots._labels import describe, name_rows, name_ticks, short
from dirdep.plots._matrix import heat_map

_MOST_POINTS = 4000
_MOST_LEVELS = 12
_FEW_NUMBERS = 6
_SIZE = (4.3, 3.3)
_MICROSECONDS_IN_A_DAY = 86_400e6


class _Axis(NamedTuple):
    """A column as positions. With `levels`, these are the numbers of the labels."""

    title: str
    values: np.ndarray
    levels: list[str] | None = None
    is_date: bool = False


def target_against(feature: pl.Series, target: pl.Series) -> tuple[Axes, str]:
    """The picture, and a caption that says how to read it."""
    x, y = _axis(feature), _axis(target)
    ax = panel(None, _SIZE)
    describe(ax, x=x.title, y=y.title)
    finite = np.isfinite(x.values) & np.isfinite(y.values)
    x, y = x._replace(values=x.values[finite]), y._replace(values=y.values[finite])
    if x.levels is not None and y.levels is not None:
        _shares(ax, x, y)
        caption = "Each column of cells shows how its rows divide among the target's values."
    elif x.levels is None and y.levels is None:
        _points(ax, x, y)
        caption = "The line is the target's median."
    else:
        _boxes(ax, x, y)
        caption = "A box holds the middle half of its rows, and the line in it is their median."
    if len(x.values) > _MOST_POINTS and (x.levels is None or y.levels is None):
        caption += f" The points are a sample of {_MOST_POINTS:,} rows."
    if not finite.all():
        caption += f" Rows with a missing or infinite value ({(~finite).sum():,}) are not drawn."
    for axis, column in ((ax.xaxis, x), (ax.yaxis, y)):
        if column.is_date:
            axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
            axis.set_major_formatter(dates.ConciseDateFormatter(locator))
    return ax, caption


def _axis(column: pl.Series) -> _Axis:
    title, dtype = short(column.name, 36), column.dtype
    if not (dtype.is_numeric() or dtype.is_temporal()) or column.n_unique() <= _FEW_NUMBERS:
        return _labelled(title, column)
    if dtype in (pl.Date, pl.Datetime):
        return _Axis(title, column.dt.epoch("us").to_numpy() / _MICROSECONDS_IN_A_DAY, is_date=True)
    if dtype.is_temporal():
        hours = column.cast(pl.Duration("us")).dt.total_microseconds().to_numpy() / 3600e6
        return _Axis(f"{title} (hours)", hours)
    return _Axis(title, column.cast(pl.Float64).to_numpy())


def _labelled(title: str, column: pl.Series) -> _Axis:
    """The commonest labels in their own order, and then the rest as one."""
    counts = (
        column.alias("label").drop_nulls().value_counts().sort(["count", "label"], descending=[True, False])
    )
    common = counts["label"].head(_MOST_LEVELS).sort()
    levels = [short(f"{label + 0:.10g}" if isinstance(label, float) else label, 18) for label in common]
    codes = np.full(len(column), float(len(levels)))
    for code in range(len(common)):
        codes[(column == common[code : code + 1]).fill_null(False).to_numpy()] = code
    if len(counts) > len(common):
        levels.append(f"({len(counts) - len(common):,} more)")
    if column.has_nulls():
        codes[column.is_null().to_numpy()] = len(levels)
        levels.append("(missing)")
    return _Axis(title, codes, levels)


def _points(ax: Axes, x: _Axis, y: _Axis) -> None:
    shown = some_rows(len(x.values), _MOST_POINTS)
    cloud(ax, x.values[shown], y.values[shown])
    groups = slices(x.values, min(40, max(2, round(len(x.values) ** 0.4))))
    ax.plot(*([np.median(axis.values[group]) for group in groups] for axis in (x, y)), color=RED, linewidth=2)
    guides(ax, "both")
    ax.locator_params(nbins=6)


def _boxes(ax: Axes, x: _Axis, y: _Axis) -> None:
    upright = x.levels is not None
    labels, numbers = (x, y) if upright else (y, x)
    levels = labels.levels or []
    shown = some_rows(len(x.values), _MOST_POINTS)
    spread = labels.values[shown] + np.random.default_rng(0).uniform(-0.25, 0.25, len(shown))
    cloud(ax, spread if upright else x.values[shown], y.values[shown] if upright else spread)
    orientation: Literal["vertical", "horizontal"] = "vertical" if upright else "horizontal"
    ax.boxplot(
        [numbers.values[labels.values == code] for code in range(len(levels))],
        positions=range(len(levels)),
        orientation=orientation,
        widths=0.62,
        whis=0,
        showfliers=False,
        showcaps=False,
        manage_ticks=False,
        medianprops={"color": RED, "linewidth": 2},
    )
    guides(ax, "y" if upright else "x")
    if upright:
        name_ticks(ax, "x", levels)
        ax.set_xlim(-0.6, len(levels) - 0.4)
    else:
        name_rows(ax, levels)
        ax.locator_params("x", nbins=5)


def _shares(ax: Axes, x: _Axis, y: _Axis) -> None:
    rows, columns = y.levels or [], x.levels or []
    counts = np.zeros((len(rows), len(columns)))
    np.add.at(counts, (y.values.astype(int), x.values.astype(int)), 1)
    heat_map(ax, counts / np.maximum(counts.sum(axis=0), 1), rows, columns, "Share of rows")
