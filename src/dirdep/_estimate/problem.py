"""A sample made ready for estimates: columns ranked once, and the terms that several targets need."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dirdep._base.errors import InputError, listing
from dirdep._base.message import advice, setting
from dirdep._base.progress import SILENT, Progress
from dirdep._base.randomness import generator
from dirdep._data.options import By, Options
from dirdep._data.sample import Sample
from dirdep._data.space import Space, build_space
from dirdep._estimate.losses import Target, estimates
from dirdep._neighbours.draw import with_ties_broken
from dirdep._neighbours.graph import Graph
from dirdep._neighbours.method import find_neighbours

_MOST_TARGETS_TO_AVERAGE = 7
EQUAL_WITHIN = 1e-12


def first_best(scores: np.ndarray) -> int:
    """The first of the scores that tie for the best."""
    return int(np.argmax(scores >= scores.max() - EQUAL_WITHIN))


class UndefinedError(InputError):
    """The given columns leave nothing to predict."""


class Term(NamedTuple):
    """One target, predicted from the features together with some earlier targets."""

    target: Target
    earlier: Space
    share: float


class Problem:
    """The measure of the targets on some columns is 1 − Σ share × (1 − the term's own measure).

    With one target there is one term, whose share is 1.
    """

    def __init__(self, sample: Sample, options: Options) -> None:
        self.sample, self.options = sample, options
        self.threads = options.threads
        count, related = len(sample.targets), sample.related
        if related is not None:
            related.require(options.k)
        if options.scale == "rank":  # one batch, so that the threads share the targets and the features
            space = build_space(sample.columns, "rank", self.threads)
            self.targets_as_features, self.space = space.take(range(count)), space.take(range(count, space.d))
            self.targets = [Target(y, space.take([index]), related) for index, y in enumerate(sample.targets)]
        else:
            self.space = build_space([*sample.given, *sample.features], options.scale, self.threads)
            several = build_space(sample.targets, options.scale) if count > 1 else self.space.take([])
            self.targets_as_features, self.targets = (
                several,
                [Target(y, None, related) for y in sample.targets],
            )
        self._seed = int(generator(options.rng).integers(2**63)) if options.ties == "random" else 0

    @property
    def measures(self) -> tuple[By, ...]:
        return self.targets[0].measures if len(self.targets) == 1 else ("t",)

    def require(self, by: By) -> None:
        if len(self.targets) > 1 and by != "t":
            raise InputError(
                setting("by", by) + " is not defined for several targets. " + advice("Use {by}.", by="t")
            )
        self.targets[0].require(by)

    def warn_of_limits(self) -> None:
        if len(self.targets) == 1:
            self.targets[0].warn_of_limits(self.options.estimator)

    def graph(
        self, space: Space, threads: int = 1, draw: Sequence[int] = (), progress: Progress = SILENT
    ) -> Graph:
        """Find neighbours. `draw` names the random stream, so that threads cannot change who draws what."""
        graph = find_neighbours(space, self.options.k, threads, progress, self.sample.related)
        if self.options.ties == "average":
            return graph
        return with_ties_broken(graph, self.options.k, np.random.default_rng([self._seed, len(draw), *draw]))

    def graphs(
        self, columns: Space, threads: int = 1, draw: Sequence[int] = (), progress: Progress = SILENT
    ) -> list[Graph]:
        """One graph for each term."""
        return [
            self.graph(term.earlier.join(columns), threads, [index, *draw], progress)
            for index, term in enumerate(self.terms)
        ]

    def values(self, graphs: Sequence[Graph], measures: Sequence[By], threads: int = 1) -> np.ndarray:
        by_term = [
            estimates(
                graph, term.target, term.target.losses(measures, self.options.estimator, threads), threads
            )
            for term, graph in zip(self.terms, graphs, strict=True)
        ]
        return self.combine(by_term)

    def combine(self, by_term: Sequence[np.ndarray]) -> np.ndarray:
        if len(self.terms) == 1:
            return by_term[0]
        return 1 - np.sum([term.share * (1 - x) for term, x in zip(self.terms, by_term, strict=True)], axis=0)

    @cached_property
    def terms(self) -> list[Term]:
        """Ansari and Fuchs's chain over the targets, in their order or averaged over all orders."""
        count = len(self.targets)
        if count == 1:
            return [Term(self.targets[0], self.space.take([]), 1.0)]
        chains = self.chains()
        unexplained = {link: self._unexplained(*link) for link in dict.fromkeys(itertools.chain(*chains))}
        shares: dict[tuple[int, tuple[int, ...]], float] = defaultdict(float)
        for chain in chains:
            share = 1 / (len(chains) * sum(unexplained[link] for link in chain))
            for link in chain:
                shares[link] += share
        return [
            Term(self.targets[target], self.targets_as_features.take(earlier), share)
            for (target, earlier), share in shares.items()
        ]

    def chains(self) -> list[list[tuple[int, tuple[int, ...]]]]:
        """For each order of the targets: each target, with those before it."""
        return [[(one, tuple(sorted(order[:i]))) for i, one in enumerate(order)] for order in self._orders()]

    def _orders(self) -> list[tuple[int, ...]]:
        count = len(self.targets)
        if self.options.target_order == "given":
            return [tuple(range(count))]
        if count > _MOST_TARGETS_TO_AVERAGE:
            raise InputError(
                f"{count} targets have {math.factorial(count):,} orders, too many to average. "
                f"Use at most {_MOST_TARGETS_TO_AVERAGE} targets, "
                + advice("or {target_order}.", target_order="given")
            )
        return list(itertools.permutations(range(count)))

    def _unexplained(self, index: int, earlier: tuple[int, ...]) -> float:
        if not earlier:
            return 1.0
        target = self.targets[index]
        graph = self.graph(self.targets_as_features.take(earlier), self.threads, [2**32, index, *earlier])
        return 1 - float(estimates(graph, target, [target.loss("t", self.options.estimator)])[0])

    @cached_property
    def canonical_rows(self) -> np.ndarray:
        """Draws go by this order, so that they do not depend on the order in which the rows came."""
        return self.sample.canonical_rows()

    def whole_graphs(self, progress: Progress = SILENT) -> list[Graph]:
        """The graphs on all the columns, the given ones included."""
        progress.stage("Finding neighbours")
        return self.graphs(self.space, self.threads, [0], progress)

    def conditional_values(
        self, measures: Sequence[By], progress: Progress = SILENT, graphs: Sequence[Graph] = ()
    ) -> np.ndarray:
        """The measures of the whole sample: on the features, given the given columns if there are any."""
        both = self.values(graphs or self.whole_graphs(progress), measures, self.threads)
        if not self.sample.given:
            return both
        progress.stage("Finding neighbours in the given columns")
        given = self.space.take(range(len(self.sample.given)))
        alone = self.values(self.graphs(given, self.threads, [1], progress), measures, self.threads)
        if (np.abs(1 - alone) <= EQUAL_WITHIN).any():
            raise self.undefined()
        return (both - alone) / (1 - alone)

    def undefined(self) -> UndefinedError:
        names = listing(column.name for column in self.sample.given)
        return UndefinedError(
            f"The conditional measures are undefined: given ({names}) already determines the target, "
            "so nothing is left to predict. Condition on fewer columns."
        )
