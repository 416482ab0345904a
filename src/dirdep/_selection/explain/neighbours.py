"""Ask the neighbours about what the series leaves: fast waves, and interactions of any shape."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirdep._base.progress import Progress
from dirdep._compute.blocks import SplitSample
from dirdep._data.columns import Column
from dirdep._data.options import Options
from dirdep._estimate.problem import first_best
from dirdep._neighbours.graph import Graph, Links
from dirdep._selection.candidates import Candidates, Trial
from dirdep._series.chi_square import log_normal_tail

_MOST_COLUMNS = 4


class Pattern(NamedTuple):
    """Columns in which near rows have like residuals."""

    log_pvalues: dict[int, float]  # of each column, beside the others
    fitted: np.ndarray  # the mean residual of each row's neighbours


def neighbour_means(graph: Graph, values: np.ndarray) -> np.ndarray:
    """Σⱼ w(i, j)·values[j] for each row i."""
    links, labels = Links.joined(graph.pieces), graph.set_labels()
    by_set = np.bincount(labels.ravel(), np.tile(values, len(labels)))
    by_group = np.bincount(links.source, links.weight * by_set[links.target], graph.groups.size)
    return by_group[labels[0]] - graph.own_weights(links)[labels[0]] * values


class ResidualWalk:
    def __init__(
        self, split: SplitSample, options: Options, residuals: np.ndarray, units: np.ndarray | None
    ) -> None:
        n, self._residuals, self._units = len(residuals), residuals, units
        sample = replace(split.sample, targets=[Column("residuals", residuals)])
        self._candidates = Candidates(replace(split, sample=sample), options, "sobol")
        self._noise = 1 / math.sqrt((n if units is None else units.max() + 1) * options.k)
        self._means: dict[frozenset[int], np.ndarray] = {frozenset(): np.zeros(n)}

    def _fitted(self, columns: Sequence[int]) -> np.ndarray:
        if (key := frozenset(columns)) not in self._means:
            problem = self._candidates.problem
            graph = problem.graph(self._candidates.columns(sorted(columns)), problem.threads)
            self._means[key] = neighbour_means(graph, self._residuals)
        return self._means[key]

    def _log_pvalue(self, columns: Sequence[int], rival: Sequence[int]) -> float:
        """Of the claim that neighbours in `rival` are as much alike as those in `columns`."""
        gains = self._residuals * (self._fitted(columns) - self._fitted(rival))
        gains = gains if self._units is None else np.bincount(self._units, gains)
        # Two rows are often each other's neighbours, which can double the variance.
        return float(log_normal_tail(gains.sum() / math.sqrt(2 * (gains @ gains) + 1e-300)))

    def _walk(self, starts: list[tuple[int, ...]], progress: Progress) -> list[int]:
        chosen: list[int] = []
        so_far = 0.0
        while starts:
            scores = self._candidates.scores([Trial(start) for start in starts], progress).ravel()
            if scores.max() < so_far + (1 if chosen else 3) * self._noise:
                break
            start, column = divmod(first_best(scores), len(self._candidates.names))
            chosen, so_far = [*starts[start], column], float(scores.max())
            starts = [tuple(chosen)] if len(chosen) < _MOST_COLUMNS else []
        return chosen

    def pattern(self, found: Sequence[int], bar: float, progress: Progress) -> Pattern | None:
        """Columns that each pass the log p-value `bar`. `found` holds those of the series, the best first."""
        chosen = self._walk([(), *([tuple(found[:1])] if found else [])], progress)
        count = len(self._candidates.names)
        while chosen:
            logs = {c: self._log_pvalue(chosen, [other for other in chosen if other != c]) for c in chosen}
            if new := [column for column in chosen if column not in found]:
                tries = math.log(math.comb(count, len(new)) / count)
                rivals = [[], list(found[: len(chosen)])]
                together = max(self._log_pvalue(chosen, rival) for rival in rivals) + tries
                logs |= {column: max(logs[column], together) for column in new}
            weakest = max(reversed(chosen), key=logs.__getitem__)
            if logs[weakest] <= bar:
                return Pattern(logs, self._fitted(chosen))
            chosen.remove(weakest)
        return None
