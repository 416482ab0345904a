"""Each measure as the functions of the target whose explained variance it is."""

from typing import Protocol

import numpy as np

from dirdep._data.options import By
from dirdep._estimate.losses import Target
from dirdep._model import settings
from dirdep._model.forecast import class_chances
from dirdep._model.rows import Rows
from dirdep._model.skill import Events
from dirdep._model.table import Table


class Functions(Protocol):
    null_losses: np.ndarray

    def of_rows(
        self, some: slice, cuts: np.ndarray, predictors: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's loss, and the residuals that neighbours compare."""

    def of_pilot(self, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        """Each pilot row's loss, to within a constant."""


def functions_for(by: By, target: Target, table: Table, rows: Rows) -> Functions:
    if by == "t":
        return _OfEvents(table, rows)
    if by == "q":
        # |a + b| − |a − b| is twice the integral over t of the product of sign(a)·1{|a| > t} and the same of
        # b.
        sizes = np.abs(target.ranks)
        levels = (np.arange(settings.FEW_CUTS) + 0.5) / settings.FEW_CUTS * sizes.max()
        return _OfValues((np.sign(target.ranks).astype(np.int8) * (sizes > levels[:, None])), table, rows)
    return _OfValues(target.loss(by).values[None], table, rows)


class _OfEvents:
    def __init__(self, table: Table, rows: Rows) -> None:
        self._all, self._few = Events.of(table), Events.of(table, settings.FEW_CUTS)
        self._rows, self._pilot = rows, table.pilot
        self.null_losses = self._all.null_losses(rows, table.class_shares)

    def of_rows(
        self, some: slice, cuts: np.ndarray, predictors: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        rows = self._rows.take(some)
        return self._all.residuals(rows, cuts, predictors)[1], self._few.weighted_residuals(
            rows, cuts, predictors
        )

    def of_pilot(self, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        return self._all.residuals(self._pilot, cuts, predictors)[1]


class _OfValues:
    def __init__(self, values: np.ndarray, table: Table, rows: Rows) -> None:
        self._values, self._pilot = values, table.pilot
        self._by_class = np.array([np.bincount(rows.low, one) for one in values]) / np.bincount(rows.low)
        self.null_losses = sum((np.square(one - one.mean()) for one in values), np.zeros(len(rows)))

    def of_rows(
        self, some: slice, cuts: np.ndarray, predictors: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        residuals = self._values[:, some] - self._by_class @ class_chances(cuts, predictors)
        return np.square(residuals).sum(axis=0), residuals

    def of_pilot(self, cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
        residuals = self._by_class[:, self._pilot.low] - self._by_class @ class_chances(cuts, predictors)
        return np.square(residuals).sum(axis=0)
