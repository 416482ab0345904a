"""Mid-ranks of many columns at once.

NumPy sorts plain integers with vector instructions, several times faster than it finds a sorting
order. So each value's leading bits and its row number are packed into one key, the keys are sorted,
and the few values whose leading bits collide are put right afterwards.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import LOOK_AHEAD, inlined, int64, keep_loops_rolled, kernel, prefetch
from dirdep._base.threads import spans, thread_map

_CELLS_PER_TASK = 1 << 15
_LONGEST_REPAIR = 32
_MAGNITUDE = (1 << 63) - 1
_INFINITY_BITS = 0x7FF << 52


class Ranks(NamedTuple):
    centred: np.ndarray  # (columns, n) int32: 2 × mid-rank − (n + 1); missing cells lie n above the rest
    levels: np.ndarray  # distinct values, with missing as one
    least_gap: np.ndarray  # between two distinct centred ranks
    crowding: np.ndarray  # mean number of rows that share a row's value, itself included


def rank_columns(columns: Sequence[np.ndarray], threads: int = 1) -> Ranks:
    n = len(columns[0])
    row_bits = max(1, (n - 1).bit_length())
    centred = np.empty((len(columns), n), np.int32)
    facts = np.empty((len(columns), 3))

    def rank(block: np.ndarray, first: int) -> None:
        keys = np.empty(block.shape, np.int64)
        _pack(block.view(np.int64), row_bits, keys)
        keys.sort(axis=1)
        _assign(block, keys, row_bits, centred[first:], facts[first:])

    def rank_span(span: tuple[int, int]) -> None:
        first, last = span
        block = _as_block(columns[first:last])
        rank(block, first)
        for column in np.flatnonzero(facts[first:last, 0] == 0):
            rank(_evenly_spaced(block[column])[np.newaxis], first + int(column))

    thread_map(rank_span, spans(len(columns), max(1, _CELLS_PER_TASK // n)), threads)
    return Ranks(centred, facts[:, 0].astype(np.int64), facts[:, 1], facts[:, 2])


def _as_block(columns: Sequence[np.ndarray]) -> np.ndarray:
    if len(columns) == 1:
        # A read-only array would make Numba compile every kernel a second time.
        return np.require(columns[0], np.float64, ["C", "W", "A"])[np.newaxis]
    return np.array(columns, np.float64)


def _evenly_spaced(values: np.ndarray) -> np.ndarray:
    """Values in the same order whose keys cannot collide: from 2^52 on, floats count one by one."""
    codes = np.unique(values, return_inverse=True)[1] + 2.0**52
    return np.where(np.isnan(values), np.nan, codes)


@inlined
def _ordered(bits: int) -> int:
    """An integer that sorts as the float with these bits does. Both zeros give 0."""
    return -(bits & _MAGNITUDE) if bits < 0 else bits


@kernel
def _pack(bits: np.ndarray, row_bits: int, keys: np.ndarray) -> None:
    missing_prefix = _MAGNITUDE >> row_bits
    for column in range(bits.shape[0]):
        low, high = _INFINITY_BITS, -_INFINITY_BITS
        for row in range(bits.shape[1]):
            observed = bits[column, row] & _MAGNITUDE <= _INFINITY_BITS
            value = _ordered(bits[column, row])
            low = value if observed & (value < low) else low
            high = value if observed & (value > high) else high
        shift = 0
        while float(high >> shift) - float(low >> shift) >= missing_prefix / 2 - 4096:
            shift += 1
        for row in range(bits.shape[1]):
            observed = bits[column, row] & _MAGNITUDE <= _INFINITY_BITS
            prefix = (_ordered(bits[column, row]) >> shift) - (low >> shift)
            keys[column, row] = (prefix if observed else missing_prefix) << row_bits | row


@inlined
def _repair(values: np.ndarray, keys: np.ndarray, start: int, stop: int, row_mask: int) -> bool:
    """Sort a run of keys with equal leading bits by insertion, unless that would be slow."""
    keep_loops_rolled()
    for position in range(start + 1, stop):
        key, slot = keys[position], position
        while slot > start and values[keys[slot - 1] & row_mask] > values[key & row_mask]:
            keys[slot] = keys[slot - 1]
            slot -= 1
        keys[slot] = key
        if position - slot > _LONGEST_REPAIR:
            return False
    return True


@kernel
def _assign(
    block: np.ndarray, sorted_keys: np.ndarray, row_bits: int, out: np.ndarray, facts: np.ndarray
) -> None:
    """Write ranks and (levels, least gap, crowding). Levels of 0 mean that too many keys collided."""
    keep_loops_rolled()
    n = block.shape[1]
    row_mask = (1 << row_bits) - 1
    for column in range(block.shape[0]):
        values, keys, centred = block[column], sorted_keys[column], out[column]
        levels, least_gap, tied_pairs = 0, 3 * n, 0
        start, run_stop, previous = int64(0), int64(0), 0
        while start < n:
            prefix, stop = keys[start] >> row_bits, start + 1
            if start >= run_stop:
                run_stop = stop
                while run_stop < n and keys[run_stop] >> row_bits == prefix:
                    run_stop += 1
                if not _repair(values, keys, start, run_stop, row_mask):
                    levels = 0
                    break
            while stop < run_stop and not values[keys[stop] & row_mask] > values[keys[start] & row_mask]:
                stop += 1
            rank = previous + n if prefix == _MAGNITUDE >> row_bits and start > 0 else start + stop - n
            for position in range(start, stop):
                if position + LOOK_AHEAD < n:
                    prefetch(centred, keys[position + LOOK_AHEAD] & row_mask)
                centred[keys[position] & row_mask] = rank
            if start > 0 and rank - previous < least_gap:
                least_gap = rank - previous
            levels += 1
            tied_pairs += (stop - start) * (stop - start)
            start, previous = stop, rank
        facts[column, 0], facts[column, 1], facts[column, 2] = levels, least_gap, tied_pairs / n
