"""What a forecast has missed: the part of its residuals that neighbours share."""

import math
from typing import NamedTuple

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._data.related import Related
from dirdep._data.space import Space
from dirdep._estimate.correction.drift import drift
from dirdep._estimate.correction.estimate import variance_of_mean
from dirdep._model import settings
from dirdep._neighbours.graph import Graph
from dirdep._neighbours.means import neighbours_means
from dirdep._neighbours.method import find_neighbours

_MUTUAL = 1.8  # most neighbours are each other's, so that a pair's noise counts nearly twice


class Missed(NamedTuple):
    """As shares of the forecast's loss: what is credited, its variance, and how much more there may be."""

    share: float = 0.0
    variance: float = 0.0
    perhaps: float = 0.0


class Neighbours:
    """Several neighbours of each row, and the nearest alone, which are searched for only when needed."""

    def __init__(
        self, space: Space, related: Related | None, threads: int, progress: Progress = SILENT
    ) -> None:
        self.space, self.related, self._threads, self._progress = space, related, threads, progress
        self._most = space.n - 1 if related is None else int(related.unrelated_counts.min())
        self._graphs: dict[int, Graph] = {}

    @property
    def several(self) -> int:
        return max(1, min(settings.NEIGHBOURS, settings.ENOUGH_PAIRS // self.space.n, self._most))

    def graph(self, k: int) -> Graph:
        if k not in self._graphs:
            self._graphs[k] = find_neighbours(self.space, k, self._threads, self._progress, self.related)
        return self._graphs[k]

    def missed(self, residuals: np.ndarray, weight: np.ndarray | None = None) -> Missed:
        """Move to ever nearer neighbours as far as they clearly do better.

        `residuals` has a row for each function.
        """
        residuals = np.asarray(residuals, np.float64)
        weighted = residuals if weight is None else residuals * weight
        loss = float(np.einsum("ij,ij->", weighted, residuals)) / self.space.n
        if not self._most or loss <= 0:
            return Missed()
        credited, variance, perhaps, certain = np.zeros(self.space.n), 0.0, 0.0, 0.0
        for k in dict.fromkeys([self.several, 1]):
            means = neighbours_means(self.graph(k), residuals, self._threads)
            gains = np.einsum("ij,ij->j", weighted, means) / loss - credited
            gain, error = float(gains.mean()), math.sqrt(_MUTUAL * variance_of_mean(gains, self.related))
            doubt = settings.NEIGHBOURS_DOUBT * error
            trust = 1 - (doubt / gain) ** 2 if gain > doubt else 0.0  # as in James and Stein's estimate
            credited += trust * gains
            variance, certain = variance + (trust * error) ** 2, certain + max(gain - doubt, 0.0)
            perhaps = max(perhaps, gain * (1 - trust) - doubt / 2)
            if not trust:
                break
        share = min(float(credited.mean()), 1.0)
        # Neighbours see only a part of what was missed, and the less the further off they lie.
        unseen = min(
            settings.MOST_UNSEEN, (drift(self.space.levels, self.space.n) / settings.HALF_SEEN_DRIFT) ** 2
        )
        return Missed(share, variance, perhaps + (1 - share) * (1 - max(1 - certain, 0.0) ** unseen))
