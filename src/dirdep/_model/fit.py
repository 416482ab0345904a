"""The fit: quasi-Newton steps from the pilot's curvature, with MacKay's update of each term's penalty."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dirdep._model import settings
from dirdep._model.curvature import Block, Curvature, blocks_of
from dirdep._model.model import Model
from dirdep._model.terms import Term

_HALVINGS = 12


@dataclass(frozen=True, eq=False)
class Fit:
    """A model at or near its optimum, and its curvature there."""

    model: Model
    blocks: list[Block]
    is_settled: bool = True
    left: float = 0.0  # the χ² that further steps would gain

    @cached_property
    def freedom(self) -> float:
        """The effective number of weights of one output of f."""
        return float(self.blocks[0].freedom.sum(axis=1).mean())

    @cached_property
    def variances(self) -> list[np.ndarray]:
        """Of each pilot row's residual, for each predictor: midway between the model's word and the row's
        own.

        The model's alone is wrong where it fits badly, and the row's alone is noisy where events are rare.
        """
        table, scores = self.model.table, self.model.pilot_scores
        pilot, rows = table.pilot, len(table.pilot)
        # A shrunken weight takes more from the residuals than its degrees of freedom say.
        spent = float((1 - np.square(1 - self.blocks[0].freedom)).sum(axis=1).mean())
        of_fitting = table.n / max(table.n - spent, 1)
        # A pilot's projection fits its own rows too well, and passes on some of the gradient that is left.
        of_pilot = (
            1.0
            if table.is_short
            else (rows + min(self.left, rows)) / max(rows - self.freedom * (1 - rows / table.n), 1)
        )
        found = []
        for curvature, residuals in zip(scores.curvatures(), scores.residuals, strict=True):
            expected = (
                curvature.sum(axis=0) * table.outcomes.mass * (1 if pilot.weight is None else pilot.weight)
            )
            seen = np.square(residuals).sum(axis=0) / pilot.count * of_fitting
            expected = expected * max(
                seen.sum() / (expected.sum() + 1e-300), 1
            )  # the dispersion, as in quasi-likelihood
            # In a rare bin a few of a pilot's rows speak for many, and must not make their variance seem
            # small.
            least = 0.0 if pilot.chance is None else settings.LEAST_VARIANCE * (1 - pilot.chance) * expected
            found.append((np.maximum((expected + seen) / 2, least) * of_pilot).astype(np.float32))
        return found

    @cached_property
    def pilot_variances(self) -> np.ndarray:
        """For sums of f's residuals over the pilot alone, where each row counts by the inverse of its
        chance."""
        chance = self.model.table.pilot.chance
        return self.variances[0] if chance is None else self.variances[0] / chance.astype(np.float32)

    def silenced(self, terms: Collection[Term]) -> "Fit":
        """One Newton step from here to the model in which these terms' weights are held at 0."""
        predictors, blocks = [], []
        for predictor, block in zip(self.model.predictors, self.blocks, strict=True):
            if len(gone := np.flatnonzero(predictor.design.weights_of(terms))):
                across = block.inverse[:, :, gone]
                shift = across @ np.linalg.solve(across[:, gone], predictor.weights[:, gone, None])
                predictor, block = (
                    replace(predictor, weights=predictor.weights - shift[:, :, 0]),
                    block.silenced(gone),
                )
            predictors.append(predictor)
            blocks.append(block)
        return Fit(replace(self.model, predictors=tuple(predictors)), blocks, False, self.left)

    def without(self, terms: Collection[Term]) -> Model:
        model = self.silenced(terms).model
        return replace(model, predictors=tuple(one.without(terms) for one in model.predictors))

    def undersmoothed(self) -> "Fit":
        """The same fit, whose tests clear a new term of all that the model's bases span."""
        blocks = [
            Block.of(one.row_weights, one.gram, np.minimum(one.ridge, settings.PROJECTION_PENALTY))
            for one in self.blocks
        ]
        other = replace(self, blocks=blocks)
        other.__dict__["variances"] = self.variances  # the residuals are still those of this fit
        return other

    def wald(self, terms: Collection[Term]) -> tuple[float, float]:
        """The χ² of the terms' weights, and its effective degrees of freedom."""
        statistic = freedom = 0.0
        for predictor, block in zip(self.model.predictors, self.blocks, strict=True):
            if len(own := np.flatnonzero(predictor.design.weights_of(terms))):
                weights = predictor.weights[:, own, None]
                statistic += float(
                    (weights * np.linalg.solve(block.inverse[:, own[:, None], own], weights)).sum()
                )
                freedom += float(block.freedom[:, own].sum())
        return statistic, freedom


def fitted(model: Model, rough: bool = False, final: bool = False) -> Fit:
    """A `rough` fit stops after one curvature: it serves while much stronger terms are still to enter.

    A pass over a long table is dear, and its tests correct for the gradient that is left. Effects and
    forecasts do not, so its `final` fit goes as near to the optimum as a short table's.
    """
    is_exact = final or model.table.is_short
    tolerance = settings.TOLERANCE if is_exact else settings.LONG_TOLERANCE * settings.PILOT_ROWS
    for _ in range(settings.MOST_CURVATURES[not model.table.is_short]):
        model, curvature = _with_new_penalties(model, Curvature(model, blocks_of(model)))
        model, gained, left = _climb(model, curvature, rough, tolerance)
        is_settled = left < tolerance and gained < settings.FRESH_GAIN * model.table.information + tolerance
        if is_settled or rough:
            break
    return Fit(model, curvature.blocks, is_settled or not rough, left)


def _looks_better(tried: Model, model: Model, step: np.ndarray) -> bool:
    """Whether a step gains by the pilot's curvature and all the rows' gradient.

    It spares a pass over them.
    """
    if model.table.is_short:
        return True
    before, after = model.pilot_scores, tried.pilot_scores
    moves = zip(before.residuals, tried.on_pilot, model.on_pilot, strict=True)
    along = before.by_cut @ (tried.cuts - model.cuts) + sum(
        (own * (new - old)).sum() for own, new, old in moves
    )
    return bool(after.log_likelihood - before.log_likelihood - along + model.gradient() @ step > 0)


def _with_new_penalties(model: Model, curvature: Curvature) -> tuple[Model, Curvature]:
    """Each term's penalty becomes its degrees of freedom over the squared weights that the next step gives
    it."""
    if not model.terms:
        return model, curvature
    ahead, penalties = model.moved(curvature.solve(model.gradient())), []
    for predictor, block in zip(ahead.predictors, curvature.blocks, strict=True):
        term_of, count = predictor.design.term_of[1:], len(predictor.penalties)
        used = np.bincount(term_of, block.freedom[:, 1:].sum(axis=0), count)
        size = np.bincount(term_of, np.square(predictor.weights[:, 1:]).sum(axis=0), count)
        penalties.append(np.clip(used / (size + 1e-300), settings.LEAST_PENALTY, model.table.mass / 3))
    model = model.with_penalties(penalties)
    pairs = zip(curvature.blocks, model.predictors, strict=True)
    return model, Curvature(
        model, [Block.of(old.row_weights, old.gram, one.ridge) for old, one in pairs], curvature
    )


def _climb(model: Model, curvature: Curvature, rough: bool, tolerance: float) -> tuple[Model, float, float]:
    """Steps of L-BFGS. Gives the model, and the χ² gained and still to gain."""
    history: list[tuple[np.ndarray, np.ndarray]] = []
    gradient, start = model.gradient(), model.objective()
    for steps in range(settings.STEPS_PER_CURVATURE + 1):
        step = _direction(gradient, history, curvature)
        left, gained = float(gradient @ step), 2 * (model.objective() - start)
        if (
            left < max(tolerance, rough * settings.ROUGH_SHARE * gained)
            or steps == settings.STEPS_PER_CURVATURE
        ):
            break
        for _ in range(_HALVINGS):
            tried = model.moved(step)
            if (
                (np.diff(tried.cuts) > 0).all()
                and _looks_better(tried, model, step)
                and tried.objective() > model.objective()
            ):
                break
            step = step / 2
        else:
            # With exact curvature only rounding can hide a gain. A pilot's may be wrong, and the tests must
            # know.
            return model, gained, 0.0 if model.table.is_short else left
        model, before, gradient = tried, gradient, tried.gradient()
        if step @ (before - gradient) > 0:
            history.append((step, before - gradient))
    return model, gained, left


def _direction(
    gradient: np.ndarray, history: list[tuple[np.ndarray, np.ndarray]], curvature: Curvature
) -> np.ndarray:
    if not history:
        return curvature.solve(gradient)
    step, change = history[-1]
    along = step @ gradient / (step @ change)
    rest = _direction(gradient - along * change, history[:-1], curvature)
    return rest + step * (along - change @ rest / (step @ change))
