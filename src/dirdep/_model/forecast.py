"""A model as plain tables, which forecast any rows of bytes."""

import uuid
from dataclasses import dataclass, field

import numpy as np

from dirdep._model.cells import Cells
from dirdep._model.likelihood import chances_at_most, softmax


@dataclass(frozen=True, eq=False)
class Tables:
    """One predictor, f or log s. Both arrays have a row for each output."""

    cells: Cells
    values: np.ndarray
    intercept: np.ndarray

    def at(self, codes: np.ndarray) -> np.ndarray:
        sums = self.cells.look_up(codes, self.values)
        sums += self.intercept[:, None]
        return sums


@dataclass(frozen=True, eq=False)
class Forecast:
    cuts: np.ndarray
    tables: tuple[Tables, ...]
    token: uuid.UUID = field(default_factory=uuid.uuid4)  # tells a worker that it has seen this one

    def predictors(self, codes: np.ndarray) -> list[np.ndarray]:
        return [tables.at(codes) for tables in self.tables]


def class_chances(cuts: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
    """A row for each class."""
    if len(predictors[0]) > 1:
        return softmax(predictors[0])
    return np.diff(chances_at_most(cuts, predictors), axis=0, prepend=0.0, append=1.0)
