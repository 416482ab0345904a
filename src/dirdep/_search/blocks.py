"""The features, dealt out in blocks that stay where they were ranked."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dirdep._data.columns import Column
from dirdep._data.options import Scale
from dirdep._data.sample import Sample, copies_of
from dirdep._data.space import Space, build_space
from dirdep._search.crew import Crew, Handle


@dataclass(frozen=True, eq=False)
class Block:
    """Some of the features: as they were read, or else ranked."""

    positions: np.ndarray  # among all the features, ascending
    columns: Sequence[Column] = ()
    space: Space | None = None
    copies: Sequence[Sequence[Hashable]] = ()  # for each target, the columns that equal it

    def __sizeof__(self) -> int:
        """Dask goes by this when it manages a worker's memory."""
        arrays = [column.values for column in self.columns] + list(vars(self.space or self).values())
        return sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))


@dataclass(frozen=True, eq=False)
class Spread:
    """A checked sample whose features are with the crew. In `sample` they only serve as names."""

    sample: Sample
    crew: Crew
    positions: list[np.ndarray] = field(default_factory=list)  # of each block's features
    blocks: list[Handle] = field(default_factory=list)


def dealt(count: int, hands: int) -> list[np.ndarray]:
    """Deal positions out in turn, so that a search over the later columns still uses every block."""
    return [np.arange(hand, count, hands) for hand in range(hands)]


def name_only(column: Column) -> Column:
    return replace(column, values=np.empty(0))


def new_block(
    columns: Sequence[Column],
    targets: Sequence[Column] = (),
    *,
    positions: np.ndarray,
    scale: Scale | None,
    threads: int,
) -> Block:
    """Rank the columns, or with no scale keep them as they are."""
    copies = [copies_of(target, columns) for target in targets]
    if scale is None:
        return Block(positions, columns, None, copies)
    return Block(positions, (), build_space(columns, scale, threads), copies)


def spread_sample(sample: Sample, crew: Crew, scale: Scale | None) -> Spread:
    features = sample.features
    hands = dealt(len(features), crew.block_count(len(features), len(features[0].values)))
    blocks = [
        crew.place(
            new_block,
            crew.share([features[position] for position in hand], once=True),
            positions=hand,
            scale=scale,
            threads=crew.threads,
        )
        for hand in hands
    ]
    return Spread(sample, crew, hands, blocks)
