"""Some of a table's rows as bytes, and the sums that the model asks of them. All sums add across parts."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dirdep._data.bins import BYTE, Variable
from dirdep._data.row_hashes import hash_codes, hash_values
from dirdep._model.cells import Cells, histograms_by_bin
from dirdep._model.forecast import Forecast, Tables
from dirdep._model.likelihood import Outcomes, scores_of

Sums = tuple[np.ndarray, ...]
_BY_ROW = ("codes", "low", "high", "value", "weight", "units", "copies", "chance")


@dataclass(eq=False)
class Rows:
    """`codes` has a row for each variable. The target has a `value`, and its class is from `low` to `high`.

    A row of a pilot stands for `copies` equal rows, which were drawn with this `chance`. None means 1, and
    for `units` that the rows are independent. `raw` gives a column's values.
    """

    codes: np.ndarray
    low: np.ndarray
    high: np.ndarray
    value: np.ndarray
    weight: np.ndarray | None = None
    units: np.ndarray | None = None
    copies: np.ndarray | None = None
    chance: np.ndarray | None = None
    raw: Callable[[int], np.ndarray] | None = None
    _latest: tuple[uuid.UUID, Sequence[np.ndarray]] | None = field(default=None, init=False)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def count(self) -> np.ndarray:
        """How many of the table's rows each stands for."""
        return np.ones(len(self)) if self.copies is None or self.chance is None else self.copies / self.chance

    @property
    def outcomes(self) -> Outcomes:
        return Outcomes(self.low, self.high, self.count if self.weight is None else self.weight * self.count)

    @property
    def effective_units(self) -> float:
        """How many equal, independent units the rows are worth."""
        mass = self.outcomes.mass
        return float(
            mass.sum()
            if self.units is None
            else mass.sum() ** 2 / np.square(np.bincount(self.units, mass)).sum()
        )

    def take(self, rows: np.ndarray | slice) -> "Rows":
        arrays = (getattr(self, name) for name in _BY_ROW)
        return Rows(*(one if one is None else np.ascontiguousarray(one[..., rows]) for one in arrays))  # type: ignore[arg-type]

    def hashes(self) -> np.ndarray:
        weight = (
            None if self.weight is None else self.weight.astype(np.float32)
        )  # whatever rounding its scale brought
        others = (one for one in (self.low * 256.0 + self.high, weight, self.units) if one is not None)
        return hash_codes(self.codes, hash_values(others, len(self)))

    def with_variables(self, variables: Sequence[Variable], sums: Tables | None) -> "Rows":
        """New variables are binned from their columns' values, or else from the outputs of `sums`."""
        assert self.raw is not None
        values = (
            [self.raw(variable.column) for variable in variables] if sums is None else sums.at(self.codes)
        )
        return replace(self, codes=np.vstack([self.codes, *map(Variable.code, variables, values)]))

    def margins(self) -> Sums:
        """The mass by variable and bin.

        By lowest class: all the mass, that of seen targets, and their sum.
        """
        mass = self.outcomes.mass
        (by_bin,) = histograms_by_bin(self.codes, np.arange(len(self.codes)), mass[None])
        seen = mass * (self.low == self.high)
        return by_bin, *(np.bincount(self.low, one, BYTE) for one in (mass, seen, seen * self.value))

    def gradient(self, forecast: Forecast) -> Sums:
        """The log likelihood, its derivative by cut, and for each predictor its residuals in all and by
        cell."""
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

    def mass_by_cell(self, cells: Cells) -> Sums:
        return (cells.histograms(self.codes, self.outcomes.mass[None]),)

    def by_bin(self, forecast: Forecast, predictor: int, variables: np.ndarray) -> Sums:
        return (histograms_by_bin(self.codes, variables, self.residuals(forecast, predictor)),)

    def by_cell(self, forecast: Forecast, predictor: int, cells: Cells) -> Sums:
        return (cells.histograms(self.codes, self.residuals(forecast, predictor)),)


def joined(parts: Sequence[Rows]) -> Rows:
    arrays = ([getattr(part, name) for part in parts] for name in _BY_ROW)
    return Rows(*(None if some[0] is None else np.concatenate(some, axis=-1) for some in arrays))  # type: ignore[arg-type]
