"""The model for callers that hold ranked columns. Only the ranks then matter."""

from collections.abc import Sequence

import numpy as np

from dirdep._data.bins import Variable, edges_of, label_variables
from dirdep._data.columns import Column
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._model import settings
from dirdep._model.binning import Binned, Values, bin_in_memory, coded, units_as_bytes
from dirdep._model.fit import Fit
from dirdep._model.rows import Rows
from dirdep._model.search import Search
from dirdep._model.terms import Margin


class Ranked:
    """A ranked target and ranked columns, as bins."""

    def __init__(self, space: Space, target: Space, related: Related | None, threads: int) -> None:
        features, (own,) = columns_of(space), columns_of(target)
        self.values = Values(
            [column.values for column in features], own.values, units=units_as_bytes(related)
        )
        self.binned: Binned = bin_in_memory(self.values, features, own, threads)

    def search(self, among: Sequence[int] | None = None, keep: bool = False) -> Search:
        """With `keep`, all the columns are in the model, and only their refinements are searched for."""
        owners = np.arange(len(self.values.features))
        if among is not None:
            owners[~np.isin(owners, among)] = -1
        return Search(
            self.binned, owners, settings.RATE_FOR_FITS, owners[owners >= 0].tolist() if keep else ()
        ).run()

    def rows_and_predictors(self, fit: Fit) -> tuple[Rows, list[np.ndarray]]:
        """Of all the rows, in the caller's order."""
        model, table = fit.model, fit.model.table
        rows = coded(self.values, table.variables, table.classes, table.threads, model.variables)
        return rows, model.forecast.predictors(rows.codes)


def contrasts_of(space: Space) -> np.ndarray:
    """A few broad, centred functions of one ranked column, with a row for each."""
    (column,) = columns_of(space)
    if column.categorical:
        variable = label_variables(0, np.bincount(column.values.astype(np.intp)), settings.CELL_LEVELS)[0]
    else:
        variable = Variable(0, "ordered", edges_of(np.sort(column.values)))
    codes = variable.code(column.values)
    margin = Margin(variable.kind, np.bincount(codes, minlength=variable.size) / len(codes))
    basis = margin.indicators(np.flatnonzero(margin.mass)) if column.categorical else margin.contrasts
    return np.ascontiguousarray(basis.T).take(codes, axis=1)


def columns_of(space: Space) -> list[Column]:
    columns = []
    for at, ranks in enumerate(space.ranks):
        if space.categorical[at]:
            slots = ranks - ranks.min()
            values = (np.cumsum(np.bincount(slots) > 0) - 1)[slots].astype(np.float64)
        else:
            values = ranks.astype(np.float64)
            if values.sum():  # centred ranks add up to 0, unless gaps have been moved above the rest
                values[ranks == ranks.max()] = np.nan
        columns.append(Column(at, values, categorical=bool(space.categorical[at])))
    return columns
