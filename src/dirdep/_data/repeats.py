"""Rows that repeat others in every column, more often than the columns' own ties explain.

Where repeats are natural, rows that agree in only some of the columns are more common still. So the columns
are dealt into two halves. Repeats are unnatural when each half alone nearly tells the other rows apart.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dirdep._data.related import Related
from dirdep._data.space import Space

# From sets of positions among the columns, to each row's fingerprint on each set.
Fingerprints: TypeAlias = Callable[[Sequence[np.ndarray]], np.ndarray]

_LEAST_SHARE = 0.01  # of the rows; fewer move T by less than 0.02
_FEWEST_REPEATED = 5
_FEWEST_DISTINCT = 15
_TOLD_APART = 0.25  # the least share of the distinct rows that the weaker half must tell apart
_PROBE = 16  # columns


@dataclass(frozen=True, eq=False)
class Repeats:
    count: int  # the rows that repeat an earlier one
    labels: np.ndarray  # for each row, from 0 up: equal where the rows are, whatever their order


def fingerprints(ranks: np.ndarray, positions: np.ndarray, sets: Sequence[np.ndarray]) -> np.ndarray:
    """(sets, n): a hash of each row on those columns of each set that are here, at these `positions`.

    The hashes of several blocks add up to the same, however the columns are dealt.
    """
    total = np.zeros((len(sets), ranks.shape[1]), np.int64)
    for sums, wanted in zip(total, sets, strict=True):
        for slot in np.flatnonzero(np.isin(positions, wanted)):
            sums += ranks[slot] * _odd_factor(int(positions[slot]))
    return total


def _odd_factor(position: int) -> np.int64:
    bits = (position + 1) * 0x9E3779B97F4A7C15 % 2**64
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):  # SplitMix64
        bits = (bits ^ (bits >> shift)) * factor % 2**64
    return np.int64((bits | 1) - 2**63)


def find_repeats(n: int, levels: np.ndarray, hashed: Fingerprints) -> Repeats | None:
    """The repeats, if they are unnatural. `levels` counts each column's distinct values, targets included."""
    least = max(_FEWEST_REPEATED, _LEAST_SHARE * n)
    # Two columns cannot tell repeats from a function of a discrete feature.
    if len(levels) < 3 or n - levels.max() < least:
        return None
    finest = np.argsort(-levels, kind="stable")
    if len(finest) > _PROBE and n - _distinct(hashed([finest[:_PROBE]])[0]) < least:
        return None
    in_first = np.isin(np.arange(len(finest)) % 4, (0, 3))  # 1 2 2 1 makes the halves about equally fine
    halves = hashed([finest[in_first], finest[~in_first]])
    whole = halves.sum(axis=0)
    distinct = _distinct(whole)
    if n - distinct < least or distinct < _FEWEST_DISTINCT:
        return None
    weaker, stronger = sorted(map(_distinct, halves))
    if weaker < _TOLD_APART * distinct:
        return None
    _, first, labels, sizes = np.unique(whole, return_index=True, return_inverse=True, return_counts=True)
    # Counted by distinct values, so that one common pattern, such as all zeros, decides nothing.
    repeated, lookalikes = min(map(_distinct, halves[:, first[sizes > 1]])), distinct - stronger
    return Repeats(n - distinct, labels) if repeated >= max(_FEWEST_REPEATED, 2 * lookalikes) else None


def _distinct(keys: np.ndarray) -> int:
    keys = np.sort(keys)
    return int(np.count_nonzero(keys[1:] != keys[:-1])) + 1


def repeats_in(*spaces: Space) -> Repeats | None:
    """The same for columns in memory, such as the features and the targets."""

    def hashed(sets: Sequence[np.ndarray]) -> np.ndarray:
        starts = np.cumsum([0, *(space.d for space in spaces)])
        parts = zip(spaces, starts, strict=False)
        return sum(fingerprints(space.ranks, start + np.arange(space.d), sets) for space, start in parts)  # type: ignore[return-value]

    return find_repeats(spaces[0].n, np.concatenate([space.levels for space in spaces]), hashed)


def kept_apart(repeats: Repeats, related: Related) -> bool:
    """Whether the groups or the window already bar nearly every repeat from its original."""
    order = np.lexsort((related.keys, repeats.labels))
    loose = (np.diff(repeats.labels[order]) == 0) & (np.diff(related.keys[order]) > related.reach)
    return bool(loose.sum() < max(_FEWEST_REPEATED, _LEAST_SHARE * len(order)))
