"""The mean forecast of the pilot's rows with some variables set, and its standard error."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from dirdep._explain.predictor import Predictor
from dirdep._explain.uncertainty import variance_of_sum
from dirdep._model import settings
from dirdep._model.curvature import Curvature
from dirdep._model.fit import Fit
from dirdep._model.likelihood import chances_at_most, softmax

Setting = Mapping[int, np.ndarray]  # for some of the predictor's variables, their bin at each point


class Averager:
    def __init__(self, fit: Fit, predictor: Predictor) -> None:
        self.fit, self.predictor, self.model = fit, predictor, fit.model
        self.codes = self.model.table.pilot.codes[self.model.variables]
        self.shares = self.model.table.outcomes.mass / self.model.table.outcomes.mass.sum()

    def means(
        self, setting: Setting, rows: int | None = None, reading: Callable[..., np.ndarray] | None = None
    ) -> np.ndarray:
        """By point and by row of the reading. The first `rows` of the pilot are a fair sample of it."""
        _, predictors = self._set(setting, rows)
        shares = self.shares[:rows] / self.shares[:rows].sum()
        read = (reading or self.predictor.outcome.read)(self.model.cuts, predictors)
        return (read.reshape(len(read), -1, len(shares)) @ shares).T

    def means_and_errors(self, setting: Setting) -> tuple[np.ndarray, np.ndarray]:
        count = len(next(iter(setting.values())))
        found = [
            self._at_one_point({v: codes[[point]] for v, codes in setting.items()}) for point in range(count)
        ]
        return np.array([mean for mean, _ in found]), np.array([error for _, error in found])

    def _set(self, setting: Setting, rows: int | None) -> tuple[np.ndarray, list[np.ndarray]]:
        """The rows, once for each point. Only the tables that hold a set variable are looked up anew."""
        own, count = np.ascontiguousarray(self.codes[:, :rows]), len(next(iter(setting.values())))
        codes, predictors = np.tile(own, count), []
        for variable, bins in setting.items():
            codes[variable] = np.repeat(bins, own.shape[1])
        for tables, fitted in zip(self.predictor.forecast.tables, self.model.on_pilot, strict=True):
            holds = (tables.cells.variables[:, :, None] == np.array(list(setting))).any(axis=(1, 2))
            cells = tables.cells.some(np.flatnonzero(holds))
            rest = fitted[:, :rows] - cells.look_up(own, tables.values)
            predictors.append(np.tile(rest, count) + cells.look_up(codes, tables.values))
        return codes, predictors

    def _at_one_point(self, setting: Setting) -> tuple[np.ndarray, np.ndarray]:
        """The delta method. The weights' error is the greater of the sandwich's and the posterior's."""
        model, table, outcome = self.model, self.model.table, self.predictor.outcome
        codes, predictors = self._set(setting, None)
        read = outcome.read(model.cuts, predictors)
        means, errors = read @ self.shares, []
        weight = table.outcomes.mass / table.pilot.count / table.outcomes.mass.sum()
        for output, readout in enumerate(outcome.readout):
            by_cut, by_predictor, chances = self._slopes(readout, predictors)
            gradient = [by_cut]
            for own, tables, slopes in zip(
                model.predictors, self.predictor.forecast.tables, by_predictor, strict=True
            ):
                by_weight = own.design.contract(tables.cells.histograms(codes, slopes))
                gradient.append(np.column_stack([slopes.sum(axis=1), by_weight]).ravel())
            step = self._curvature.solve(flat := np.concatenate(gradient))
            of_fit, of_prior = self._influence(step)
            of_rows = weight * (read[output] - means[output])
            if outcome.is_number and len(outcome.codes) != 2:  # the classes' means are estimates too
                of_rows = (
                    of_rows + (chances / table.class_shares)[table.pilot.low] * weight * self._within_class
                )
            drawn = (
                0
                if table.pilot.chance is None
                else np.square(of_rows * table.pilot.count) @ (1 - table.pilot.chance)
            )
            sandwich = (
                variance_of_sum(table.pilot, of_fit + of_rows) * table.n / max(table.n - self.fit.freedom, 1)
            )
            errors.append(
                np.sqrt(
                    max(sandwich + of_prior, flat @ step + variance_of_sum(table.pilot, of_rows))
                    + drawn
                    + self._bias(output, read[output]) ** 2
                )
            )
        return means, np.array(errors)

    def _slopes(
        self, readout: np.ndarray, predictors: list[np.ndarray]
    ) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        """Of the mean reading: by cut, and by each row's predictors. Also the mean chance of each class."""
        cuts = self.model.cuts
        if not len(cuts):
            chances = softmax(predictors[0])
            return (
                cuts,
                [chances * (readout[:, None] - readout @ chances) * self.shares],
                chances @ self.shares,
            )
        at_most, rises = chances_at_most(cuts, predictors), np.diff(readout)
        densities = (
            at_most * (1 - at_most) * self.shares * (np.exp(-predictors[1]) if len(predictors) > 1 else 1)
        )
        by_location = (rises @ densities)[None]
        by_spread = (rises * cuts) @ densities - by_location * predictors[0]
        chances = np.diff(at_most @ self.shares, prepend=0, append=1)
        return -rises * densities.sum(axis=1), [by_location, by_spread][: len(predictors)], chances

    def _influence(self, step: np.ndarray) -> tuple[np.ndarray, float]:
        """How far one row like each of the pilot's moves the estimate, and the variance from the penalty's
        bias."""
        model, pilot = self.model, self.model.table.pilot
        cuts, *weights = model.split(step)
        moved = (
            model.pilot_scores.along_cuts(model.table.outcomes, cuts) if len(cuts) else np.zeros(len(pilot))
        )
        for own, steps, residuals in zip(
            model.predictors, weights, model.pilot_scores.residuals, strict=True
        ):
            moved += (residuals * (steps.astype(np.float32) @ own.design.matrix)).sum(axis=0)
        return moved / pilot.count, sum(
            float((own.ridge * steps**2).sum()) for own, steps in zip(model.predictors, weights, strict=True)
        )

    def _bias(self, output: int, forecasts: np.ndarray) -> float:
        """By how much forecasts like these miss their rows, on average.

        The noise's shape need not be logistic.
        """
        grid, errors = self._calibration[output]
        return float(np.interp(forecasts, grid, errors) @ self.shares)

    @cached_property
    def _calibration(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each row of the readout: the mean forecast and the mean error, in groups of the pilot by
        forecast."""
        model, pilot, outcome, found = self.model, self.model.table.pilot, self.predictor.outcome, []
        for forecasts, readout in zip(outcome.read(model.cuts, model.on_pilot), outcome.readout, strict=True):
            errors = np.zeros(len(pilot)) if outcome.horizon is not None else readout[pilot.low] - forecasts
            bounds = np.quantile(
                forecasts, np.arange(1, settings.CALIBRATION_GROUPS) / settings.CALIBRATION_GROUPS
            )
            groups = np.unique(np.searchsorted(bounds, forecasts), return_inverse=True)[1]
            means, misses = (
                np.bincount(groups, self.shares * one) / np.bincount(groups, self.shares)
                for one in (forecasts, errors)
            )
            found.append((means, misses))
        return found

    @cached_property
    def _curvature(self) -> Curvature:
        return Curvature(self.model, self.fit.blocks)

    @cached_property
    def _within_class(self) -> np.ndarray:
        pilot, outcome = self.model.table.pilot, self.predictor.outcome
        is_seen = (pilot.low == pilot.high) & (
            (outcome.horizon is None) | (pilot.high < len(outcome.means) - 1)
        )
        return np.where(is_seen, pilot.value - outcome.means[pilot.low], 0.0)
