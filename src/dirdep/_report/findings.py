"""Everything that the report computes."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from dirdep._base.errors import DataWarning, InputError
from dirdep._data.options import Options
from dirdep._data.read_sample import read_sample
from dirdep._data.related import Steps
from dirdep._estimate.measure import measure
from dirdep._estimate.psi import PsiEstimate, psi
from dirdep._pairwise.matrix import matrix
from dirdep._pairwise.matrix_result import DependenceMatrix
from dirdep._report.check import Check, check, on_rows
from dirdep._selection.select import select
from dirdep._selection.select_result import Selection
from dirdep.plots._canvas import some_rows

_MOST_IN_MATRIX = 20
_ROWS_TO_SCREEN = 20_000


@dataclass(frozen=True)
class Findings:
    X: pl.DataFrame  # the usable columns, on the rows used, in canonical order
    y: pl.Series
    selection: Selection
    check: Check
    psi: PsiEstimate | None  # None for a target without an order
    matrix: DependenceMatrix | None  # None if IDs leave it fewer than two columns


def analyse(X: pl.DataFrame, y: pl.Series, rules: dict[str, Any], method: dict[str, Any]) -> Findings:
    """`rules` and `method` are keywords of `select`; the second are those that it shares with `measure`."""
    method = {**method, "rng": method["rng"] or 0}  # even random ties must repeat
    selection = select(X, y, **rules, **method)
    # The selection has warned about the data, and the page itself speaks of bias.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        X, y, method = _rows_used(X, y, rules, method)
        checked = check(X, y, selection, rules, method)
        columns = list(map(str, selection.selected or checked.assessment.features))
        has_order = checked.assessment.r2 is not None
        shown = _for_the_matrix(X, y, selection, method)
        return Findings(
            X,
            y,
            selection,
            checked,
            psi(X[columns], y, **method) if has_order else None,
            _matrix(pl.DataFrame([y, *X[shown]]), method),
        )


def _matrix(table: pl.DataFrame, method: dict[str, Any]) -> DependenceMatrix | None:
    try:
        return matrix(table, **method)
    except InputError:
        return None


def _rows_used(
    X: pl.DataFrame, y: pl.Series, rules: dict[str, Any], method: dict[str, Any]
) -> tuple[pl.DataFrame, pl.Series, dict[str, Any]]:
    options = Options(
        method["k"], missing=method["missing"], groups=method.get("groups"), window=method.get("window")
    )
    numbers = {"row": np.arange(len(y))}  # they ride along, to show which rows are kept
    sample = read_sample(X, y, options, given=numbers, selecting=True, include=rules["include"])
    order = replace(sample, given=[]).canonical_rows()
    rows = sample.given[0].values[order]
    if (related := sample.related) is not None:
        method = {**method, "groups": related.keys[order], "window": Steps(related.reach)}
    return X[[str(column.name) for column in sample.features]][rows], y[rows], method


def _for_the_matrix(X: pl.DataFrame, y: pl.Series, selection: Selection, method: dict[str, Any]) -> list[str]:
    """The columns of the walk and then the others; of too many, those that predict the target best alone."""
    walk = [str(step.feature) for step in selection.steps]
    others = [name for name in X.columns if name not in walk]
    if X.width >= _MOST_IN_MATRIX:
        rows = some_rows(len(y), max(_ROWS_TO_SCREEN, 2 * method["k"]))
        if y[rows].n_unique() == 1:
            rows = np.arange(len(y))
        part, target = X[others][rows], y[rows]
        filled = [column for column in part if column.is_not_null().any()]
        alone = {
            column.name: round(measure(column, target, **on_rows(method, rows)).t, 12) for column in filled
        }
        others = sorted(alone, key=lambda name: -alone[name])
    return [*walk, *others][: _MOST_IN_MATRIX - 1]
