"""What each reason for doubt may look at."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dirdep._base.message import advice
from dirdep._cautions.clocks import clocks_among
from dirdep._data.columns import Column
from dirdep._data.sample import Sample
from dirdep._data.space import Space
from dirdep._estimate.losses import Target

_MOST_OTHERS = 200
_MOST_CLASSES = 8
_PROBE = 1000  # rows


@dataclass(frozen=True, eq=False)
class Case:
    """One target, and the columns chosen to predict it. Columns that workers hold have no values."""

    sample: Sample
    target: Target
    columns: Sequence[Column]
    chosen: Space  # their ranks
    exact: bool  # the caller is one of the paper's functions, which lack the options of `explain`

    @cached_property
    def readable(self) -> list[Column]:
        """The chosen columns that have their values, and then for `explain` some of the others."""
        names = {column.name for column in self.columns}
        others = [] if self.exact else [c for c in self.sample.features[:_MOST_OTHERS] if c.name not in names]
        return [column for column in (*self.columns, *others) if self.has_values(column)]

    @cached_property
    def numbers(self) -> list[Column]:
        return [c for c in self.readable if not (c.categorical or c.dated or len(c.labels))]

    def has_values(self, column: Column) -> bool:
        return len(column.values) == self.target.n

    @cached_property
    def clocks(self) -> list[Column]:
        return clocks_among(self.readable)

    @cached_property
    def probe(self) -> np.ndarray:
        """A few of the rows, from the least target to the largest."""
        return self.target.order[:: self.target.n // _PROBE + 1]

    def scores(self, rows: np.ndarray | slice) -> np.ndarray:
        """(functions, rows): the target's ranks or classes, with a total variance of 1 in the whole table."""
        ranks = self.target.ranks[rows]
        if not self.target.column.categorical:
            return ranks[np.newaxis] / self._spread
        return (ranks == self.classes[:, np.newaxis]) / self._spread

    @cached_property
    def classes(self) -> np.ndarray:
        """The target's commonest ranks, the commonest first."""
        ranks, counts = np.unique(self.target.ranks[self.probe], return_counts=True)
        return ranks[np.argsort(-counts, kind="stable")[:_MOST_CLASSES]]

    @cached_property
    def _spread(self) -> float:
        ranks = self.target.ranks
        if not self.target.column.categorical:
            return float(ranks.std(dtype=np.float32))
        shares = np.array([np.count_nonzero(ranks == rank) for rank in self.classes]) / len(ranks)
        return float(np.sqrt(shares @ (1 - shares)))

    def leave_out(self, names: Sequence[Hashable]) -> str:
        them = "it" if len(names) == 1 else "them"
        if self.exact or len(names) == len(self.sample.features):
            return f"leave {them} out"
        return f"leave {them} out with " + advice("{exclude!r}", exclude=list(names))


def may_be_codes(values: np.ndarray) -> bool:
    """Whether a few of the values are all whole, or missing."""
    values = values[:: len(values) // 64 + 1].astype(np.float64)
    return not (np.floor(values) < values).any()
