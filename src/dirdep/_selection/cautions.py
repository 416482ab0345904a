"""The cautions for a search, whose columns may be on workers."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from dirdep._cautions.review import Found, base_rates, cautions_for
from dirdep._compute.blocks import Block, SplitSample
from dirdep._data.repeats import Repeats, find_repeats, fingerprints
from dirdep._data.space import Space
from dirdep._selection.candidates import Candidates


def with_search_cautions(
    result: Found, candidates: Candidates, selected: Sequence[Hashable], t: float = 0.0
) -> Found:
    targets = candidates.problem.targets
    chosen = candidates.columns([candidates.names.index(name) for name in selected])
    repeats = repeats_among(candidates.split, [target.ranked for target in targets])
    cautions = cautions_for(candidates.sample, selected, chosen, repeats, targets, t, exact=True)
    return replace(result, cautions=cautions, base_rates=base_rates(targets))


def repeats_among(split: SplitSample, targets: Sequence[Space]) -> Repeats | None:
    """Unnatural repeats of whole rows, from ranked blocks and each target's ranks."""
    executor, count = split.executor, len(split.sample.features)
    levels = np.concatenate([np.zeros(count, np.int64), *(target.levels for target in targets)])
    if levels.max() == split.sample.n:
        return None
    tasks = [executor.place(_levels, block) for block in split.blocks]
    for held, part in zip(split.positions, executor.fetch(tasks), strict=True):
        levels[held] = part
    # Rows that were numbered after they were repeated still repeat in all else.
    numbered = [at for at, column in enumerate(split.sample.features) if column.name in split.sample.ids]
    compared = np.delete(np.arange(len(levels)), [at for at in numbered if levels[at] == split.sample.n])

    def hashed(sets: Sequence[np.ndarray]) -> np.ndarray:
        sets = [compared[chosen] for chosen in sets]
        ranks = np.concatenate([target.ranks for target in targets])
        own = fingerprints(ranks, np.arange(count, len(levels)), sets)
        return sum(executor.fetch([executor.place(_hashed, block, sets=sets) for block in split.blocks]), own)

    return find_repeats(split.sample.n, levels[compared], hashed)


def _levels(block: Block) -> np.ndarray:
    assert block.space is not None
    return block.space.levels


def _hashed(block: Block, sets: Sequence[np.ndarray]) -> np.ndarray:
    assert block.space is not None
    return fingerprints(block.space.ranks, block.positions, sets)
