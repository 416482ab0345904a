"""The result of clustering the columns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from dirdep._base.drawable import Drawable
from dirdep._base.errors import InputError, check_count
from dirdep._base.message import argument
from dirdep._base.notes import left_out_note, rows_note
from dirdep._base.result import Result
from dirdep._base.text import Grid, counted

Dissimilarity: TypeAlias = Literal["product", "mean"]
Method: TypeAlias = Literal["joint", "average", "complete", "single"]


@dataclass(frozen=True, repr=False, eq=False)
class Clustering(Result, Drawable):
    """A tree of the columns, and the groups that it suggests.

    Attributes
    ----------
    names : tuple
        The columns, in the order in which `linkage` numbers them.
    linkage : numpy.ndarray
        The merges, as `scipy.cluster.hierarchy` takes them. A merge can lie lower than an earlier one.
    groups : tuple of tuple
        The columns of each group.
    n_groups : int
        The number of groups: the one asked for, or else the suggested one.
    suggested : int
        The number of groups with the highest silhouette.
    silhouettes : dict
        The mean silhouette for each number of groups, from 1 to the number of columns.
    dissimilarity, method : str
        As they were given to `cluster`.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    left_out : dict
        The columns that were not clustered, each with the reason.
    """

    names: tuple[Hashable, ...]
    linkage: np.ndarray
    groups: tuple[tuple[Hashable, ...], ...]
    n_groups: int
    suggested: int
    silhouettes: Mapping[int, float]
    dissimilarity: Dissimilarity
    method: Method
    n: int
    n_dropped: int
    left_out: Mapping[Hashable, str]

    def cut(self, n_groups: int) -> tuple[tuple[Hashable, ...], ...]:
        """The groups that stand when merging stops at `n_groups` of them."""
        return cut_tree(self.linkage, self.names, n_groups)

    def _grid(self) -> Grid:
        rows = [[number, name] for number, group in enumerate(self.groups, 1) for name in group]
        return Grid(["group", "column"], rows)

    def _meaning(self) -> str:
        text = f"The {len(self.names):,} columns form {counted(self.n_groups, 'group')}"
        if self.suggested != self.n_groups:
            text += f" as asked, while the data suggest {self.suggested:,}"
        if self.n_groups < len(self.names):
            text += (
                ". The columns of a group predict each other, with a silhouette of "
                f"{self.silhouettes[self.n_groups]:.2f}, where 0 is no grouping and 1 a perfect one"
            )
        elif self.suggested == self.n_groups:
            text += ": none was found to predict another"
        return f"{text}.{left_out_note(self.left_out)}{rows_note(self.n, self.n_dropped)}"


def check_group_count(n_groups: int, columns: int) -> int:
    if check_count("n_groups", n_groups) > columns:
        raise InputError(
            argument("n_groups") + f" must be at most the number of columns, {columns:,}, not {n_groups:,}."
        )
    return int(n_groups)


def cut_tree(
    linkage: np.ndarray, names: tuple[Hashable, ...], n_groups: int
) -> tuple[tuple[Hashable, ...], ...]:
    count = len(names)
    groups = {leaf: [leaf] for leaf in range(count)}
    for node, (one, other) in enumerate(linkage[: count - check_group_count(n_groups, count), :2], count):
        groups[node] = groups.pop(int(one)) + groups.pop(int(other))
    return tuple(tuple(names[leaf] for leaf in group) for group in sorted(map(sorted, groups.values())))
