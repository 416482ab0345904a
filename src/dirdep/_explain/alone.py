"""T on each column by itself.

The forecast of a model of one column, with the working weights held, is the mean of each event within groups
of adjacent bins. Its skill is taken without any product of a row with itself or its own unit, so it has no
bias,
at the coarseness that does best on unseen rows.
"""

import numpy as np

from dirdep._base.jit import inlined, int64, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._data.bins import BYTE
from dirdep._model import settings
from dirdep._model.model import Model
from dirdep._model.skill import Events
from dirdep._model.table import Table

_VARIABLES_AT_ONCE = 16


def alone_of(table: Table) -> np.ndarray:
    """For each variable."""
    events, empty, pilot = Events.of(table, settings.FEW_CUTS), Model.empty(table), table.pilot
    order = np.arange(len(pilot)) if pilot.units is None else np.argsort(pilot.units, kind="stable")
    mass = table.outcomes.mass[order]
    residuals = events.weighted_residuals(pilot, empty.cuts, empty.on_pilot)[:, order]
    residuals = np.ascontiguousarray(((residuals - (residuals @ mass / mass.sum())[:, None]) * mass).T)
    # A pilot's row may stand for several equal ones, whose products with each other do count.
    own = 1.0 if pilot.copies is None else 1 / pilot.copies[order]
    squares = np.column_stack([mass, np.square(residuals).sum(axis=1) * own, np.square(mass) * own])
    ends = (
        np.empty(0, np.int64)
        if pilot.units is None
        else np.flatnonzero(np.diff(pilot.units[order].astype(int), append=-1)) + 1
    )
    # Where censoring hides a part of each event, the residuals show that much less of any effect.
    seen = float((np.square(residuals).sum(axis=1) / mass).sum())
    scale, found = (
        seen * min(seen / mass.sum() / events.variance, 1) ** bool((pilot.low < pilot.high).any()),
        np.zeros(len(table.variables)),
    )

    def measure_some(span: tuple[int, int]) -> None:
        cells, temporary = np.empty((BYTE, residuals.shape[1] + 3)), np.zeros((BYTE, residuals.shape[1] + 1))
        for at in range(*span):
            codes = pilot.codes[at] if pilot.units is None else pilot.codes[at][order]
            found[at] = _alone(
                codes,
                table.by_bin[at],
                table.unordered[at : at + 1],
                residuals,
                squares,
                ends,
                cells,
                temporary,
                np.empty(BYTE, np.int64),
            )

    thread_map(measure_some, spans(len(found), _VARIABLES_AT_ONCE), table.threads)
    return np.minimum(found / scale, 1.0)


@kernel
def _alone(
    codes: np.ndarray,
    by_bin: np.ndarray,
    unordered: np.ndarray,
    residuals: np.ndarray,
    squares: np.ndarray,
    ends: np.ndarray,
    cells: np.ndarray,
    temporary: np.ndarray,
    groups: np.ndarray,
) -> float:
    """A row of `cells` holds a group's residuals, then its mass, and its units' own squares of those two."""
    width, size = residuals.shape[1], int64(0)
    for b in range(BYTE):
        groups[b] = size if b else 0
        size += b == 0 or by_bin[b] > 0
    best, found, is_first = -np.inf, 0.0, True
    while True:
        if is_first or len(ends):
            _sum_cells(codes, groups, residuals, squares, ends, cells[:size], temporary)
        explained, unseen = 0.0, 0.0
        for cell in cells[:size]:
            mass, shared = cell[width], -cell[width + 1]
            for k in range(width):
                shared += cell[k] * cell[k]
            others = 1 - cell[width + 2] / (mass * mass) if mass > 0 else 0.0
            if others > 1e-6:
                signal = shared / others / mass
                explained += signal
                unseen += signal - (cell[width + 1] / mass - signal * (1 - others)) / others
        if unseen > best:
            best, found = unseen, explained
        if unordered[0] or size <= 3:
            return found
        for b in range(1, BYTE):
            groups[b] = (groups[b] + 1) // 2
        for group in range(1, size // 2 + 1):
            for k in range(width + 3):
                cells[group, k] = cells[2 * group - 1, k] + (cells[2 * group, k] if 2 * group < size else 0.0)
        size, is_first = size // 2 + 1, False


@inlined
def _sum_cells(
    codes: np.ndarray,
    groups: np.ndarray,
    residuals: np.ndarray,
    squares: np.ndarray,
    ends: np.ndarray,
    cells: np.ndarray,
    temporary: np.ndarray,
) -> None:
    width = residuals.shape[1]
    for cell in cells:
        for k in range(width + 3):
            cell[k] = 0.0
    for i in range(len(codes)):
        group = groups[codes[i]]
        for k in range(width):
            cells[group, k] += residuals[i, k]
        for k in range(1 if len(ends) else 3):
            cells[group, width + k] += squares[i, k]
    start = int64(0)
    for end in ends:
        for i in range(start, end):
            own = temporary[groups[codes[i]]]
            own[width] += squares[i, 0]
            for k in range(width):
                own[k] += residuals[i, k]
        for i in range(start, end):
            group = groups[codes[i]]
            for k in range(width + 1):
                cells[group, width + 1 + (k == width)] += temporary[group, k] ** 2
                temporary[group, k] = 0.0
        start = end
