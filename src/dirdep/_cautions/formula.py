"""A target that is a weighted sum of columns, or a product of their powers."""

import numpy as np

from dirdep._base.errors import listing
from dirdep._cautions.case import Case

_MOST_ROWS, _MOST_COLUMNS = 400, 60
_ROWS_PER_COLUMN = 3
_ROUNDING = 0.01  # of the target's interquartile range
_OBEYING = 0.9  # of the rows: real tables have slips
_HOPELESS = 0.1  # of the target's variance, left by a first fit
_RIDGE = 1e-10


def about_formula(case: Case) -> str:
    target, columns = case.target.column, case.numbers[:_MOST_COLUMNS]
    if target.categorical or case.target.levels < 5 or len(columns) < 2:
        return ""
    rows = case.probe[:: len(case.probe) // _MOST_ROWS + 1]
    table = np.array([column.values[rows] for column in (target, *columns)], np.float64)
    for kind, values in (("a weighted sum", table), ("a product or ratio", np.log(table))):
        if len(parts := _parts(values)) > 1:
            found = [columns[at - 1] for at in parts]
            names = [column.name for column in case.sample.features if column in found]
            return (
                f"{target.name!r} is {kind} of {listing(names)}, so they restate the target. Unless that "
                "formula is what you sought, " + case.leave_out(names) + "."
            )
    return ""


def _parts(table: np.ndarray) -> list[int]:
    """The lines of the table of which its first is a linear function, if there are any."""
    used, rows = _complete(np.isfinite(table))
    table = table[used][:, rows]
    distinct = np.unique(table[0], return_counts=True)[0]
    if len(used) < 3 or len(distinct) < 5:
        return []
    tolerance = _ROUNDING * (distinct[3 * len(distinct) // 4] - distinct[len(distinct) // 4])
    errors = _fit(table, slice(None))[0]
    if not errors.var() < _HOPELESS * table[0].var():
        return []
    for _ in range(4):
        rows = np.argsort(errors)[: int(_OBEYING * len(errors))]
        errors, needs = _fit(table, rows)
    # Rows that share one target obey a constant.
    if not errors[rows].max() < tolerance < table[0, rows].std() / 10:
        return []
    enough = max(2 * errors[rows].max(), tolerance / 100)
    while len(used) > 2:
        fewer = np.delete(table, weakest := 1 + int(needs.argmin()), axis=0)
        errors, needs = _fit(fewer, rows)
        if errors[rows].max() > enough:
            break
        table = fewer
        del used[weakest]
    # A column that is nearly constant only mends a few slips.
    ordered = np.sort(table[1:, rows], axis=1)
    varies = ordered[:, len(rows) // 40] < ordered[:, -1 - len(rows) // 40]
    return np.array(used[1:])[varies].tolist()


def _complete(seen: np.ndarray) -> tuple[list[int], np.ndarray]:
    """As many lines as leave half of the rows without a gap, the first ones first."""
    used, rows, least = [0], seen[0], np.count_nonzero(seen[0]) / 2
    for at in range(1, len(seen)):
        if np.count_nonzero(left := rows & seen[at]) >= max(least, 10 + _ROWS_PER_COLUMN * len(used)):
            used, rows = [*used, at], left
    return used, rows


def _fit(table: np.ndarray, rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
    """Least squares on these rows: every row's absolute error, and what dropping each column would cost."""
    centred = table - table[:, rows].mean(axis=1, keepdims=True)
    y, X = centred[0], centred[1:]
    X = np.nan_to_num(X / np.linalg.norm(X[:, rows], axis=1, keepdims=True), posinf=0, neginf=0)
    fitted = X[:, rows]
    inverse = np.linalg.inv(fitted @ fitted.T + _RIDGE * np.eye(len(X)))
    slopes = inverse @ (fitted @ y[rows])
    return np.abs(y - slopes @ X), slopes**2 / inverse.diagonal()
