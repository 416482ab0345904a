"""Effects in plain words."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from dirdep._base.errors import listing
from dirdep._explain.effect import Effect
from dirdep._explain.grids import spoken
from dirdep._explain.outcome import Outcome

_TAIL = 0.1  # of the rows at each end, which a size leaves out
_BACKTRACK = 0.2  # of its range, that an effect may go the other way and still be said to rise or fall
_FEW_ROWS = 0.01  # of the rows: a rarer label is not held up as the highest or lowest


class Summary(NamedTuple):
    """An effect goes from `first` at the value `start` to `last` at `end`, for this row of the readout."""

    direction: str
    part: str
    start: Any
    end: Any
    first: float
    last: float
    output: int

    @property
    def size(self) -> float:
        return self.last - self.first


class Context(NamedTuple):
    """`unadjusted` is the sign of the column's plain trend, where that is clear."""

    name: Hashable
    owner: Hashable
    unadjusted: int = 0
    is_of_spread: bool = False
    is_through_others: bool = False
    companions: tuple[Hashable, ...] = ()
    partners: tuple[Hashable, ...] = ()

    def direction(self, summary: Summary) -> str:
        """For the printed table."""
        if self.is_of_spread or self.is_through_others:
            return "spread" if self.is_of_spread else "interacts"
        return f"by {summary.part.split()[0]}" if summary.part else summary.direction

    def reverses(self, summary: Summary) -> bool:
        return self.unadjusted * summary.size < 0 and self.direction(summary) in ("rises", "falls", "differs")


def shape_of(
    means: np.ndarray, counts: np.ndarray, is_ordered: bool, is_gap: np.ndarray
) -> tuple[str, list[int]]:
    """What an effect does over the middle of the rows, and the places of the two values that show it."""
    valued = np.flatnonzero(~is_gap)
    if is_ordered and len(valued) > 1:
        shares = np.cumsum(counts[valued]) / counts[valued].sum()
        first, last = np.searchsorted(shares, [_TAIL, 1 - _TAIL])
        middle = (
            valued[first : last + 1]
            if last > first and np.ptp(means[valued[first : last + 1]]) > np.ptp(means[valued]) / 4
            else valued
        )
        own = means[middle]
        if np.ptp(own) >= np.ptp(means) / 4:
            fallen, risen = (np.maximum.accumulate(own) - own).max(), (own - np.minimum.accumulate(own)).max()
            if min(fallen, risen) <= _BACKTRACK * np.ptp(own):
                return "rises" if risen > fallen else "falls", [int(middle[0]), int(middle[-1])]
            inner = [
                0 < at < len(own) - 1 and min(abs(own[at] - own[[0, -1]])) > _BACKTRACK * np.ptp(own)
                for at in (own.argmax(), own.argmin())
            ]
            shape = "varies" if inner[0] == inner[1] else "peaks" if inner[0] else "dips"
            return shape, [int(middle[own.argmin()]), int(middle[own.argmax()])]
    places = (
        valued if len(valued) > 1 and np.ptp(means[valued]) >= np.ptp(means) / 4 else np.arange(len(means))
    )
    if len(places) == 2:
        return "differs", places.tolist()
    common = places[counts[places] >= _FEW_ROWS * counts.sum()]
    common = common if len(common) > 1 else places
    return "differs", [int(common[means[common].argmin()]), int(common[means[common].argmax()])]


def quantity_of(outcome: Outcome, output: int | None = None) -> str:
    name = repr(outcome.column.name)
    if len(outcome.codes) == 2 or not outcome.is_ordered:
        label = (
            outcome.labels[1] if outcome.is_ordered else None if output is None else outcome.labels[output]
        )
        return (
            f"the chance of each label of {name}" if label is None else f"the chance that {name} is {label!r}"
        )
    if outcome.horizon is not None:
        return f"the mean of {name} up to {spoken(outcome.horizon)}"
    if len(outcome.column.labels):
        return f"the mean level of {name}, from 1 to {len(outcome.column.labels)},"
    return f"the mean of {name}"


def _amount(outcome: Outcome, value: float) -> str:
    if len(outcome.codes) == 2 or not outcome.is_ordered:
        return (
            f"{value:.0%}"
            if 0.1 <= value <= 0.9
            else f"{value:.1%}"
            if 0.001 <= value <= 0.999
            else f"{value:.3%}"
        )
    return spoken(
        outcome.column.shown(np.array([round(value)]))[0] if outcome.column.origin is not None else value
    )


def of_column(summary: Summary, outcome: Outcome, context: Context) -> str:
    name, quantity = repr(context.name), quantity_of(outcome, summary.output)
    first, last = _amount(outcome, summary.first), _amount(outcome, summary.last)
    start, end = spoken(summary.start), spoken(summary.end)
    if summary.part:
        unit = {"hour": "hour ", "season": "day ", "weekday": ""}.get(summary.part, "phase ")
        text = (
            f"With the {summary.part} of {name}, {quantity} goes from {first} "
            f"({unit}{start}) to {last} ({unit}{end})."
        )
    elif summary.direction in ("rises", "falls"):
        text = (
            f"With the other columns held, {quantity} {summary.direction} from {first} to {last} as "
            f"{name} goes from {start} to {end}."
        )
    elif summary.direction == "differs":
        text = (
            f"With the other columns held, {quantity} is {first} where {name} is {start}, "
            f"and {last} where it is {end}."
        )
    else:
        course = {
            "peaks": "rises and then falls",
            "dips": "falls and then rises",
            "varies": "goes up and down",
        }[summary.direction]
        text = (
            f"With the other columns held, {quantity} {course} with {name}: from {first} at "
            f"{start} to {last} at {end}."
        )
    return " ".join([text, *_remarks(summary, outcome, context)])


def _remarks(summary: Summary, outcome: Outcome, context: Context) -> list[str]:
    name, remarks = repr(context.name), []
    if context.is_of_spread:
        remarks.append(
            f"But {name} acts mainly on the spread: on how much {outcome.column.name!r} "
            "varies, not on its mean."
        )
    if context.reverses(summary):
        remarks.append(f"This reverses the unadjusted picture: taken by itself, {name} goes the other way.")
    if context.partners:
        mostly = "It acts mainly together with" if context.is_through_others else "How it acts depends on"
        remarks.append(f"{mostly} {listing(context.partners, 3)}.")
    if context.companions:
        remarks.append(
            "Its effect cannot be told apart from that of its close companion "
            f"{listing(context.companions, 3)}."
        )
    return remarks


def of_pair(effect: Effect, outcome: Outcome, interact: bool) -> str:
    """The first column's effect at the two values of the second where it differs most."""
    output = int(np.ptp(effect.estimate, axis=(0, 1)).argmax()) if effect.labels else None
    means = effect.estimate if output is None else effect.estimate[:, :, output]
    (name, other), (values, others) = map(repr, effect.features), effect.values
    changes = means[None] - means[:, None]
    support = np.minimum(effect.counts[None], effect.counts[:, None])
    support = support >= min(
        _FEW_ROWS * effect.counts.sum() / 2, np.median(support[support > 0]) if support.any() else 0
    )
    highs, lows = np.where(support, changes, -np.inf), np.where(support, changes, np.inf)
    spans = np.triu(np.maximum(highs.max(axis=2) - lows.min(axis=2), 0) + 1e-300, int(len(values) > 1))
    start, end = np.unravel_index(spans.argmax(), spans.shape)
    clauses = [
        f"from {_amount(outcome, means[start, at])} to {_amount(outcome, means[end, at])} where "
        f"{other} is {spoken(others[at])}"
        for at in sorted({highs[start, end].argmax(), lows[start, end].argmin()})
    ]
    verdict = (
        f"The effect of {name} depends on {other}."
        if interact
        else f"No interaction of {name} and {other} was found."
    )
    moved = f"As {name} goes from {spoken(values[start])} to {spoken(values[end])}"
    return f"{verdict} {moved}, {quantity_of(outcome, output)} goes {', and '.join(clauses)}."
