"""The corrected measures of a whole problem: with given columns, and with several targets."""

import itertools
from collections.abc import Sequence

from dirdep._base.progress import SILENT, Progress
from dirdep._data.options import By
from dirdep._estimate.correction.correction import Correction
from dirdep._estimate.correction.estimate import Estimate, share_of_rest, weighted_sum
from dirdep._estimate.problem import EQUAL_WITHIN, Problem


class CorrectedMeasures:
    """The measures of the targets on any of the columns of `problem.space`."""

    def __init__(self, problem: Problem, measures: Sequence[By]) -> None:
        self._measures, self._count = measures, len(problem.targets)
        self._first = self._count if self._count > 1 else 0  # several targets stand before the columns
        self._space = problem.targets_as_features.take(range(self._first)).join(problem.space)
        self._targets = problem.targets
        self._chains = problem.chains()
        self._among_targets = self._on_chains([], problem.threads, SILENT)

    def on(self, columns: Sequence[int], threads: int = 1, progress: Progress = SILENT) -> list[Estimate]:
        if self._count == 1:
            return Correction(self._targets[0], self._space.take(columns), threads, progress).estimates(
                self._measures
            )
        pairs = zip(self._on_chains(columns, threads, progress), self._among_targets, strict=True)
        by_order = [share_of_rest(*pair) for pair in pairs]
        return [weighted_sum((1 / len(by_order), estimate) for estimate in by_order)]

    def _on_chains(self, columns: Sequence[int], threads: int, progress: Progress) -> list[Estimate]:
        """For each order of the targets: the mean T of each on the earlier ones and the columns."""
        found, moved = {}, [self._first + column for column in columns]
        for target, earlier in dict.fromkeys(itertools.chain(*self._chains)):
            correction = Correction(
                self._targets[target], self._space.take([*earlier, *moved]), threads, progress
            )
            found[target, earlier] = correction.estimates(["t"])[0]
        return [weighted_sum((1 / self._count, found[link]) for link in chain) for chain in self._chains]


def corrected_estimates(problem: Problem, measures: Sequence[By], progress: Progress) -> list[Estimate]:
    """On the features, given the given columns if there are any."""
    corrected, given = CorrectedMeasures(problem, measures), len(problem.sample.given)
    both = corrected.on(range(problem.space.d), problem.threads, progress)
    if not given:
        return both
    alone = corrected.on(range(given), problem.threads, progress)
    if any(1 - estimate.value <= EQUAL_WITHIN for estimate in alone):
        raise problem.undefined()
    return [share_of_rest(*pair) for pair in zip(both, alone, strict=True)]
