"""The forecast for a target with few ties: on some scale it is a location plus a spread times noise.

A neighbour's noise, put at the row's own location and spread, is a twin that has not drifted.
"""

import numpy as np

from dirdep._base.jit import inlined, kernel
from dirdep._estimate.correction.forecast import Fitter, RowLosses, calibrated
from dirdep._estimate.losses import Loss
from dirdep._estimate.sums import pair_loss
from dirdep._series.fit import Fit
from dirdep._series.terms import normal_scores

_ATOMS = 16  # quantiles that stand for the noise
_MOST_PIECES, _ROWS_PER_PIECE, _ROWS_IN_A_TAIL = 12, 60, 12
_MOST_CELLS = 1 << 16
_SPREAD_POWERS = (0.0, 0.5, 0.75, 1.0, 1.25)
_MOST_FUNCTIONS_OF_SPREAD = 64
_UNEQUAL_SPREADS, _LEAST_SPREAD = 0.2, 0.5


class _Scale:
    """The increasing broken line of the normal scores on which the fit is likeliest (as in Box and Cox)."""

    def __init__(self, scores: np.ndarray) -> None:
        count = min(_MOST_PIECES, len(scores) // _ROWS_PER_PIECE)
        tail = max(_ROWS_IN_A_TAIL, len(scores) // 200)
        knots = np.linspace(scores[tail], scores[-1 - tail], count - 1) if count > 2 else np.empty(0)
        edges = np.concatenate([scores[:1], knots, scores[-1:]])[:, np.newaxis]
        self.pieces = np.clip(scores, edges[:-1], edges[1:])
        self._shares = (np.bincount(np.searchsorted(knots, scores), minlength=len(knots) + 1) + 1) / len(
            scores
        )
        self._slopes = np.ones(len(knots) + 1)

    def __call__(self, left: np.ndarray) -> np.ndarray:
        """Newton's method for the least a·left·a/2 − Σ shares × log a."""
        left = left / (np.trace(left) + 1e-300) + 1e-9 * np.eye(len(left))
        slopes = self._slopes / np.sqrt(self._slopes @ left @ self._slopes)
        for _ in range(20):
            curvature = left + np.diag(self._shares / np.square(slopes))
            change = np.linalg.solve(curvature, self._shares / slopes - left @ slopes) / slopes
            slopes = slopes * (1 + change / max(1, -2 * change.min()))
            if np.abs(change).max() < 0.02:
                break
        self._slopes = slopes / (slopes @ self._shares)
        return self._slopes


def _spreads(residuals: np.ndarray, fit: Fitter, start: Fit | None = None) -> tuple[np.ndarray, Fit]:
    sizes = np.abs(residuals - np.median(residuals))
    sizes += 0.05 * sizes.mean() + 1e-12
    found = fit(np.log(sizes)[np.newaxis], start=start, most_functions=_MOST_FUNCTIONS_OF_SPREAD)
    logs = found.held_out[0] - found.held_out[0].mean()
    spreads = (np.exp(power * logs.clip(-4, 4)) for power in _SPREAD_POWERS)
    return min(spreads, key=lambda s: np.log(np.mean(sizes / s)) + np.log(s).mean()), found


class MovedForecast:
    def __init__(self, ranks: np.ndarray, fit: Fitter) -> None:
        n = len(ranks)
        scale = _Scale(normal_scores((ranks + n) / (2 * n)))
        found = fit(scale.pieces, mixer=scale)
        scores, self._locations = found.responses[0], calibrated(found)
        self._spreads, sizes = _spreads(scores - self._locations, fit)
        if np.log(self._spreads).std() > _UNEQUAL_SPREADS:  # then the noisy rows have misled the scale
            spreads = np.hypot(self._spreads / np.median(self._spreads), _LEAST_SPREAD)
            found = fit(scale.pieces, mixer=scale, spreads=spreads, start=found)
            scores, self._locations = found.responses[0], calibrated(found, spreads**-2)
            self._spreads, sizes = _spreads(scores - self._locations, fit, sizes)
        self.freedom = found.freedom + sizes.freedom / 2
        self._noise = (scores - self._locations) / self._spreads
        self._atoms = np.quantile(self._noise, (np.arange(_ATOMS) + 0.5) / _ATOMS)
        # From here on the scale is counted in cells, each of which knows the row that lies nearest.
        cells = min(_MOST_CELLS, 32 * n)
        unit = (scores[-1] - scores[0]) / cells
        self._locations, self._spreads = (self._locations - scores[0]) / unit, self._spreads / unit
        borders = np.maximum.accumulate(scores[1:] + scores[:-1]) / 2
        self._rows = np.searchsorted(borders, scores[0] + unit * (np.arange(cells) + 0.5))

    def losses(self, loss: Loss, neighbours: np.ndarray) -> RowLosses:
        values, out = (
            loss.values.astype(np.float64),
            RowLosses(np.empty(len(neighbours)), self._noise[neighbours]),
        )
        fitted = self._locations, self._spreads, self._atoms
        _losses(loss.kind, values, values[self._rows], *fitted, np.empty(_ATOMS), out.alone, out.paired)
        return out

    def twins(self, neighbours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each neighbour, a row whose target is where the moved twin falls."""
        cells = self._locations[:, np.newaxis] + self._spreads[:, np.newaxis] * self._noise[neighbours]
        return self._rows[cells.clip(0, len(self._rows) - 1).astype(np.intp)]


@inlined
def _look_up(by_cell: np.ndarray, cell: float) -> float:
    return by_cell[np.uint32(min(max(cell, 0.0), len(by_cell) - 1.0))]


@inlined
def _mean_loss(kind: int, value: float, atoms: np.ndarray) -> float:
    a = b = c = d = 0.0  # four sums, which do not wait for each other
    for place in range(0, _ATOMS, 4):
        a += pair_loss(kind, value, atoms[place])
        b += pair_loss(kind, value, atoms[place + 1])
        c += pair_loss(kind, value, atoms[place + 2])
        d += pair_loss(kind, value, atoms[place + 3])
    return (a + b + c + d) / _ATOMS


@kernel
def _losses(
    kind: int,
    values: np.ndarray,
    by_cell: np.ndarray,
    locations: np.ndarray,
    spreads: np.ndarray,
    noise_atoms: np.ndarray,
    atoms: np.ndarray,
    alone: np.ndarray,
    paired: np.ndarray,
) -> None:
    """`paired` comes holding the neighbours' noise. Inner products follow from the squared distances."""
    for row in range(len(values)):
        for place in range(_ATOMS):
            atoms[place] = _look_up(by_cell, locations[row] + spreads[row] * noise_atoms[place])
        among_atoms = 0.0
        for place in range(_ATOMS):
            among_atoms += _mean_loss(kind, atoms[place], atoms)
        own = _mean_loss(kind, values[row], atoms)
        alone[row] = 2 * own - among_atoms / _ATOMS
        for place in range(paired.shape[1]):
            twin = _look_up(by_cell, locations[row] + spreads[row] * paired[row, place])
            paired[row, place] = pair_loss(kind, values[row], twin) + own - _mean_loss(kind, twin, atoms)
