"""The series test: are functions of the features and of the target correlated, beyond the given columns?"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.threads import thread_map
from dirdep._data.space import Space
from dirdep._series.basis import Bases
from dirdep._series.passes import Passes, squares, standardise
from dirdep._series.removal import LEAST_KEPT, Removal, Removed
from dirdep._series.score_test import NOTHING, Factor, Rows, Score, strongest

_SMOOTH, _FINE = 4, 12  # degrees
_MOST_PAIRED, _LEADING_LEVELS = 8, 4
_TIED_PAIRS = 0.02


class _Side(NamedTuple):
    """Weighted functions of some columns, in ascending degree. A category's indicators have degree 1."""

    functions: np.ndarray
    degrees: np.ndarray
    places: np.ndarray  # among the functions of their own column
    numbers: np.ndarray  # the places of the first functions of columns with many ordered values
    tied: bool

    @staticmethod
    def of(space: Space, degree: int) -> "_Side":
        bases, blocks = Bases.of(space, degree), [np.empty((0, space.n))]
        for column in np.flatnonzero(bases.widths).tolist():
            values = bases.values([column])
            blocks.append(_labels(values) if space.categorical[column] else standardise(values))
        widths = np.array([len(block) for block in blocks[1:]], int)
        places = np.arange(widths.sum()) - np.repeat(widths.cumsum() - widths, widths)
        degrees = np.where(np.repeat(space.categorical[bases.widths > 0], widths), 1, places + 1)
        order = np.lexsort([places, degrees])
        functions = np.concatenate(blocks)[order]
        functions /= np.minimum(degrees[order], _SMOOTH + 1)[:, np.newaxis]
        tied = bool((space.categorical | (space.crowding - 1 > _TIED_PAIRS * space.n)).any())
        rich = ~space.categorical & (space.levels > _FINE)
        return _Side(functions, degrees[order], places[order], np.flatnonzero(rich[bases.widths > 0]), tied)

    @property
    def leading(self) -> np.ndarray:
        return np.flatnonzero((self.degrees == 1) & (self.places < _LEADING_LEVELS))

    def pairs(self) -> np.ndarray:
        lines = self.functions[(self.places == 0) & (np.count_nonzero(self.places == 0) <= _MOST_PAIRED)]
        first, second = np.triu_indices(len(lines), 1)
        return lines[first] * lines[second]


def _labels(indicators: np.ndarray) -> np.ndarray:
    """All on one scale, so that rare labels count little. Together they count as one number does."""
    if len(indicators) > 1:
        indicators = np.vstack([indicators, 1 - indicators.sum(axis=0)])
    indicators -= indicators.mean(axis=1, keepdims=True)
    return indicators / np.sqrt(np.linalg.norm(squares(indicators) / indicators.shape[1]))


class Evidence(NamedTuple):
    score: Score
    residuals: tuple[np.ndarray, np.ndarray]  # of the smooth functions of the features, and of the target
    unexplained: tuple[float, float]  # their shares of the variance
    freedom: float  # the independent rows or units that the fit leaves
    exact: bool  # whether the given columns were removed by exact means


def series_test(
    features: Space,
    target: Space,
    given: Space,
    units: np.ndarray | None,
    canonical_rows: Callable[[], np.ndarray],
    threads: int,
) -> Evidence:
    """`units` numbers the independent groups of rows, if rows are related."""
    passes = Passes(target.n, threads)
    wanted = [(features, _FINE), (target, _SMOOTH), (given, 1)]
    x, y, z = thread_map(lambda side: _Side.of(*side), wanted, passes.useful_threads)
    if not len(x.functions):
        return Evidence(NOTHING, (x.functions, y.functions), (1.0, 1.0), target.n, True)
    with one_blas_thread():
        functions = np.concatenate([x.functions, x.pairs(), y.functions])
        removal = Removal(given, functions, units, canonical_rows, passes)
        removed, places = _remove(x, y, len(functions), removal, bool(given.d))
        left = Factor(removed.residuals, _expected_squares(removed) if x.tied and y.tied else None)
        response = left.take(places.y_lines)
        parts = [
            (0.65, [left.take(places.x_smooth), left.take(places.y_smooth)]),
            (0.25, [Factor(z.functions[z.leading]), left.take(x.leading), response]),
            (0.1, [left.take(places.x_fine), response]),
            (0.15, [left.take(places.x_pairs), response]),
        ]
        score = strongest(parts, Rows(units, np.maximum(removed.kept, LEAST_KEPT), passes))
    before, after = squares(removed.responses), squares(removed.residuals)
    in_x, in_y = (float(after[lines].sum() / before[lines].sum()) for lines in (x.leading, places.y_lines))
    residuals = removed.residuals[places.x_smooth], removed.residuals[places.y_smooth]
    return Evidence(score, residuals, (in_x, in_y), float(removed.kept.sum()), removed.exact)


class _Places(NamedTuple):
    x_smooth: np.ndarray
    x_fine: np.ndarray
    x_pairs: np.ndarray
    y_smooth: np.ndarray
    y_lines: np.ndarray


def _remove(x: _Side, y: _Side, count: int, removal: Removal, conditional: bool) -> tuple[Removed, _Places]:
    """The removal has `count` functions: those of x, their pairs, and those of y."""
    ends = [int((x.degrees <= _SMOOTH).sum()), len(x.functions), count - len(y.functions)]
    x_smooth, x_fine, x_pairs, y_smooth = np.split(np.arange(count), ends)
    y_lines = y_smooth[y.leading]
    removal.begin([x_smooth, y_smooth])
    if conditional:
        # The given columns blur a column's own functions. Those of its residual stay sharp.
        numbers, in_x = np.append(x_smooth[x.numbers], y_smooth[y.numbers]), len(x.numbers)
        added = removal.add_derived(
            numbers, lambda own: np.vstack([_size(standardise(own)), _waves(own[:in_x])])
        )
        x_size, y_size, waves = np.split(added, [in_x, len(numbers)])
        x_smooth, y_smooth = np.insert(x_smooth, 1, x_size), np.insert(y_smooth, 1, y_size)
        x_fine = np.append(x_fine, waves)
    return removal.finish([x_smooth, y_smooth]), _Places(x_smooth, x_fine, x_pairs, y_smooth, y_lines)


def _size(residuals: np.ndarray) -> np.ndarray:
    """Like the square, but bounded."""
    return 0.5 * standardise(1 / (4 + np.square(residuals)))


def _waves(residuals: np.ndarray) -> np.ndarray:
    return 0.4 * np.concatenate([np.sin(2.5 * residuals), np.cos(2.5 * residuals)])


def _expected_squares(removed: Removed) -> np.ndarray:
    """Each residual's variance as a parabola in its fit, which is exact for an indicator."""
    expected = np.square(removed.residuals)
    for own, response, residual in zip(expected, removed.responses, removed.residuals, strict=True):
        fit = standardise((response - residual)[np.newaxis])[0]
        powers = np.array([np.ones_like(fit), fit, np.square(fit)])
        slopes = np.linalg.lstsq(powers @ powers.T, powers @ own, rcond=1e-9)[0]
        np.maximum(slopes @ powers, 0, out=own)
    return expected
