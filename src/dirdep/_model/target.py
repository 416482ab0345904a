"""The target as classes."""

from dataclasses import dataclass, field

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import argument
from dirdep._data.bins import Variable, edges_of
from dirdep._model import settings


@dataclass(frozen=True, eq=False)
class Classes:
    """The classes of a target: `variable` gives each value its class, plus `first_code`.

    For an ordered target, `least` and `greatest` bound the values of each class, and `atom` is the share of
    its rows at the least. A censored target's last class lies beyond the `horizon`.
    """

    variable: Variable
    first_code: int
    least: np.ndarray
    greatest: np.ndarray
    atom: np.ndarray
    horizon: float | None = None
    label_counts: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def count(self) -> int:
        return self.variable.size - self.first_code

    @property
    def is_ordered(self) -> bool:
        return self.variable.kind == "ordered"

    @property
    def outputs(self) -> int:
        return 1 if self.is_ordered else self.count

    @property
    def has_spread(self) -> bool:
        """With one cut, a change of spread cannot be told from a change of location."""
        return self.is_ordered and self.count > 2

    def intervals(self, values: np.ndarray, event: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest class that each row may be in."""
        classes = self.variable.code(values) - np.uint8(self.first_code)
        if event is None:
            return classes, classes
        # A row is at risk in a class if it was watched through half of it, as in a life table.
        survived = np.searchsorted((self.least[:-1] + self.greatest[:-1]) / 2, values, "right")
        return np.where(event, classes, survived).astype(np.uint8), np.where(
            event, classes, self.count - 1
        ).astype(np.uint8)

    def finite(self, values: np.ndarray) -> np.ndarray:
        """The values, with an infinite one as the nearest finite one, so that classes have means."""
        if np.isfinite(values).all():
            return values
        ends = np.concatenate([self.least, self.greatest])
        ends = ends[np.isfinite(ends)] if np.isfinite(ends).any() else np.zeros(1)
        apart = (1 + abs(ends[0])) * (ends.min() == ends.max())  # or the target would become constant
        return np.nan_to_num(values, posinf=ends.max() + apart, neginf=ends.min() - apart)

    def cut_weights(self, mass: np.ndarray) -> np.ndarray:
        """T averages over the events Y ≥ y, with y drawn as Y is. This gives each y to its nearest cut."""
        inner = mass * (1 - self.atom) / 2
        return (mass * self.atom + inner)[1:] + inner[:-1]


def label_classes(counts: np.ndarray) -> Classes:
    """Two labels are ordered, since that is the same model."""
    seen = np.flatnonzero(counts)
    if len(seen) <= 2:
        return ordered_classes(seen.astype(float))
    pooled = len(seen) > settings.TARGET_LABELS
    kept = np.argsort(-counts, kind="stable")[: settings.TARGET_LABELS - 1] if pooled else seen
    none = np.empty(0)
    return Classes(
        Variable(-1, "labels", np.sort(kept).astype(float)),
        1 if pooled else 2,
        none,
        none,
        none,
        None,
        counts,
    )


def ordered_classes(ascending: np.ndarray) -> Classes:
    edges = edges_of(ascending, settings.CLASSES)
    stops = np.append(np.searchsorted(ascending, edges, "right"), len(ascending))
    starts = np.append(0, stops[:-1])
    least = ascending[starts]
    atom = (np.searchsorted(ascending, least, "right") - starts) / (stops - starts)
    return Classes(Variable(-1, "ordered", edges), 1, least, ascending[stops - 1], atom)


def censored_classes(times: np.ndarray, event: np.ndarray) -> Classes:
    """Classes of the events up to the horizon: the last event after which enough rows were still watched."""
    events = np.sort(times[event])
    followed = np.sort(times)[int((len(times) - 1) * (1 - settings.WATCHED_AT_HORIZON))]
    horizon = events[max(0, np.searchsorted(events, followed, "left") - 1)]
    if not (times > horizon).any() and event[times == horizon].all():
        raise InputError(
            argument("event")
            + " is true only at the last time, so no row is known to have outlasted another."
        )
    seen = ordered_classes(events[events <= horizon])
    return Classes(
        Variable(-1, "ordered", np.append(seen.variable.marks, horizon)),
        1,
        np.append(seen.least, horizon),
        np.append(seen.greatest, horizon),
        np.append(seen.atom, 0.0),
        float(horizon),
    )
