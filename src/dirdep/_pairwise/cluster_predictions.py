"""How well one group of columns predicts another, averaged over the orders of the predicted group."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import thread_map
from dirdep._data.columns import Column
from dirdep._data.options import Options
from dirdep._data.sample import Sample
from dirdep._estimate.losses import Target, estimates
from dirdep._estimate.problem import Problem
from dirdep._pairwise.cluster_scan import Scan

MOST_TO_PERMUTE = 4

Link: TypeAlias = tuple[int, frozenset[int]]  # a column, and the columns that it is predicted from


@dataclass(frozen=True, eq=False)
class Group:
    """T(group | others) = 1 − Σ share × (1 − T(column | earlier columns of the group, and the others))."""

    members: frozenset[int]
    chances: dict[Link, float]  # of each link, in a random one of the group's orders
    shares: dict[Link, float]


class Predictions:
    """Every link is estimated once, since a merged group has most of the links of its parts."""

    def __init__(self, columns: list[Column], options: Options) -> None:
        self._problem = problem = Problem(Sample(columns, columns[:1]), options)
        # Made from the ranks, so that a missing cell is the highest value.
        self._targets = [
            Target(Column(column.name, ranks, 0, column.categorical))
            for column, ranks in zip(columns, problem.space.ranks, strict=True)
        ]
        self._losses = [target.loss("t", options.estimator) for target in self._targets]
        self._unexplained: dict[Link, float] = {(at, frozenset()): 1.0 for at in range(len(columns))}
        plain = (options.scale, options.ties, options.estimator) == ("rank", "average", "symmetric")
        self._scan = Scan(problem.space, self._losses, options.k) if plain else None

    def small_group(self, members: Iterable[int]) -> Group:
        """The mean of T over all orders."""
        orders = list(itertools.permutations(sorted(members)))
        chains = [[(order[at], frozenset(order[:at])) for at in range(len(order))] for order in orders]
        self._estimate(itertools.chain(*chains))
        chances: dict[Link, float] = defaultdict(float)
        shares: dict[Link, float] = defaultdict(float)
        for chain in chains:
            total = sum(self._unexplained[link] for link in chain)
            for link in chain:
                chances[link] += 1 / len(orders)
                shares[link] += 1 / (len(orders) * total)
        return Group(frozenset(orders[0]), chances, shares)

    def merged(self, first: Group, second: Group) -> Group:
        """Past a size, all of `first` stays ahead, and the two sums in T are each averaged over orders."""
        members = first.members | second.members
        if len(members) <= MOST_TO_PERMUTE:
            return self.small_group(members)
        chances = first.chances | {
            (column, earlier | first.members): chance for (column, earlier), chance in second.chances.items()
        }
        self._estimate(chances)
        total = sum(chance * self._unexplained[link] for link, chance in chances.items())
        return Group(members, chances, {link: chance / total for link, chance in chances.items()})

    def t(self, pairs: Sequence[tuple[Group, Group]], progress: Progress = SILENT) -> list[float]:
        """T of the first group of each pair on the second."""
        links = [[(at, earlier | by.members) for at, earlier in group.shares] for group, by in pairs]
        self._estimate(itertools.chain(*links), progress)
        return [
            1
            - sum(
                share * self._unexplained[link]
                for link, share in zip(own, group.shares.values(), strict=True)
            )
            for own, (group, _) in zip(links, pairs, strict=True)
        ]

    def _estimate(self, links: Iterable[Link], progress: Progress = SILENT) -> None:
        wanted: dict[frozenset[int], set[int]] = defaultdict(set)
        for column, predictors in links:
            if (column, predictors) not in self._unexplained:
                wanted[predictors].add(column)
        problem, share = self._problem, 1 / max(1, len(wanted))
        if self._scan and (scanned := {by: wanted.pop(by) for by in list(wanted) if self._scan.suits(by)}):
            found = self._scan.unexplained(scanned, problem.threads, progress, share * len(scanned))
            self._unexplained |= found
        across = problem.threads if len(wanted) >= problem.threads else 1

        def run(predictors: frozenset[int]) -> None:
            positions = sorted(predictors)
            graph = problem.graph(problem.space.take(positions), problem.threads // across, positions)
            for column in wanted[predictors]:
                (t,) = estimates(graph, self._targets[column], [self._losses[column]])
                self._unexplained[column, predictors] = 1 - float(t)
            progress.advance(share)

        thread_map(run, wanted, across)
