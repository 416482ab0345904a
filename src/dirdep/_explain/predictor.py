"""All that is needed to forecast new rows. It holds none of the table's."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dirdep._base.threads import spans
from dirdep._data.bins import Variable, code_columns
from dirdep._explain.inputs import Input, columns_for
from dirdep._explain.outcome import Outcome
from dirdep._model.forecast import Forecast, Tables
from dirdep._model.model import Model

_ROWS_AT_ONCE = 1 << 13
_PATH_POINTS = 8


@dataclass(frozen=True, eq=False)
class Predictor:
    """A variable's `column` is its place among the `inputs`, and `owners` gives its place among the selected.

    `centres` holds each predictor's mean cell of each table, by output.
    """

    inputs: Sequence[Input]
    variables: Sequence[Variable]
    owners: np.ndarray
    selected: int
    forecast: Forecast
    centres: Sequence[np.ndarray]
    outcome: Outcome
    width: int | None = None

    @classmethod
    def of(
        cls,
        model: Model,
        input_of: Callable[[int], Input],
        place_of: dict[int, int],
        outcome: Outcome,
        selected: int,
        width: int | None,
    ) -> "Predictor":
        """`place_of` gives, for each of the model's variables, its candidate's place among the selected."""
        table, used = model.table, np.array(model.variables, np.int64)
        columns = sorted({table.variables[variable].column for variable in used})
        variables = [
            replace(table.variables[v], column=columns.index(table.variables[v].column)) for v in used
        ]
        compact, centres, mass = [], [], table.outcomes.mass[None] / table.outcomes.mass.sum()
        for tables in model.forecast.tables:
            cells = tables.cells
            weighted = cells.histograms(table.pilot.codes, mass) * tables.values
            centres.append(
                np.add.reduceat(weighted, cells.starts[:-1], axis=1) if len(cells.variables) else weighted
            )
            renumbered = np.where(cells.variables < 0, -1, np.searchsorted(used, cells.variables))
            compact.append(replace(tables, cells=replace(cells, variables=renumbered)))
        owners = np.array([place_of[variable] for variable in model.variables], np.int64)
        return cls(
            [*map(input_of, columns)],
            variables,
            owners,
            selected,
            Forecast(model.cuts, tuple(compact)),
            centres,
            outcome,
            width,
        )

    def place_of(self, name: Hashable) -> int | None:
        return next((at for at, one in enumerate(self.inputs) if one.name == name), None)

    def codes(self, rows: Any) -> np.ndarray:
        columns, n = columns_for(rows, self.inputs, self.width)
        return code_columns(self.variables, [one.values_in(columns) for one in self.inputs], n, 1)

    def read(self, rows: Any, reading: Callable[..., np.ndarray], *arguments: Any) -> np.ndarray:
        """reading(cuts, predictors, *arguments) of the rows, with the rows along the first axis."""
        return self._in_pieces(
            rows, lambda codes: reading(self.forecast.cuts, self.forecast.predictors(codes), *arguments)
        )

    def contributions(self, rows: Any) -> np.ndarray:
        found = self._in_pieces(rows, self._contributions)
        return found[:, :, 0] if found.shape[2] == 1 else found

    def _in_pieces(self, rows: Any, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        codes = self.codes(rows)
        pieces = spans(codes.shape[1], _ROWS_AT_ONCE) or [(0, 0)]
        return np.concatenate(
            [function(np.ascontiguousarray(codes[:, start:stop])).T for start, stop in pieces]
        )

    def _contributions(self, codes: np.ndarray) -> np.ndarray:
        """Aumann and Shapley's values, along the straight path from the average row's predictors to each
        row's."""
        cuts, pairs = self.forecast.cuts, zip(self.forecast.tables, self.centres, strict=True)
        parts = [self._by_owner(tables, centres, codes) for tables, centres in pairs]
        starts = [
            (one.intercept + own.sum(axis=1))[:, None] + np.zeros(codes.shape[1])
            for one, own in zip(self.forecast.tables, self.centres, strict=True)
        ]
        found = np.zeros((len(self.outcome.readout), self.selected, codes.shape[1]))
        now, before = starts, self.outcome.read(cuts, starts)
        # Each leg moves one output a little, and what that changes is shared as the move was, so all adds up.
        legs = [
            (which, output)
            for which, part in enumerate(parts)
            for output in range(part.shape[1])
            if part[:, output].any()
        ]
        for turn in range(_PATH_POINTS if len(legs) > 1 else 1):
            for which, output in legs[:: -1 if turn % 2 else 1]:
                moves = parts[which][:, output] / (_PATH_POINTS if len(legs) > 1 else 1)
                move = moves.sum(axis=0)
                move = np.where(np.abs(move) < 1e-7, 1e-7, move)
                now[which][output] += move
                after = self.outcome.read(cuts, now)
                found, before = found + ((after - before) / move)[:, None] * moves, after
        return found

    def _by_owner(self, tables: Tables, centres: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """Each selected column's part of a predictor. A term of several is shared equally."""
        parts = np.zeros((self.selected, len(tables.values), codes.shape[1]))
        for at, variables in enumerate(tables.cells.variables):
            owners = np.unique(self.owners[variables[variables >= 0]])
            parts[owners] += (
                tables.cells.some([at]).look_up(codes, tables.values) - centres[:, at, None]
            ) / len(owners)
        return parts
