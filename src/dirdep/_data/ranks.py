"""Mid-ranks of many columns at once.

NumPy sorts plain integers with vector instructions, several times faster than it finds a sorting
order. So each value's leading bits and its row number are packed into one key, the keys are sorted,
and the few values whose leading bits collide are put right afterwards. Whole numbers in a narrow
range need no sort: they are counted.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dirdep._base.jit import LOOK_AHEAD, inlined, int64, keep_loops_rolled, kernel, prefetch
from dirdep._base.threads import spans, thread_map

_CELLS_PER_TASK = 1 << 15
_LONGEST_REPAIR = 32
_WIDEST_COUNT = 1 << 16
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

    def sort(block: np.ndarray, places: np.ndarray) -> None:
        keys = np.empty(block.shape, np.int64)
        _pack(block.view(np.int64), row_bits, keys)
        keys.sort(axis=1)
        _assign(block, keys, row_bits, places, centred, facts)

    def rank_span(span: tuple[int, int]) -> None:
        first, last = span
        block, levels = _as_block(columns[first:last]), facts[first:last, 0]
        _count(block, np.empty(min(n, _WIDEST_COUNT) + 1, np.int32), centred[first:], facts[first:])
        if len(left := np.flatnonzero(levels == 0)):
            sort(block if len(left) == len(block) else block[left], first + left)
        if len(left := np.flatnonzero(levels == 0)):
            sort(np.array([_evenly_spaced(block[column]) for column in left]), first + left)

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
def _whole_range(values: np.ndarray, widest: int) -> tuple[float, int]:
    """The least value, and how many whole numbers reach to the largest; 0 if that does not describe them."""
    keep_loops_rolled()
    low, high = np.inf, -np.inf
    for value in values:
        if value < low or value > high:
            low, high = value if value < low else low, value if value > high else high
            if not high - low < widest:
                return low, 0
        if np.floor(value) < value:
            return low, 0
    return low, int(high - low) + 1 if low <= high else 0


@inlined
def _counts_to_ranks(table: np.ndarray, n: int, facts: np.ndarray) -> None:
    """The last count is of missing cells."""
    keep_loops_rolled()
    levels, least_gap, tied_pairs, start, previous = 0, 3 * n, 0, 0, 0
    for slot in range(len(table)):
        count = int64(table[slot])
        if count > 0:
            rank = previous + n if slot == len(table) - 1 else 2 * start + count - n
            if start > 0 and rank - previous < least_gap:
                least_gap = rank - previous
            table[slot], previous = rank, rank
            levels, start, tied_pairs = levels + 1, start + count, tied_pairs + count * count
    facts[0], facts[1], facts[2] = levels, least_gap, tied_pairs / n


@kernel
def _count(block: np.ndarray, table: np.ndarray, out: np.ndarray, facts: np.ndarray) -> None:
    """As `_assign`, for columns of whole numbers that the table can count. The others get levels of 0."""
    keep_loops_rolled()
    n = block.shape[1]
    for column in range(block.shape[0]):
        values, centred = block[column], out[column]
        low, width = _whole_range(values, len(table) - 1)
        facts[column, 0] = 0
        if width == 0:
            continue
        for slot in range(width + 1):
            table[slot] = 0
        for row in range(n):
            above = values[row] - low
            centred[row] = np.int32(above if above < width else np.float64(width))
            table[np.uint32(centred[row])] += 1
        _counts_to_ranks(table[: width + 1], n, facts[column])
        for row in range(n):
            centred[row] = table[np.uint32(centred[row])]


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
    block: np.ndarray,
    sorted_keys: np.ndarray,
    row_bits: int,
    places: np.ndarray,
    out: np.ndarray,
    facts: np.ndarray,
) -> None:
    """Write ranks and (levels, least gap, crowding). Levels of 0 mean that too many keys collided."""
    keep_loops_rolled()
    n = block.shape[1]
    row_mask = (1 << row_bits) - 1
    for column in range(block.shape[0]):
        values, keys, centred = block[column], sorted_keys[column], out[places[column]]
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
        own = facts[places[column]]
        own[0], own[1], own[2] = levels, least_gap, tied_pairs / n
