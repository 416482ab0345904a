"""Effects of the selected columns, read from the fit when they are asked for."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.errors import InputError, listing
from dirdep._data.frames import read_features
from dirdep._explain.averaging import Averager
from dirdep._explain.effect import Effect
from dirdep._explain.grids import Axis, axis_at, cycle_axis, nearest_by_bin
from dirdep._explain.sentences import Context, Summary, of_column, of_pair, quantity_of, shape_of
from dirdep._explain.uncertainty import reach
from dirdep._model import settings

_VALUES_IN_PAIR = 9


@dataclass(frozen=True, eq=False)
class Effects:
    """`values` holds each of the predictor's inputs' usual values, and `contexts` what else its sentence
    says."""

    averager: Averager
    values: Sequence[np.ndarray]
    contexts: Sequence[Context]

    def summary(self, place: int) -> Summary:
        """The direction and size of one input's effect. Of a column with cycles, that of its largest part."""
        found = [self._summary(axis, part) for part, axis in self._axes(place).items()]
        return max(found, key=lambda summary: abs(summary.size))

    def of(self, places: Sequence[int], at: Sequence[Any] | None = None) -> Effect:
        with one_blas_thread():
            if len(places) == 1:
                return self._of_column(places[0], at and at[0])
            axes = [
                self._given_axis(place, at[side]) if at else self._thinned(place)
                for side, place in enumerate(places)
            ]
            effect = self._effect(places, axes)
            context, other = (self.contexts[place] for place in places)
            return replace(
                effect,
                sentence=of_pair(effect, self.averager.predictor.outcome, other.owner in context.partners),
            )

    def _of_column(self, place: int, at: Any) -> Effect:
        outcome, context, effects = self.averager.predictor.outcome, self.contexts[place], list[Effect]()
        for part, axis in self._axes(place).items():
            summary = self._summary(axis, part)
            axis = axis if at is None or part else self._given_axis(place, at)
            sentence = of_column(
                summary, outcome, context if not effects else Context(context.name, context.owner)
            )
            effects.append(replace(self._effect([place], [axis]), sentence=sentence, part=part))
        first, *cycles = effects
        whole = " ".join(effect.sentence for effect in effects)
        return replace(first, sentence=whole, cycles=tuple(cycles))

    def _variables(self, place: int) -> dict[int, Any]:
        return {at: one for at, one in enumerate(self.averager.predictor.variables) if one.column == place}

    def _axes(self, place: int) -> dict[str, Axis]:
        """The column's own, with its cycles left as they are in the rows, and then each cycle's."""
        model, variables = self.averager.model, self._variables(place)
        own = {at: one for at, one in variables.items() if not one.part}
        axes = {"": axis_at(self.values[place], self.averager.predictor.inputs[place], own)} if own else {}
        is_time = self.averager.predictor.inputs[place].origin is not None
        for at, variable in variables.items():
            if variable.part:
                name = variable.part if variable.part != "cycle" else _cycle_name(variable.period, is_time)
                axes[name] = cycle_axis(at, variable, model.table.by_bin[model.variables[at]])
        return axes

    def _thinned(self, place: int) -> Axis:
        axis = max(
            self._axes(place).values(),
            key=lambda axis: np.ptp(self.averager.means(axis.codes, settings.SUMMARY_ROWS), axis=0).max(),
        )
        if not axis.is_ordered:
            return axis.take(np.sort(np.argsort(-self._counts([axis]), kind="stable")[:_VALUES_IN_PAIR]))
        return axis.take(np.unique(np.linspace(0, len(axis) - 1, _VALUES_IN_PAIR).round().astype(int)))

    def _given_axis(self, place: int, at: Any) -> Axis:
        column = self.averager.predictor.inputs[place]
        (given,) = read_features({column.name: [at] if np.ndim(at) == 0 else at}, "at")
        if not len(numbers := np.asarray(column.values_of(given), float)):
            raise InputError("at has no values. Pass at least one.")
        if (
            len(column.labels)
            and (unknown := ~(numbers < len(column.labels)) & ~np.isnan(given.values)).any()
        ):
            raise InputError(
                f"at: {column.name!r} has no label {given.label(given.values[unknown][0])!r}. It "
                f"has {listing(column.labels)}."
            )
        return axis_at(numbers, column, self._variables(place))

    def _counts(self, axes: Sequence[Axis]) -> np.ndarray:
        """From all the rows for one column, and from the pilot for two."""
        model, variables, places = self.averager.model, self.averager.predictor.variables, []
        for axis in axes:
            by_bin = {
                at: nearest_by_bin(axis, at, variables[at])
                for at in axis.codes
                if not variables[at].part or len(axis.codes) == 1
            }
            by_bin = by_bin or {at: nearest_by_bin(axis, at, variables[at]) for at in list(axis.codes)[:1]}
            if len(axes) == 1 and len(by_bin) == 1:
                ((at, own),) = by_bin.items()
                return (
                    np.bincount(own, model.table.by_bin[model.variables[at]], len(axis) + 1)[:-1]
                    * model.table.n
                    / model.table.mass
                )
            places.append(np.min([own[self.averager.codes[at]] for at, own in by_bin.items()], axis=0))
        shape = [len(axis) + 1 for axis in axes]
        counts = np.bincount(
            np.ravel_multi_index(places, shape), self.averager.shares * model.table.n, int(np.prod(shape))
        )
        return counts.reshape(shape)[(slice(-1),) * len(axes)]

    def _effect(self, places: Sequence[int], axes: Sequence[Axis]) -> Effect:
        predictor, shape = self.averager.predictor, [len(axis) for axis in axes]
        outcome, points = predictor.outcome, np.array(list(itertools.product(*map(range, shape)))).T
        setting = {
            at: codes[own] for axis, own in zip(axes, points, strict=True) for at, codes in axis.codes.items()
        }
        means, errors = self.averager.means_and_errors(setting)
        errors = errors * reach(self.averager.model.table.pilot.effective_units - 1)
        low, high = (
            _band_of_chances(means, errors)
            if len(outcome.codes) == 2 or not outcome.is_ordered
            else (means - errors, means + errors)
        )
        labels = () if outcome.is_ordered else outcome.labels
        means, low, high = (one.reshape(shape + [-1] * bool(labels)) for one in (means, low, high))
        censored = outcome.horizon is not None and len(axes) == 1
        return Effect(
            tuple(predictor.inputs[place].name for place in places),
            axes[0].shown if len(axes) == 1 else tuple(axis.shown for axis in axes),
            means,
            low,
            high,
            counts=self._counts(axes),
            quantity=quantity_of(outcome),
            sentence="",
            labels=labels,
            times=outcome.greatest[:-1] if censored else None,
            survival=self.averager.means(setting, settings.EFFECT_ROWS, outcome.survival)
            if censored
            else None,
        )

    def _summary(self, axis: Axis, part: str) -> Summary:
        rough, counts = self.averager.means(axis.codes, settings.SUMMARY_ROWS), self._counts([axis])
        output = int((counts @ np.square(rough - counts @ rough / counts.sum())).argmax())
        direction, ends = shape_of(
            rough[:, output], counts, axis.is_ordered and not part, np.isnan(axis.numbers)
        )
        first, last = self.averager.means(axis.take(ends).codes)[:, output]
        start, end = axis.shown[ends]
        return Summary(direction, part, start, end, float(first), float(last), output)


def _cycle_name(period: float, is_time: bool) -> str:
    units = [("days", 86_400), ("hours", 3600), ("seconds", 0)]
    unit, seconds = next(one for one in units if period >= one[1]) if is_time else ("", 1)
    return f"cycle of {period / max(seconds, 1):.4g} {unit}".strip()


def _band_of_chances(chances: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On the scale of log odds, so that it stays within 0 and 1."""
    chances = np.clip(chances, 1e-12, 1 - 1e-12)
    factor = np.exp(np.minimum(errors / (chances * (1 - chances)), 30))
    return chances / (chances + (1 - chances) * factor), chances * factor / (chances * factor + 1 - chances)


@dataclass(frozen=True, eq=False)
class SavedEffects:
    """What a saved model keeps in place of the rows: the effects of its columns and its interactions."""

    by_places: Mapping[tuple[int, ...], Effect]

    def of(self, places: Sequence[int], at: Sequence[Any] | None = None) -> Effect:
        if at is None and tuple(places) in self.by_places:
            return self.by_places[tuple(places)]
        raise InputError(
            "A loaded model holds no rows, so it has only the effects that were saved: "
            "each selected column's and "
            "each interaction's, at their usual values. For any other, run explain again."
        )
