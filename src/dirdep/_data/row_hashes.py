"""Hashes of whole rows, which draw the same rows whatever their order and however they are cut into parts."""

from collections.abc import Iterable

import numpy as np

from dirdep._base.jit import kernel

_ODD = np.uint64(0x9E3779B97F4A7C15)
_ROUNDED = np.uint64((1 << 24) - 1)  # the last bits of a value depend on how it was computed, as a time's do
_HALF = np.uint64(32)


def hash_values(columns: Iterable[np.ndarray], n: int) -> np.ndarray:
    hashes = np.zeros(n, np.uint64)
    for values in columns:
        values = np.add(values, 0.0, dtype=np.float64)  # adding 0 makes −0 into 0
        np.copyto(values, np.nan, where=np.isnan(values))  # gaps come with either sign
        _mix((values.view(np.uint64) + (_ROUNDED >> np.uint64(1))) & ~_ROUNDED, hashes)
    return _finished(hashes)


def hash_codes(codes: np.ndarray, hashes: np.ndarray) -> np.ndarray:
    """Continue `hashes` with each row of a matrix of bytes."""
    _mix_bytes(codes, hashes)
    return _finished(hashes)


def as_uniform(hashes: np.ndarray) -> np.ndarray:
    return (hashes >> np.uint64(11)) * 2.0**-53


def _finished(hashes: np.ndarray) -> np.ndarray:
    _mix(np.ones_like(hashes), hashes)
    return hashes * _ODD


@kernel
def _mix(words: np.ndarray, hashes: np.ndarray) -> None:
    for i in range(len(hashes)):
        mixed = (hashes[i] ^ words[i] ^ (words[i] >> _HALF)) * _ODD
        hashes[i] = mixed ^ (mixed >> _HALF)


@kernel
def _mix_bytes(codes: np.ndarray, hashes: np.ndarray) -> None:
    for v in range(len(codes)):
        row = codes[v]
        for i in range(len(hashes)):
            mixed = (hashes[i] + row[i]) * _ODD
            hashes[i] = mixed ^ (mixed >> _HALF)
