"""Corrected twins: a draw from each row's forecast, at the place that a neighbour has in its own.

Where the forecast is right that place is uniform, and the twin is a fresh draw. Where it has missed
something, the neighbour shares the error, and so brings it back.
"""

import numpy as np

from dirdep._base.threads import spans
from dirdep._estimate.correction.missed import Neighbours
from dirdep._estimate.losses import Target
from dirdep._model.forecast import class_chances
from dirdep._model.rows import Rows
from dirdep._neighbours.draw import draw_neighbours

_ROWS_AT_ONCE = 1 << 13


def moved_twins(
    target: Target,
    neighbours: Neighbours,
    rows: Rows,
    cuts: np.ndarray,
    predictors: list[np.ndarray],
    seed: int,
) -> np.ndarray:
    """The rows must be in an order of their own making, since ties are broken from one random stream."""
    rng, n, k = np.random.default_rng(seed), target.n, neighbours.several
    ascending = np.lexsort([rng.random(n), target.ranks, rows.low])
    sizes = np.bincount(rows.low)
    starts, within = np.cumsum(sizes) - sizes, np.empty(n)
    within[ascending] = (np.arange(n) - np.repeat(starts, sizes) + 0.5) / np.repeat(sizes, sizes)

    def chances_of(some: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        chances = class_chances(cuts, [one[:, some] for one in predictors])
        return chances, np.cumsum(chances, axis=0) - chances, np.arange(chances.shape[1])

    pieces, places = [slice(*span) for span in spans(n, _ROWS_AT_ONCE)], np.empty(n)
    for some in pieces:
        chances, below, own = chances_of(some)
        places[some] = below[rows.low[some], own] + within[some] * chances[rows.low[some], own]
    twins = draw_neighbours(neighbours.graph(k), k, np.arange(n), rng)
    for some in pieces:
        chances, below, own = chances_of(some)
        for twin in twins[some].T:
            classes = (below[1:] <= places[twin]).sum(axis=0)
            share = (places[twin] - below[classes, own]) / (chances[classes, own] + 1e-300)
            twin[:] = ascending[
                starts[classes] + np.clip(share * sizes[classes], 0, sizes[classes] - 1).astype(np.intp)
            ]
    return twins
