"""The result of `compare_regressions`, and its verdict."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.notes import rows_note
from dirdep._base.result import Result
from dirdep._base.text import Grid


class Curves(NamedTuple):
    """What a plot needs: the rows used, and each model's prediction for them on the target's own scale."""

    x: np.ndarray  # (n, d), as read: dates are seconds, labels are codes, a missing cell is NaN
    y: np.ndarray
    families: Mapping[str, np.ndarray]
    predictions: Mapping[Hashable, np.ndarray]


@dataclass(frozen=True, repr=False)
class RegressionComparison(Result, Drawable):
    """The variance that models explain, 1 − MSE/variance, beside the most that any model could.

    Attributes
    ----------
    ceiling : float
        R²: the estimated limit for any model on the rank scale.
    explained : dict
        For each copula family, the explained variance of the target's ranks.
    raw_ceiling : float or None
        The Sobol index: the estimated limit on the target's own scale. None if the target has infinities.
    raw_explained : dict
        For each of your own predictions, the explained variance of the target itself.
    verdict : str
        How the best model on each scale stands to its ceiling, in plain words.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    target, features
        The names, or positions, of the columns used.
    left_out : dict
        The columns that could not be used, each with the reason.
    """

    ceiling: float
    explained: Mapping[str, float]
    raw_ceiling: float | None
    raw_explained: Mapping[Hashable, float]
    verdict: str
    n: int
    n_dropped: int
    target: Hashable
    features: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]
    _curves: Curves

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RegressionComparison) and self.to_dict() == other.to_dict()

    def _grid(self) -> Grid:
        rows = [
            (name, "rank", value, self.ceiling, self.ceiling - value)
            for name, value in self.explained.items()
        ]
        if (top := self.raw_ceiling) is not None:
            rows += [
                (str(name), "raw", value, top, top - value) for name, value in self.raw_explained.items()
            ]
        return Grid(("model", "scale", "explained", "ceiling", "gap"), rows)

    def _meaning(self) -> str:
        return self.verdict + rows_note(self.n, self.n_dropped)


def verdict(explained: Mapping, ceiling: float, of_what: str, n: int, d: int, corrected: bool) -> str:
    best = max(explained, key=explained.__getitem__)
    value = explained[best]
    # A rule of thumb: about two standard errors of the ceiling, and never a gap too small to matter.
    noise = max(0.02, 3 * (1 - ceiling) / math.sqrt(n))
    advice = " The corrected estimator allows for that." if d >= 3 and not corrected else ""
    model = f"The best model, {best!r}," if len(explained) > 1 else f"The model {best!r}"
    text = f"{model} explains {value:.1%} of the variance of {of_what}, against a ceiling of {ceiling:.1%}."
    if ceiling - value > noise:
        gain = f"{100 * (ceiling - value):.0f} percentage points"
        return f"{text} It falls short: a better model of the same features could gain about {gain}."
    if value - ceiling > noise:
        return (
            f"{text} It is above the ceiling: either it was scored on the rows it was fitted to and "
            f"overfits, or the ceiling is estimated too low, as happens with several features or few rows."
            f"{advice}"
        )
    if ceiling <= noise:
        return f"{text} The ceiling is within noise of 0: no sign that the features predict the mean."
    caution = f" With {d} features the ceiling tends to be estimated too low, so there may be more to gain."
    text += " That is about as good as any model of these features can be."
    return text + caution + advice if advice else text
