"""Some of a table's rows as bytes, and the sums that the model asks of them. All sums add across parts."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dirdep._data.bins import BYTE, Variable
from dirdep._data.row_hashes import hash_codes, hash_values
from dirdep._model.cells import Cells, histograms_by_bin
from dirdep._model.forecast import Forecast
from dirdep._model.likelihood import Outcomes, scores_of

Sums = tuple[np.ndarray, ...]


@dataclass(eq=False)
class Rows:
    """`codes` has a row for each variable. A row of the table stands for `count` rows of weight `weight`.

    None means 1 for both, and for `units` that rows are independent. `raw` gives a column's values.
    """

    codes: np.ndarray
    low: np.ndarray
    high: np.ndarray
    weight: np.ndarray | None = None
    units: np.ndarray | None = None
    count: np.ndarray | None = None
    raw: Callable[[int], np.ndarray] | None = None
    _latest: tuple[uuid.UUID, Sequence[np.ndarray]] | None = field(default=None, init=False)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def outcomes(self) -> Outcomes:
        mass = np.ones(len(self)) if self.weight is None else self.weight
        return Outcomes(self.low, self.high, mass if self.count is None else mass * self.count)

    def take(self, rows: np.ndarray) -> "Rows":
        others = (self.low, self.high, self.weight, self.units, self.count)
        return Rows(self.codes.take(rows, axis=1), *(one if one is None else one[rows] for one in others))  # type: ignore[arg-type]

    def hashes(self) -> np.ndarray:
        others = (one for one in (self.low, self.high, self.weight, self.units) if one is not None)
        return hash_codes(self.codes, hash_values(others, len(self)))

    def with_variable(self, variable: Variable) -> "Rows":
        assert self.raw is not None
        return replace(self, codes=np.vstack([self.codes, variable.code(self.raw(variable.column))]))

    def margins(self) -> Sums:
        """The mass by variable and bin; the mass of each lowest class; and the same of rows open above."""
        mass = self.outcomes.mass
        (by_bin,) = histograms_by_bin(self.codes, np.arange(len(self.codes)), mass[None])
        return (
            by_bin,
            np.bincount(self.low, mass, BYTE),
            np.bincount(self.low, mass * (self.low < self.high), BYTE),
        )

    def gradient(self, forecast: Forecast) -> Sums:
        """The log likelihood, its derivative by cut, and for each predictor its residuals in all and by cell."""
        scores = scores_of(self.outcomes, forecast.cuts, forecast.predictors(self.codes))
        self._latest = forecast.token, [one.astype(np.float32) for one in scores.residuals]
        sums = [np.array(scores.log_likelihood), scores.by_cut]
        for tables, residuals in zip(forecast.tables, scores.residuals, strict=True):
            sums += [residuals.sum(axis=1), tables.cells.histograms(self.codes, residuals)]
        return tuple(sums)

    def residuals(self, forecast: Forecast, predictor: int) -> np.ndarray:
        if (latest := self._latest) is None or latest[0] != forecast.token:
            scores = scores_of(self.outcomes, forecast.cuts, forecast.predictors(self.codes))
            latest = self._latest = forecast.token, [one.astype(np.float32) for one in scores.residuals]
        return latest[1][predictor].astype(np.float64)

    def by_bin(self, forecast: Forecast, predictor: int, variables: np.ndarray) -> Sums:
        return (histograms_by_bin(self.codes, variables, self.residuals(forecast, predictor)),)

    def by_cell(self, forecast: Forecast, predictor: int, cells: Cells) -> Sums:
        return (cells.histograms(self.codes, self.residuals(forecast, predictor)),)


def joined(parts: Sequence[Rows]) -> Rows:
    fields = zip(
        *((one.codes, one.low, one.high, one.weight, one.units, one.count) for one in parts), strict=True
    )
    return Rows(*(None if some[0] is None else np.concatenate(some, axis=-1) for some in fields))  # type: ignore[arg-type]
