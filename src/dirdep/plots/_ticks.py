"""Values on an axis, in the user's own units."""

from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from dirdep.plots._labels import short

MISSING = "(missing)"
_SECONDS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_SKEW_FOR_LOGS = 8  # how much further the largest value lies above the median than the least lies below it


def are_gaps(values: np.ndarray) -> np.ndarray:
    return np.array([value is None or value != value for value in values], bool)


def name_of(value: Any) -> str:
    """A value as a tick or in a key."""
    if value is None or value != value:
        return MISSING
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, "auto")).replace("T", " ")
    if isinstance(value, np.timedelta64):
        return str(value.astype("m8[us]").item())
    return (
        _number(value if abs(value) >= 1000 else float(f"{value:.4g}"))
        if isinstance(value, float)
        else short(value, 24)
    )


def along_x(ax: Axes, values: np.ndarray) -> tuple[np.ndarray, str]:
    """Mark the axis for numbers or times. Gives their positions, and what its title should add."""
    if values.dtype.kind == "M":
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        return dates.date2num(values), ""
    note = ""
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
        unit = _unit_for(np.abs(values).max())
        values, note = values / _SECONDS[unit], f" ({unit})"
    least, middle, most = np.quantile(values, [0, 0.5, 1])
    if least > 0 and most > 10 * least and most - middle > _SKEW_FOR_LOGS * (middle - least):
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(
            ticker.LogLocator(subs=(1,) if most > 100 * least else (1, 2, 5), numticks=7)
        )
        ax.xaxis.set_minor_locator(ticker.NullLocator())
        ax.xaxis.set_major_formatter(lambda value, _: _number(value))
        return values, f"{note} (log scale)"
    mark_numbers(ax.xaxis, values)
    return values, note


def mark_numbers(axis: Axis, values: np.ndarray, as_chances: bool = False) -> None:
    count = 4 if axis.axis_name == "x" and np.abs(values).max() >= 1e5 else 6  # type: ignore[attr-defined]
    whole = not as_chances and bool(np.all(values % 1 == 0))
    axis.set_major_locator(ticker.MaxNLocator(count, steps=(1, 2, 5, 10), integer=whole))
    axis.set_major_formatter(lambda value, _: f"{_number(100 * value)}%" if as_chances else _number(value))


def mark_times(axis: Axis, seconds: np.ndarray, origin: Any) -> None:
    """For seconds since `origin`, which is a date or a duration."""
    unit = _unit_for(np.ptp(seconds))

    def name(value: float, _: object) -> str:
        time = origin + np.timedelta64(round(value), "s")
        if isinstance(time, np.datetime64):
            return str(time.astype("M8[D]" if unit == "days" else "M8[s]")).replace("T", "\n")
        return f"{_number(time / np.timedelta64(_SECONDS[unit], 's'))} {unit}"

    # Whole units of time, which for a duration are counted from 0.
    start = origin / np.timedelta64(1, "s") if isinstance(origin, np.timedelta64) else 0.0
    ends = (np.array([seconds.min(), seconds.max()]) + start) / _SECONDS[unit]
    ticks = np.asarray(ticker.MaxNLocator(3, integer=True).tick_values(*ends)) * _SECONDS[unit] - start
    axis.set_major_locator(ticker.FixedLocator(ticks.tolist()))
    axis.set_major_formatter(name)


def _unit_for(seconds: float) -> str:
    return next((unit for unit, size in _SECONDS.items() if seconds > 2 * size), "seconds")


def _number(value: float) -> str:
    """Years have no comma."""
    return format(value + 0, ",.10g" if abs(value) >= 10_000 else ".10g").replace("-", "−")
