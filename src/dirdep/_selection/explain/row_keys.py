"""Keys by which to take a part of the rows, whatever order they came in.

Every m-th row by key is as good as a random part, and has each kind of row in its due share.
"""

from collections.abc import Iterable

import numpy as np

from dirdep._base.jit import kernel

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


def row_keys(codes: np.ndarray, positions: Iterable[int]) -> np.ndarray:
    """For int32 codes, (columns, n). The keys of several lots of columns add up to those of all."""
    keys = np.zeros(codes.shape[1], np.uint64)
    for column, position in zip(codes, positions, strict=True):
        _add_hashes(np.ascontiguousarray(column).view(np.uint32), int(position) + 1, keys)
    return keys


@kernel
def _add_hashes(codes: np.ndarray, salt: int, keys: np.ndarray) -> None:
    for row in range(len(keys)):
        key = (np.uint64(codes[row]) | np.uint64(salt) << _HALF) * _MIXER
        key = (key ^ key >> _HALF) * _MIXER
        keys[row] += key ^ key >> _HALF
