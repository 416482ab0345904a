"""The candidate features of a search: fetch a few columns, and score all the others beside them."""

import copy
import functools
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import thread_map
from dirdep._compute.blocks import Block, SplitSample
from dirdep._data.columns import Column
from dirdep._data.options import By, Options
from dirdep._data.sample import Sample
from dirdep._data.space import Space
from dirdep._estimate.problem import Problem
from dirdep._estimate.scoring import score_candidates
from dirdep._measure import by_name
from dirdep._neighbours.graph import Graph


class Trial(NamedTuple):
    """Add to the `chosen` columns each other one whose position is at least `start`."""

    chosen: tuple[int, ...]
    start: int = 0


class Candidates:
    def __init__(self, split: SplitSample, options: Options, by: By) -> None:
        self.sample, self.by, self.split = split.sample, by, split
        self.names: list[Hashable] = [column.name for column in split.sample.features]
        # The problem holds only the targets. Off the rank scale it needs some column to take its form from.
        blank = [] if options.scale == "rank" else [Column(None, np.zeros(split.sample.n))]
        self.problem = Problem(replace(split.sample, features=blank), options)
        self.problem.require(by)
        for term in self.problem.terms:  # made here, so that no block has to make them again
            term.target.loss(by, options.estimator)
        self._shared_problem = split.executor.share(self.problem)
        self._fetched: tuple[list[int], Space] = [], self.problem.space.take([])

    def columns(self, positions: Sequence[int]) -> Space:
        """These columns, in this order. Those of the last call are not fetched again."""
        executor, (known, space) = self.split.executor, self._fetched
        absent, tasks = list(set(positions) - set(known)), []
        for held, block in zip(self.split.positions, self.split.blocks, strict=True) if absent else ():
            if len(slots := np.flatnonzero(np.isin(held, absent))):
                known = [*known, *held[slots].tolist()]
                tasks.append(executor.place(_take, block, slots=slots))
        space = functools.reduce(Space.join, executor.fetch(tasks), space) if tasks else space
        self._fetched = list(positions), space.take([known.index(position) for position in positions])
        return self._fetched[1]

    def scores(self, trials: Sequence[Trial], progress: Progress = SILENT) -> np.ndarray:
        """(trials, features): the measure with each candidate added, and −∞ for the other columns."""
        executor = self.split.executor
        pooled = list(dict.fromkeys(position for trial in trials for position in trial.chosen))
        common = self._shared_problem, executor.share((pooled, self.columns(pooled), trials))
        how = {"by": self.by, "threads": executor.threads, "progress": executor.inside(progress)}
        tasks = [executor.place(_score, block, *common, **how) for block in self.split.blocks]
        scores = np.empty((len(trials), len(self.names)))
        for held, part in zip(self.split.positions, executor.fetch(tasks, progress), strict=True):
            scores[:, held] = part
        return scores

    def measure(self, positions: Sequence[int]) -> tuple[dict, list[Graph]]:
        """Every measure on these columns by name, and the neighbours behind them."""
        problem = self.problem
        graphs = problem.graphs(self.columns(positions), problem.threads, [len(positions), positions[-1]])
        return by_name(problem.measures, problem.values(graphs, problem.measures, problem.threads)), graphs


def facts_of(sample: Sample) -> dict[str, Any]:
    """What every result of a search says about its input."""
    targets = tuple(column.name for column in sample.targets)
    return {"n": sample.n, "n_dropped": sample.n_dropped, "targets": targets, "left_out": sample.left_out}


def _take(block: Block, slots: np.ndarray) -> Space:
    assert block.space is not None
    return block.space.take(slots)


def _score(
    block: Block,
    targets: Problem,
    request: tuple[list[int], Space, Sequence[Trial]],
    by: By,
    threads: int,
    progress: Progress | None,
) -> np.ndarray:
    assert block.space is not None
    pooled, pool, trials = request
    slot_of = {position: slot for slot, position in enumerate(pooled)}
    across = threads if len(trials) >= 2 * threads else 1
    problem = copy.copy(targets)
    problem.space, problem.threads = block.space, threads // across
    scores = np.full((len(trials), len(block.positions)), -np.inf)

    def run(index: int) -> None:
        chosen, start = trials[index]
        is_candidate = block.positions >= start
        for position in chosen:
            is_candidate &= block.positions != position
        if len(slots := np.flatnonzero(is_candidate)):
            base = pool.take([slot_of[position] for position in chosen])
            scores[index, slots] = score_candidates(
                problem, base, slots, by, progress or SILENT, block.positions[slots]
            )

    thread_map(run, range(len(trials)), across)
    return scores
