"""A checked sample of features and targets."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import argument
from dirdep._data.columns import Column
from dirdep._data.related import Related

MIN_ROWS = 3
# Ranks must fit 32-bit integers, with missing cells n beyond the observed ones.
_MAX_ROWS = 700_000_000


@dataclass(frozen=True, eq=False)
class Sample:
    """Columns of equal length. Only features and given columns can still have missing cells."""

    features: list[Column]
    targets: list[Column]
    given: list[Column] = field(default_factory=list)
    n_dropped: int = 0
    left_out: Mapping[Hashable, str] = field(default_factory=dict)
    related: Related | None = None
    ids: frozenset[Hashable] = frozenset()  # the features whose numbers only name the rows
    copies: frozenset[Hashable] = frozenset()  # the features that equal a target
    cautions: tuple[str, ...] = ()  # those that reading gave, as warnings too

    @property
    def n(self) -> int:
        return len(self.targets[0].values)

    @property
    def columns(self) -> list[Column]:
        return [*self.targets, *self.given, *self.features]

    def take(self, rows: np.ndarray) -> "Sample":
        return replace(
            self,
            features=[column.take(rows) for column in self.features],
            targets=[column.take(rows) for column in self.targets],
            given=[column.take(rows) for column in self.given],
            related=self.related and self.related.take(rows),
        )

    def in_canonical_order(self) -> "Sample":
        """Sort the rows, so that what is drawn from them does not depend on the order they came in."""
        return self.take(self.canonical_rows())

    def canonical_rows(self) -> np.ndarray:
        keys = [] if self.related is None else [Column(None, self.related.keys)]
        return canonical_order([*self.columns, *keys])

    def only_target(self, purpose: str) -> Column:
        if len(self.targets) > 1:
            raise InputError(f"{purpose} takes one target, but y has {len(self.targets)} columns.")
        return self.targets[0]

    def only_ordered_target(self, purpose: str) -> Column:
        target = self.only_target(purpose)
        if target.categorical:
            raise InputError(
                f"{purpose} needs a target with an order, but {target.name!r} is an unordered category. "
                "Pass numbers, dates or an ordered category."
            )
        return target


def canonical_order(columns: Sequence[Column]) -> np.ndarray:
    order = np.argsort(columns[0].values)
    first = columns[0].values[order]
    if (first[1:] > first[:-1]).all():
        return order
    return np.lexsort([column.values for column in reversed(columns)])


def check_row_count(n: int, k: int, note: str = "") -> None:
    if n < MIN_ROWS:
        raise InputError(f"At least {MIN_ROWS} rows are needed, but there are {n or 'no rows'}." + note)
    if k >= n:
        raise InputError(
            argument("k") + f" must be less than the number of rows, but k is {k:,} with {n:,} rows." + note
        )
    if n > _MAX_ROWS:
        raise InputError(f"At most {_MAX_ROWS:,} rows are supported, but there are {n:,}. Take a sample.")


def is_constant(column: Column) -> bool:
    values = column.values
    return bool(values[0] == values[-1] and (values == values[0]).all())
