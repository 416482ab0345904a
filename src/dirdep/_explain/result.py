"""The result of `explain`."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.errors import InputError, check_share, listing, unknown_column
from dirdep._base.finding import Finding
from dirdep._base.message import advice
from dirdep._base.notes import rows_note
from dirdep._base.text import Grid, counted
from dirdep._data.rules import describe_left_out
from dirdep._data.sample import Sample
from dirdep._explain.effect import Effect
from dirdep._explain.effects import Effects, SavedEffects
from dirdep._explain.grids import spoken
from dirdep._explain.interactions import Interaction
from dirdep._explain.predictor import Predictor
from dirdep._explain.question import Question
from dirdep._explain.sentences import quantity_of

if TYPE_CHECKING:
    from dirdep._report.report import Report

_HEADER = (
    "feature",
    "selected",
    "share",
    "alone",
    "qvalue",
    "stand_ins",
    "share_low",
    "share_high",
    "direction",
    "size",
)
_SHOWN = ("feature", "selected", "share", "interval", "direction", "size", "alone", "qvalue", "stand_ins")
_SCORE_NAMES = {
    "r2": "R²",
    "mae": "the mean absolute error",
    "auc": "AUC",
    "accuracy": "accuracy",
    "concordance": "concordance",
}
_OTHERS_SHOWN, _STAND_INS_SHOWN, _INTERACTIONS_SHOWN = 5, 3, 3
_LEAST_QVALUE_SHOWN, _PLAINLY_LINKED = 1e-16, 0.01


@dataclass(frozen=True)
class ExplainedColumn:
    """What `explain` found of one candidate.

    Attributes
    ----------
    feature : name or position
    selected : bool
    qvalue : float
        The least false discovery rate at which it passes, beside the other selected columns. For an included
        column, which was not searched for, it is the p-value.
    alone : float
        T on this column by itself. Noise can put it slightly below 0.
    share : float
        Its share of T. The shares of the selected columns add up to 1, and the others have 0.
    stand_ins : tuple
        For a selected column, the unselected ones that hold most of what it adds, the closest first.
    share_low, share_high : float
        The share's 95% interval.
    direction : str
        What the target does as the column grows, with the others held: "rises", "falls", "peaks", "dips" or
        "varies". Or "differs" among labels, "by hour" or another cycle, "spread" if it acts mainly on that,
        "interacts" if mainly with other columns, and "jointly" for a set. Empty if it is not selected.
    size : float or None
        By how much, in the units of its effect: over the middle 80% of the column's rows, or over its range
        if the effect lies in the tails. It is signed if it rises or falls, and from the first of two labels
        to
        the second; otherwise it goes from the lowest to the highest.
    """

    feature: Hashable
    selected: bool
    qvalue: float
    alone: float
    share: float
    stand_ins: tuple[Hashable, ...]
    share_low: float = 0.0
    share_high: float = 0.0
    direction: str = ""
    size: float | None = None


@dataclass(frozen=True, repr=False)
class Explanation(Finding, Drawable):
    """The columns that predict a target, how each acts, and the model that says so.

    ``found["age"]`` is that column's `ExplainedColumn`.

    Attributes
    ----------
    selected : tuple
        The columns found or included, the largest share first.
    t, low, high : float
        T on the selected columns and its 95% interval, corrected for bias and for the selection. With no
        column, `t` and `low` are 0, and `high` is the T of a plain trend that could have been missed.
    columns : tuple of ExplainedColumn
        Every candidate: the selected ones, then the others by their q-values.
    fdr : float
        The false discovery rate asked for.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    targets : tuple
        The name of the target.
    left_out : dict
        The columns that were not considered, each with the reason.
    cautions : tuple of str
        What may be wrong with the answer, and what was done about the rows.
    base_rates : dict
        For a target with two labels, the share of each.
    interactions : tuple of Interaction
        Those with a q-value within `fdr`, the largest share first.
    scores : dict
        Of the model on unseen rows, with its selection allowed for: "t", and "r2" and "mae" for numbers,
        "auc" and "accuracy" for labels, or "concordance" for censored times. Two numbers are both numbers and
        labels.
    labels : tuple
        The target's labels, in the order of `predict_proba`. Empty for numbers.
    sets : dict
        The columns of each candidate that is a set: from `together`, or one-hot flags that were joined.
    horizon : float or None
        For censored times: the time up to which T and the effects count.
    """

    selected: tuple[Hashable, ...]
    t: float
    low: float
    high: float
    columns: tuple[ExplainedColumn, ...]
    fdr: float
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]
    _dropped_for: str = "missing cells"

    interactions: tuple[Interaction, ...] = field(default=(), kw_only=True)
    scores: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    labels: tuple[Any, ...] = field(default=(), kw_only=True)
    sets: Mapping[Hashable, tuple[Hashable, ...]] = field(default_factory=dict, kw_only=True)
    horizon: float | None = field(default=None, kw_only=True)
    _fitted: tuple[Predictor, Effects | SavedEffects] | None = field(
        default=None, kw_only=True, compare=False
    )

    _asked: tuple[Question, Sample] | None = field(default=None, kw_only=True, compare=False)  # for a report

    __iter__ = None  # it is indexed by name, so Python must not count from 0

    def __getitem__(self, name: Hashable) -> ExplainedColumn:
        owner = next((own for own, members in self.sets.items() if name in members), name)
        for column in self.columns:
            if column.feature == owner:
                return column
        if name in self.left_out:
            raise InputError(f"{name!r} was left out: {self.left_out[name]}.")
        raise unknown_column(name, [column.feature for column in self.columns], "name")

    def __contains__(self, name: Hashable) -> bool:
        return any(column.feature == name for column in self.columns)

    def effect(self, feature: Hashable, other: Hashable | None = None, *, at: Any = None) -> Effect:
        """How a selected column acts, or two together, with the other columns as they are in the rows.

        Parameters
        ----------
        feature, other : name or position
        at : sequence, optional
            The values at which to take it; for two columns, a sequence for each. By default, values that the
            table has.

        Returns
        -------
        Effect

        Examples
        --------
        >>> import numpy as np, dirdep
        >>> x, noise = np.random.default_rng(0).normal(size=(2, 2000))
        >>> dirdep.explain({"x": x}, 3 * x + noise).effect("x", at=[-1, 1]).estimate.round()
        array([-3.,  3.])
        """
        names = [feature] if other is None else [feature, other]
        if other == feature:
            raise InputError(f"A pair needs two columns, but both are {feature!r}.")
        if (
            at is not None
            and other is not None
            and (np.isscalar(at) or len(at) != 2 or any(np.ndim(one) != 1 for one in map(np.asarray, at)))
        ):
            raise InputError(
                "at must hold a list of values for each of the two columns, as in at=([1, 2], ['a', 'b'])."
            )
        return self._model()[1].of(
            [self._place_of(name) for name in names], at if at is None or other is not None else [at]
        )

    def predict(self, rows: Any) -> np.ndarray:
        """The forecast for each row: the mean of a number, the likeliest label, or the median of a censored
        time.

        Parameters
        ----------
        rows
            A table, as `X` was, with the selected columns in any order. A label that was never seen acts as
            the average one, and a value beyond the range as the nearest that was seen.

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> import numpy as np, dirdep
        >>> x, noise = np.random.default_rng(0).normal(size=(2, 2000))
        >>> dirdep.explain({"x": x}, 3 * x + noise).predict({"x": [-1, 1]}).round()
        array([-3.,  3.])
        """
        predictor = self._model()[0]
        outcome = predictor.outcome
        if outcome.horizon is not None:
            return self.predict_quantiles(rows, [0.5])[:, 0]
        if outcome.is_number:
            return outcome.as_given(predictor.read(rows, outcome.mean))
        return outcome.as_given(outcome.codes[self.predict_proba(rows).argmax(axis=1)])

    def predict_proba(self, rows: Any) -> np.ndarray:
        """The chance of each of the target's `labels`, with a column for each.

        Parameters
        ----------
        rows
            As in `predict`.

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> import numpy as np, dirdep
        >>> x, noise = np.random.default_rng(0).logistic(size=(2, 2000))
        >>> dirdep.explain({"x": x}, x > noise).predict_proba({"x": [0]}).round(1)
        array([[0.5, 0.5]])
        """
        predictor = self._model()[0]
        if not self.labels:
            raise InputError(
                f"The target {self.targets[0]!r} holds numbers, so it has no labels. Use "
                "predict or predict_quantiles, "
                "or name it in categorical."
            )
        return predictor.read(rows, predictor.outcome.label_chances)

    def predict_quantiles(self, rows: Any, levels: Sequence[float]) -> np.ndarray:
        """Quantiles of each row's forecast, with a column for each level.

        Parameters
        ----------
        rows
            As in `predict`.
        levels : sequence of float
            Between 0 and 1. ``[0.05, 0.95]`` gives a 90% interval. Past the horizon of a censored time, a
            quantile is only an extrapolation.

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> import numpy as np, dirdep
        >>> x, noise = np.random.default_rng(0).normal(size=(2, 2000))
        >>> dirdep.explain({"x": x}, x + noise).predict_quantiles({"x": [0]}, [0.16, 0.84]).round()
        array([[-1.,  1.]])
        """
        predictor = self._model()[0]
        if not predictor.outcome.is_ordered:
            raise InputError(
                f"The labels of {self.targets[0]!r} have no order, so they have no "
                "quantiles. Use predict_proba."
            )
        checked = [check_share("levels", level) for level in (levels if np.ndim(levels) else [levels])]
        if not checked or not 0 < min(checked) <= max(checked) < 1:
            raise InputError("levels must be one or more numbers between 0 and 1, such as [0.05, 0.95].")
        return predictor.outcome.as_given(predictor.read(rows, predictor.outcome.quantiles, checked))

    def contributions(self, rows: Any) -> np.ndarray:
        """What each `selected` column adds to each row's forecast, in the units of its effect.

        A row's contributions add up to its forecast, less one constant: the forecast of the average row.

        Parameters
        ----------
        rows
            As in `predict`.

        Returns
        -------
        numpy.ndarray
            With a column for each selected one. More than two unordered labels add a last axis.

        Examples
        --------
        >>> import numpy as np, dirdep
        >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 2000))
        >>> dirdep.explain({"a": a, "b": b}, 2 * a - b + noise).contributions({"a": [1], "b": [1]}).round()
        array([[ 2., -1.]])
        """
        return self._model()[0].contributions(rows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `dirdep.load` and ``dirdep predict``. A failure leaves what was there.

        The file holds no rows. It does hold the labels of the selected columns, and the edges of their bins.

        Parameters
        ----------
        path : str or path

        Examples
        --------
        >>> found.save("price.json")  # doctest: +SKIP
        """
        from dirdep._explain.saving import save

        save(self, path)

    def report(self) -> "Report":
        """This answer as one web page, with pictures, to read or to send.

        Returns
        -------
        Report

        Examples
        --------
        >>> found.report().save("price.html")  # doctest: +SKIP
        """
        # Like `plot`, this reaches up the layers, and only when it is called.
        from dirdep._report.report import report_of

        return report_of(self)

    def _with_model(self, predictor: Predictor, effects: Effects | SavedEffects) -> "Explanation":
        return replace(self, _fitted=(predictor, effects))

    def _model(self) -> tuple[Predictor, Effects | SavedEffects]:
        if self._fitted is None:
            raise InputError("This explanation was not made by explain or load, so it has no model.")
        return self._fitted

    def _place_of(self, name: Hashable) -> int:
        column, predictor = self[name], self._model()[0]
        for own in (name, column.feature):
            if (place := predictor.place_of(own)) is not None:
                return place
        if column.selected and name == column.feature and name in self.sets:
            raise InputError(
                f"{name!r} is a set, so it has no one effect. Name one or two of {listing(self.sets[name])}."
            )
        raise InputError(
            f"{name!r} is not in the model, so it has no effect there. "
            + advice("To see one, explain with {include}.", include=[name])
        )

    def _grid(self) -> Grid:
        rows = [[getattr(column, name) for name in _HEADER] for column in self.columns]
        return Grid(
            _HEADER,
            [
                [
                    ", ".join(map(str, cell)) if name == "stand_ins" else cell
                    for name, cell in zip(_HEADER, row, strict=True)
                ]
                for row in rows
            ],
        )

    def _shown(self) -> Grid:
        """The selected columns, and the nearest misses."""
        rows = [
            [
                column.feature,
                column.selected,
                round(column.share, 4) if column.selected else None,
                f"{column.share_low:.2f} to {column.share_high:.2f}" * column.selected,
                column.direction,
                column.size,
                column.alone,
                max(column.qvalue, _LEAST_QVALUE_SHOWN),
                ", ".join(map(str, column.stand_ins[:_STAND_INS_SHOWN]))
                + ", …" * (len(column.stand_ins) > _STAND_INS_SHOWN),
            ]
            for column in self.columns[: len(self.selected) + _OTHERS_SHOWN]
        ]
        return Grid(_SHOWN, rows)

    def _how_it_does(self) -> str:
        scores = [
            f"{name} is {spoken(self.scores[key])}"
            for key, name in _SCORE_NAMES.items()
            if key in self.scores
        ]
        texts = [f"On unseen rows {' and '.join(scores[-2:])}."] if scores else []
        if self._fitted:
            texts.append(f"Sizes are changes in {quantity_of(self._fitted[0].outcome).rstrip(',')}.")
        if self.horizon is not None:
            texts.append(f"T and the effects count up to the horizon, {spoken(self.horizon)}.")
        if self.interactions:
            sets = [" × ".join(map(repr, one.features)) for one in self.interactions]
            more = f", and {len(sets) - _INTERACTIONS_SHOWN} more" * (len(sets) > _INTERACTIONS_SHOWN)
            texts.append(f"These interact: {', '.join(sets[:_INTERACTIONS_SHOWN])}{more}.")
        return "".join(f" {text}" for text in texts)

    def _what_was_found(self) -> str:
        target, found = listing(self.targets), listing(self.selected, 6)
        figure = f"T = {self.t:.2f} (95% interval: {self.low:.2f} to {self.high:.2f})"
        if self.low > 0:
            text = f"{target} can be predicted from {found} with {figure}"
        elif min(column.qvalue for column in self.columns if column.selected) < _PLAINLY_LINKED:
            text = f"{target} depends on {found}, but perhaps very weakly: {figure}"
        else:
            text = f"{found} passed the search, but may tell nothing of {target}: {figure}"
        return (
            f"{text}, where 0 is not at all and 1 is perfectly. "
            f"The search lets in up to {100 * self.fdr:g}% false columns, on average."
        )

    def _what_was_ruled_out(self) -> str:
        text = f"No column was found to predict {listing(self.targets)} better than chance."
        if self.high >= 1:
            return f"{text} There is too little data to rule out even a strong trend."
        text += f" A plain trend with T above {self.high:.2g} would most likely have been found."
        lucky = max((column.alone for column in self.columns), default=0) > self.high
        return text + " T alone is a noisier figure, and can exceed that by chance." * lucky

    def _meaning(self) -> str:
        text = self._what_was_found() + self._how_it_does() if self.selected else self._what_was_ruled_out()
        hidden = len(self.columns) - len(self.selected) - _OTHERS_SHOWN
        if hidden > 0:
            text += f" Not shown: {counted(hidden, 'weaker column')}."
        left_out = f" {describe_left_out(self.left_out)}" if self.left_out else ""
        return f"{text}{left_out}{rows_note(self.n, self.n_dropped, self._dropped_for)}"
