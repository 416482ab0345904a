"""The features, split into blocks that stay where they were ranked."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from dirdep._compute.executor import Executor, Handle
from dirdep._data.columns import Column
from dirdep._data.options import Scale
from dirdep._data.rules import copies_of
from dirdep._data.sample import Sample
from dirdep._data.space import Space, build_space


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
class SplitSample:
    """A checked sample whose features are with the executor. In `sample` they only serve as names."""

    sample: Sample
    executor: Executor
    positions: list[np.ndarray] = field(default_factory=list)  # of each block's features
    blocks: list[Handle] = field(default_factory=list)


def block_positions(count: int, blocks: int) -> list[np.ndarray]:
    """Blocks take the positions in turn, so that a search over the later columns still uses every block."""
    return [np.arange(first, count, blocks) for first in range(blocks)]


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


def split_sample(sample: Sample, executor: Executor, scale: Scale | None) -> SplitSample:
    features = sample.features
    by_block = block_positions(len(features), executor.block_count(len(features), len(features[0].values)))
    blocks = [
        executor.place(
            new_block,
            executor.share([features[position] for position in held], once=True),
            positions=held,
            scale=scale,
            threads=executor.threads,
        )
        for held in by_block
    ]
    return SplitSample(sample, executor, by_block, blocks)
