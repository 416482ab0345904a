"""The neighbour weights w(i, j), held between sets of rows so that ties never expand into pairs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dirdep._neighbours.partition import Partition


class Links(NamedTuple):
    """Each row of group `source` gives `weight` to each row of set `target`. Sources never descend."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray

    @staticmethod
    def empty(capacity: int) -> "Links":
        return Links(np.empty(capacity, np.int32), np.empty(capacity, np.int32), np.empty(capacity))

    @staticmethod
    def joined(pieces: "list[Links]") -> "Links":
        return pieces[0] if len(pieces) == 1 else Links(*map(np.concatenate, zip(*pieces, strict=True)))

    def head(self, count: int) -> "Links":
        return Links(self.source[:count], self.target[:count], self.weight[:count])


@dataclass(frozen=True, eq=False)
class Graph:
    """w(i, j) is the sum of the weights on the links from i's group to the sets that hold j.

    The sets are the groups of the layers, numbered through. The first layer groups identical rows,
    and is usually the only one. Further layers ignore some categories, or who is related to whom, and
    come with negative links that take back what must not count. A link to a set that holds i itself
    also gives weight to i. That is not part of w; `own_weights` says how much it is.
    """

    layers: list[Partition]
    pieces: list[Links]
    constant_features: bool = False  # where related rows hide that from the first layer

    @property
    def is_constant(self) -> bool:
        """Whether no feature tells any two rows apart."""
        return self.constant_features or self.groups.size == 1

    @property
    def groups(self) -> Partition:
        return self.layers[0]

    @property
    def n(self) -> int:
        return len(self.groups.order)

    @property
    def row_to_row(self) -> bool:
        """Whether each link joins one row to one other row."""
        return self.groups.all_distinct and len(self.layers) == 1

    def starts(self) -> np.ndarray:
        """Where each set starts in `members`."""
        if len(self.layers) == 1:
            return self.groups.starts
        parts = [layer.starts[:-1] + depth * self.n for depth, layer in enumerate(self.layers)]
        return np.concatenate([*parts, [len(self.layers) * self.n]]).astype(np.int32)

    def members(self, row_order: np.ndarray) -> np.ndarray:
        """The rows set by set, and within a set as they stand in `row_order`."""
        parts = [layer.members(row_order) for layer in self.layers]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def set_labels(self) -> np.ndarray:
        """(layers, n): the set that holds each row."""
        offsets = np.cumsum([0] + [layer.size for layer in self.layers[:-1]], dtype=np.int32)
        return np.array([layer.labels() for layer in self.layers]) + offsets[:, np.newaxis]

    def own_weights(self, links: Links) -> np.ndarray:
        """For each group, the weight that the links make a row give to itself."""
        if self.row_to_row:
            return np.zeros(self.n)
        given = links.weight * np.diff(self.starts())[links.target]
        return np.bincount(links.source, given, self.groups.size) - 1

    def received(self) -> np.ndarray:
        """The column sums of w, by row."""
        links = Links.joined(self.pieces)
        given = links.weight * self.groups.counts()[links.source]
        by_set = np.bincount(links.target, given, sum(layer.size for layer in self.layers))
        by_set[: self.groups.size] -= self.own_weights(links)
        return by_set[self.set_labels()].sum(axis=0)
