"""Terms as tables of cells: the two loops over rows that the model needs, a look-up and a histogram."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dirdep._base.jit import kernel, uint32
from dirdep._data.bins import BYTE

_ROWS_AT_ONCE = 2048  # their sums stay in the first cache while every table is visited


@dataclass(frozen=True, eq=False)
class Cells:
    """Tables laid end to end.

    In table t a row is at starts[t] + Σ offsets[t, k, its bin of variables[t, k]].
    """

    variables: np.ndarray  # −1 beyond a table's last
    offsets: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, tables: Sequence[Sequence[tuple[int, np.ndarray]]]) -> "Cells":
        """From each table's variables, each with the level of its bins.

        A lone variable's bins are its levels.
        """
        variables, offsets = np.full((len(tables), 3), -1), np.zeros((len(tables), 3, BYTE), np.uint32)
        starts = np.zeros(len(tables) + 1, np.int64)
        for t, axes in enumerate(tables):
            stride = 1
            for k, (variable, levels) in reversed(list(enumerate(axes))):
                variables[t, k], offsets[t, k, : len(levels)] = variable, levels * stride
                stride *= int(levels.max()) + 1
            starts[t + 1] = starts[t] + stride
        return cls(variables, offsets, starts)

    def some(self, tables: Sequence[int] | np.ndarray) -> "Cells":
        """Only these tables, at their places among the same values."""
        return Cells(
            self.variables[tables], self.offsets[tables], np.append(self.starts[tables], self.starts[-1])
        )

    def look_up(self, codes: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sum over the tables of each row's cell, for each row of `values`."""
        sums = np.zeros((len(values), codes.shape[1]))
        for one, out in zip(values, sums, strict=True):
            _look_up(codes, self.variables, self.offsets, self.starts, one, out)
        return sums

    def histograms(self, codes: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sum in each cell, for each row of `values`."""
        sums = np.zeros((len(values), self.starts[-1]))
        for one, out in zip(values, sums, strict=True):
            _histograms(codes, self.variables, self.offsets, self.starts, one, out)
        return sums


def histograms_by_bin(codes: np.ndarray, variables: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Sums of each row of `values`, by variable and bin."""
    sums = np.zeros((len(values), len(variables), BYTE))
    for one, out in zip(values, sums, strict=True):
        _by_bin(codes, variables, one, out)
    return sums


@kernel
def _look_up(
    codes: np.ndarray,
    variables: np.ndarray,
    offsets: np.ndarray,
    starts: np.ndarray,
    values: np.ndarray,
    sums: np.ndarray,
) -> None:
    for first in range(0, len(sums), _ROWS_AT_ONCE):
        out = sums[first : first + _ROWS_AT_ONCE]
        for t in range(len(variables)):
            table, at = values[starts[t] :], offsets[t]
            a, b = codes[variables[t, 0], first:], codes[variables[t, 1], first:]
            if variables[t, 1] < 0:
                for i in range(len(out)):
                    out[i] += table[a[i]]
            elif variables[t, 2] < 0:
                for i in range(len(out)):
                    out[i] += table[uint32(at[0, a[i]] + at[1, b[i]])]
            else:
                c = codes[variables[t, 2], first:]
                for i in range(len(out)):
                    out[i] += table[uint32(at[0, a[i]] + at[1, b[i]] + at[2, c[i]])]


@kernel
def _histograms(
    codes: np.ndarray,
    variables: np.ndarray,
    offsets: np.ndarray,
    starts: np.ndarray,
    values: np.ndarray,
    sums: np.ndarray,
) -> None:
    for t in range(len(variables)):
        table, at = sums[starts[t] :], offsets[t]
        a, b = codes[variables[t, 0]], codes[variables[t, 1]]
        if variables[t, 1] < 0:
            for i in range(len(values)):
                table[a[i]] += values[i]
        elif variables[t, 2] < 0:
            for i in range(len(values)):
                table[uint32(at[0, a[i]] + at[1, b[i]])] += values[i]
        else:
            c = codes[variables[t, 2]]
            for i in range(len(values)):
                table[uint32(at[0, a[i]] + at[1, b[i]] + at[2, c[i]])] += values[i]


@kernel
def _by_bin(codes: np.ndarray, variables: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    """Four variables at once: adding to one bin twice in a row waits for the memory, and they fill the
    wait."""
    whole = len(variables) // 4 * 4
    for v in range(0, whole, 4):
        a, b = codes[variables[v]], codes[variables[v + 1]]
        c, d = codes[variables[v + 2]], codes[variables[v + 3]]
        four = sums[v : v + 4]
        for i in range(len(values)):
            value = values[i]
            four[0, a[i]] += value
            four[1, b[i]] += value
            four[2, c[i]] += value
            four[3, d[i]] += value
    for v in range(whole, len(variables)):
        a, one = codes[variables[v]], sums[v]
        for i in range(len(values)):
            one[a[i]] += values[i]
