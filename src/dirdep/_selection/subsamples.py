"""Draw subsamples of the rows, or of whole groups or blocks, whatever the order of the rows."""

import functools

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.message import setting
from dirdep._compute.blocks import Block, SplitSample
from dirdep._data.ranks import rank_columns
from dirdep._data.sample import MIN_ROWS


class Subsamples:
    def __init__(self, split: SplitSample, fraction: float, k: int) -> None:
        n, related = split.sample.n, split.sample.related
        self._order = _canonical_order(split)
        self._units = None if related is None else related.units()[self._order]
        sizes = np.ones(n, np.int64) if self._units is None else np.bincount(self._units)
        self._count, self._drawn = len(sizes), min(round(fraction * len(sizes)), len(sizes) - 1)
        self.size = round(n * self._drawn / self._count)  # on average
        # A row's window can reach into one block beside its own, and the largest unit may be its own.
        barred = 0 if related is None else 1 + bool(related.reach)
        enough = np.searchsorted(np.cumsum(np.sort(sizes)), k) + 1 + max(1, barred)
        if self._drawn < (needed := max(MIN_ROWS, int(enough))):
            units = "rows" if related is None else "blocks of time" if related.reach else "groups"
            raise InputError(
                setting("fraction", fraction)
                + f" of {self._count:,} {units} leaves {self._drawn:,}, and a subsample "
                f"needs {needed:,}. Raise the fraction, or use more {units}."
            )

    def rows(self, seed: int) -> np.ndarray:
        drawn = np.random.default_rng(seed).choice(self._count, self._drawn, replace=False)
        return self._order[drawn if self._units is None else np.isin(self._units, drawn)]


def _canonical_order(split: SplitSample) -> np.ndarray:
    """The rows in an order that ignores the one they came in: by target, then by fingerprint."""
    keys = [target.values for target in reversed(split.sample.targets)]
    if split.sample.related is not None:
        keys.insert(0, split.sample.related.keys)
    if len(np.unique(keys[-1])) < split.sample.n:
        tasks = [split.executor.place(_fingerprints, block) for block in split.blocks]
        keys.insert(0, functools.reduce(np.add, split.executor.fetch(tasks)))
    return np.lexsort(keys)


def _fingerprints(block: Block) -> np.ndarray:
    """A hash of each row's ranks. Those of the blocks add up to the same, however columns are dealt."""
    total = np.zeros(len(block.columns[0].values), np.uint64)
    for position, column in zip(block.positions, block.columns, strict=True):
        bits = (rank_columns([column.values]).centred[0] + ((np.int64(position) + 1) << 32)).view(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):  # SplitMix64
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
        total += bits
    return total
