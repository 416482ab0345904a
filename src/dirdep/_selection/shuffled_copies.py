"""What columns score by chance: their rows are shuffled, while the target and the other columns stay."""

import copy
import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dirdep._base.randomness import repeatable_generator
from dirdep._data.columns import Column
from dirdep._data.space import Space, build_space
from dirdep._estimate.batches import Batches
from dirdep._estimate.scoring import score_candidates
from dirdep._selection.candidates import Candidates
from dirdep._selection.shuffles import shuffler, strata

_CELLS_PER_BATCH = 1 << 21
# What an exact test may cost, in rows: a few seconds either way. A search has an overhead besides.
_MOST_ROWS_SEARCHED, _ROWS_OF_OVERHEAD = 1 << 23, 1000
_MOST_ROWS_ON_ONE_GRAPH = 1 << 27


class ShuffledCopies:
    """Only the columns in question are fetched, so a cluster takes no part and cannot change the draws."""

    def __init__(self, candidates: Candidates, base: Sequence[int], added: Sequence[int]) -> None:
        problem = self.problem = copy.copy(candidates.problem)
        problem.options = replace(problem.options, estimator="symmetric")  # as the row terms are
        self.by, self._rng = candidates.by, repeatable_generator(problem.options.rng)
        columns, related = candidates.columns([*base, *added]), problem.sample.related
        self.base, self.added = columns.take(range(len(base))), columns.take(range(len(base), columns.d))
        # Rows that tie in all of these are interchangeable, so the draws ignore the order they came in.
        keys = [] if related is None else [related.keys]
        self._rows = np.lexsort([*keys, *columns.ranks, *(target.ranks for target in problem.targets)])
        self.strata = strata(self.base if related is None else self.base.take([]))
        self._shuffle = shuffler(self._rows, self.strata, related)
        self._drawn = 0
        self._batches = None
        self.batch = max(1, _CELLS_PER_BATCH // columns.n)
        self.affordable = _MOST_ROWS_SEARCHED // (columns.n + _ROWS_OF_OVERHEAD)
        if not base and len(problem.terms) == 1 and related is None:
            self._batches = Batches(candidates.measure(added)[1][0])
            self.affordable = _MOST_ROWS_ON_ONE_GRAPH // columns.n

    def sources(self, count: int) -> np.ndarray:
        """(count, n): the row from which each row of each fresh copy takes its value."""
        return self._shuffle(self._rng, count)

    def scores(self, count: int) -> np.ndarray:
        """The measure on the base and each of `count` fresh copies."""
        problem, sources = self.problem, self.sources(count)
        streams = np.arange(self._drawn, self._drawn + count)
        self._drawn += count
        if self._batches is not None:  # shuffling the target instead leaves the neighbours as they are
            target = problem.targets[0]
            loss, rows = target.loss(self.by), self._rows
            ascending = loss.values[rows].astype(np.float64)[np.newaxis]
            orders = np.ascontiguousarray(sources[:, rows])
            return loss.estimate(self._batches.totals(loss.kind, ascending, orders))
        if self.added.d == 1:
            problem.space = self._moved(0, sources)
            return score_candidates(problem, self.base, np.arange(count), self.by, numbers=streams)
        moved = [self._moved(column, sources) for column in range(self.added.d)]
        scores = np.empty(count)
        for index, stream in enumerate(streams.tolist()):
            space = functools.reduce(Space.join, (part.take([index]) for part in moved), self.base)
            scores[index] = problem.values(problem.graphs(space, problem.threads, [stream]), [self.by])[0]
        return scores

    def _moved(self, column: int, sources: np.ndarray) -> Space:
        """A copy of one added column for each row of `sources`."""
        space, problem = self.added.take([column]), self.problem
        related = problem.sample.related
        if related is not None and not related.reach:  # groups differ in size, so values repeat or go
            categorical = bool(space.categorical[0])
            columns = [Column(None, values, 0, categorical) for values in space.coordinates[0][sources]]
            return build_space(columns, problem.options.scale, problem.threads)
        facts = replace(space, ranks=space.ranks[:, :0], values=None).take([0] * len(sources))
        values = None if space.values is None else space.values[0][sources]
        return replace(facts, ranks=space.ranks[0][sources], values=values)
