"""Columns as bytes: the rule that gives each value its bin.

Bin 0 holds the gaps. A column has one variable, and may have more that are derived from it: the parts of
the calendar, a cycle, or further labels than one byte can tell apart.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dirdep._base.jit import inlined, int64, kernel, uint32
from dirdep._base.threads import spans, thread_map

BYTE = 256
GAP = 0
OTHER_LABELS = 1
LABELS_PER_VARIABLE = BYTE - 2
_COLUMNS_AT_ONCE = 8  # adjacent columns of a row-major table share cache lines
_ROWS_FOR_THREADS = 4096
_LARGEST = float(np.finfo(np.float64).max)


@dataclass(frozen=True, slots=True, eq=False)
class Variable:
    """For an ordered variable, `marks` are the edges between bins. For labels they are the labels' codes,
    ascending. For a cycle they are the edges between bins of the phase, on (0, 1)."""

    column: int
    kind: Literal["ordered", "labels", "cycle"]
    marks: np.ndarray
    period: float = 0.0
    start: float = 0.0  # a value at which the phase is 0
    part: str = ""  # what a derived variable is called, such as "weekday"

    @property
    def size(self) -> int:
        return len(self.marks) + 2

    def code(self, values: np.ndarray) -> np.ndarray:
        codes = np.empty(len(values), np.uint8)
        self.code_into(values, codes)
        return codes

    def code_into(self, values: np.ndarray, codes: np.ndarray) -> None:
        values = np.ascontiguousarray(values, np.float64)
        if self.kind == "labels":
            known = np.full(int(self.marks.max(initial=0)) + 3, OTHER_LABELS, np.uint8)
            known[self.marks.astype(np.int64)], known[-1] = np.arange(2, self.size), GAP
            codes[:] = known[np.nan_to_num(np.minimum(values, len(known) - 2), nan=-1).astype(np.int64)]
            return
        if self.kind == "cycle":
            with np.errstate(invalid="ignore"):
                turns = (values - self.start) / self.period
                values = turns - np.floor(turns)
        _find_bins(values if values.flags.writeable else values.copy(), self.marks, np.empty(BYTE), codes)


def cycle(column: int, period: float, start: float, bins: int, part: str) -> Variable:
    return Variable(column, "cycle", np.arange(1, bins) / bins, period, start, part)


def label_variables(column: int, counts: np.ndarray, most: int) -> list[Variable]:
    """The `most` commonest labels, shared among as many variables as they need."""
    kept = np.argsort(-counts, kind="stable")[: min(most, np.count_nonzero(counts))]
    pieces = spans(len(kept), LABELS_PER_VARIABLE) or [(0, 0)]
    return [Variable(column, "labels", np.sort(kept[start:stop]).astype(float)) for start, stop in pieces]


def edges_of(ascending: np.ndarray, most: int = BYTE - 1) -> np.ndarray:
    """Edges that give each value a bin, or else at most `most` bins, finer in the tails. NaNs come last."""
    edges = np.empty(most)
    return edges[: _place_edges(ascending, edges)].copy()


def code_columns(
    variables: Sequence[Variable],
    values: Sequence[np.ndarray] | Mapping[int, np.ndarray],
    n: int,
    threads: int,
    only: Collection[int] | None = None,
) -> np.ndarray:
    """A row of bytes for each variable, from the values of its column. Those not among `only` stay 0."""
    codes, wanted = (
        np.zeros((len(variables), n), np.uint8),
        range(len(variables)) if only is None else sorted(only),
    )

    def code_some(span: tuple[int, int]) -> None:
        for at in wanted[slice(*span)]:
            variables[at].code_into(values[variables[at].column], codes[at])

    thread_map(code_some, spans(len(wanted), _COLUMNS_AT_ONCE), threads if n > _ROWS_FOR_THREADS else 1)
    return codes


@kernel
def _place_edges(ascending: np.ndarray, edges: np.ndarray) -> int:
    n, most = len(ascending), len(edges)
    while n and np.isnan(ascending[n - 1]):
        n -= 1
    distinct = int64(1)
    for i in range(1, n):
        distinct += ascending[i] != ascending[i - 1]
    count, start, last_bin, next_share = int64(0), int64(0), int64(-1), 0.0
    for stop in range(1, n + 1):
        if stop < n and ascending[stop] == ascending[start]:
            continue
        share = (start + stop) / (2 * n)
        if distinct <= most or share >= next_share:
            if start:
                below, above = ascending[start - 1], ascending[start]
                middle = 0.5001 * below + 0.4999 * above  # off centre, where an unsampled value would lie
                edges[count] = middle if below <= middle < above else below
                count += 1
            # Bins are even steps along a cubic that is flat at both ends.
            last_bin += 1
            while next_share <= share and last_bin < most:
                even = (last_bin + 1) / most
                next_share = 0.25 * even + 0.75 * even * even * (3 - 2 * even)
                last_bin += next_share <= share
        start = stop
    return count


@kernel
def _find_bins(values: np.ndarray, edges: np.ndarray, padded: np.ndarray, codes: np.ndarray) -> None:
    """A binary search for four rows at once, so that their loads overlap."""
    top, n = int64(1), len(values)
    while 2 * top <= len(edges):
        top *= 2
    for k in range(2 * top):
        padded[k] = max(edges[k], -_LARGEST) + 0.0 if k < len(edges) else math.inf
    for i in range(0, n, 4):
        j, k, m = min(i + 1, n - 1), min(i + 2, n - 1), min(i + 3, n - 1)
        w, x, y, z = _bounded(values[i]), _bounded(values[j]), _bounded(values[k]), _bounded(values[m])
        a, b, c, d, step = int64(0), int64(0), int64(0), int64(0), top
        while step:
            a, b = _advance(padded, a, step, w), _advance(padded, b, step, x)
            c, d = _advance(padded, c, step, y), _advance(padded, d, step, z)
            step >>= 1
        codes[i], codes[j], codes[k], codes[m] = a + 1, b + 1, c + 1, d + 1
    for i in range(n):
        codes[i] = codes[i] if values[i] == values[i] else GAP


@inlined
def _bounded(value: float) -> float:
    return min(max(value, -_LARGEST), _LARGEST) + 0.0


@inlined
def _advance(edges: np.ndarray, at: int, step: int, value: float) -> int:
    """By the sign of a difference: a comparison would become a branch, and be guessed wrong half the time."""
    return at + (step & int64(np.float64(edges[uint32(at + step - 1)] - value).view(np.int64) >> 63))
