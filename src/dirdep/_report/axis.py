"""A column as positions on an axis, in the user's own units and labels."""

from typing import Literal, NamedTuple

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from dirdep._data.columns import Column
from dirdep.plots._labels import literal, short

MISSING = "(missing)"
FEW_VALUES = 6
_SECONDS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_SKEW_FOR_LOGS = 12  # how much further the largest value lies above the median than the least lies below it
_DRAWABLE = 1e300


class Axis(NamedTuple):
    """With `levels`, the values number them. Otherwise a missing or infinite cell is NaN."""

    title: str
    values: np.ndarray
    levels: list[str] | None = None
    sortable: int = 0  # so many of the first levels have no order of their own
    kind: Literal["plain", "date", "log", "labels"] = "plain"
    ticks: tuple[str, ...] = ()  # for many ordered labels, which are drawn as numbers

    def mark(self, ax: Axes, side: Literal["x", "y"]) -> None:
        """Set the ticks of an axis of numbers."""
        axis = ax.xaxis if side == "x" else ax.yaxis
        if self.kind == "date":
            axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
            axis.set_major_formatter(dates.ConciseDateFormatter(locator))
        elif self.kind == "labels":
            at = np.unique(np.linspace(0, len(self.ticks) - 1, 4 if side == "x" else 10).round().astype(int))
            axis.set_ticks(at, [self.ticks[each] for each in at], **literal(*self.ticks))
        elif self.kind == "log":
            ax.set(**{f"{side}scale": "log"})
            wide = np.nanmax(self.values) > 100 * np.nanmin(self.values)
            axis.set_major_locator(
                ticker.LogLocator(subs=(1,) if wide else (1, 2, 5), numticks=6 if wide else 9)
            )
            axis.set_major_formatter(lambda value, _: _number(value))
            axis.set_minor_locator(ticker.NullLocator())
        else:
            whole = bool(np.all(np.nan_to_num(self.values) % 1 == 0))
            axis.set_major_locator(
                ticker.MaxNLocator(
                    4 if side == "x" and np.nanmax(np.abs(self.values)) >= 1e5 else 6,
                    steps=(1, 2, 2.5, 5, 10),
                    integer=whole,
                )
            )
            axis.set_major_formatter(lambda value, _: _number(value))


def axis_of(column: Column, most_levels: int) -> Axis:
    title = short(column.name, 36)
    distinct, counts = np.unique(column.observed, return_counts=True)
    few = most_levels if len(column.labels) else FEW_VALUES
    if column.categorical or len(distinct) <= few:
        return _in_levels(title, column, distinct, counts, most_levels)
    values = column.values.astype(np.float64)
    values[np.abs(values) > _DRAWABLE] = np.nan
    if len(column.labels):
        return Axis(title, values, kind="labels", ticks=tuple(short(label, 12) for label in column.labels))
    if isinstance(column.origin, np.datetime64):
        return Axis(title, dates.date2num(column.origin) + values / _SECONDS["days"], kind="date")
    if column.origin is not None:
        values += column.origin / np.timedelta64(1, "s")
        unit = next((u for u, size in _SECONDS.items() if np.nanmax(np.abs(values)) > 2 * size), "seconds")
        return Axis(f"{title} ({unit})", values / _SECONDS[unit])
    least, middle, most = np.nanquantile(values, [0, 0.5, 1])
    if least > 0 and most > 10 * least and most - middle > _SKEW_FOR_LOGS * (middle - least):
        return Axis(f"{title} (log scale)", values, kind="log")
    return Axis(title, values)


def _in_levels(title: str, column: Column, distinct: np.ndarray, counts: np.ndarray, most: int) -> Axis:
    """The commonest labels, then the rest as one, and then the gaps."""
    kept = len(distinct) if len(distinct) <= most else most - 1
    common = np.sort(np.argsort(-counts, kind="stable")[:kept])
    levels = [short(_label(column, value), 22) for value in distinct[common]]
    code_of = np.full(len(distinct) + 1, kept)
    code_of[common] = range(kept)
    if kept < len(distinct):
        levels.append(f"({len(distinct) - kept:,} others)")
    if column.n_missing:
        code_of[-1] = len(levels)  # NaN sorts after every value
        levels.append(MISSING)
    return Axis(title, code_of[np.searchsorted(distinct, column.values)], levels, kept * column.categorical)


def _label(column: Column, value: float) -> str:
    if column.origin is None:
        return str(column.label(value)) if len(column.labels) else f"{value + 0:.10g}"
    moment = column.origin + np.timedelta64(round(value * 1e6), "us")
    if isinstance(moment, np.datetime64):
        return str(np.datetime_as_string(moment, "auto")).replace("T", " ")
    return str(moment.astype("timedelta64[us]").item())


def _number(value: float) -> str:
    """Years have no comma."""
    return format(value + 0, ",.10g" if abs(value) >= 10_000 else ".10g").replace("-", "−")
