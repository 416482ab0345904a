"""The values at which an effect is taken. They stay where the table has rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dirdep._data.bins import GAP, Variable
from dirdep._explain.inputs import Input
from dirdep._model import settings

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_LEVELS = np.linspace(0.02, 0.98, settings.EFFECT_VALUES)


@dataclass(frozen=True, eq=False)
class Axis:
    """`codes` says, for some of the predictor's variables, their bin at each value. `numbers` are as the
    model takes them, and `shown` as the user gave them."""

    numbers: np.ndarray
    shown: np.ndarray
    codes: dict[int, np.ndarray]
    is_ordered: bool

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, places: Sequence[int] | np.ndarray) -> "Axis":
        codes = {variable: own[places] for variable, own in self.codes.items()}
        return Axis(self.numbers[places], self.shown[places], codes, self.is_ordered)


def usual_values(values: np.ndarray, categorical: bool, has_gaps: bool, extremes: np.ndarray) -> np.ndarray:
    """From some of a column's values: its commonest labels, or else all its values or some quantiles."""
    seen = np.sort(np.concatenate([values, extremes], dtype=np.float64))
    seen = seen[: np.searchsorted(seen, np.nan)]
    found, counts = np.unique(seen, return_counts=True)
    if categorical:
        found = np.sort(found[np.argsort(-counts, kind="stable")[: settings.EFFECT_LABELS]])
    elif len(found) > settings.EFFECT_VALUES:
        picked = np.unique(seen[(_LEVELS * len(seen)).astype(int)])
        # Where one value fills most of the column, the others still get their say.
        rest = seen[seen != found[counts.argmax()]]
        found = (
            picked
            if len(picked) > len(_LEVELS) // 2
            else np.union1d(picked, rest[(_LEVELS[2::4] * len(rest)).astype(int)])
        )
    return np.append(found, [np.nan] * has_gaps)


def axis_at(numbers: np.ndarray, column: Input, variables: dict[int, Variable]) -> Axis:
    if len(column.labels):
        shown = np.empty(len(numbers), object)
        shown[:] = column.shown(numbers)
    else:
        shown = numbers if column.origin is None else column.times(numbers)
    return Axis(
        numbers,
        shown,
        {at: variable.code(numbers) for at, variable in variables.items()},
        not column.categorical,
    )


def cycle_axis(at: int, variable: Variable, mass: np.ndarray) -> Axis:
    """The phases that have rows: hours, weekdays, days of the year, or the column's own units into the
    period."""
    bins = np.flatnonzero(mass[1 : variable.size]) + 1
    phases = (bins - 1) / (variable.size - 1)
    if variable.part == "weekday":
        return Axis(phases, np.array(_WEEKDAYS, object)[bins - 1], {at: bins.astype(np.uint8)}, False)
    shown = phases * {"hour": 24, "season": 365.25}.get(variable.part, variable.period)
    return Axis(
        phases, np.rint(shown) + 1 if variable.part == "season" else shown, {at: bins.astype(np.uint8)}, True
    )


def nearest_by_bin(axis: Axis, at: int, variable: Variable) -> np.ndarray:
    """For each bin of a variable, the place on the axis that it counts for, or len(axis) for none."""
    places, codes = np.full(256, len(axis)), axis.codes[at].astype(int)
    if variable.kind == "ordered" and len(valued := np.flatnonzero(codes != GAP)):
        places[1:] = valued[np.abs(np.arange(1, 256)[:, None] - codes[valued]).argmin(axis=1)]
    own = np.flatnonzero((codes != 1) | (variable.kind != "labels"))
    places[codes[own]] = own
    return places


def spoken(value: Any) -> str:
    """A value or an amount within a sentence."""
    if value is None or value != value:
        return "missing"
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, "auto")).replace("T", " ")
    if isinstance(value, float | np.floating):
        value = float(value)
        if 1000 <= abs(value) < 1e15:
            return f"{value:.0f}" if 1500 < value < 2100 else f"{value:,.0f}"
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.4g}"
    return repr(value) if isinstance(value, str) else str(value)
