"""Prove quickly that every row has the right number of cells.

Polars fills short rows silently, and overlooks long ones when it reads only some columns. So it is
given only regular text: most files pass this scan, and the others are rewritten row by row.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dirdep._files.dialect import Dialect
from dirdep._files.limits import MAX_CELL
from dirdep._files.options import WHITESPACE

_NEWLINE, _RETURN = 10, 13
_BLOCK = min(MAX_CELL, 1 << 19)
# Polars would take text that starts with these bytes for a zlib stream.
_LIKE_ZLIB = (b"x\x01", b"x^", b"x\xda")


class Records(NamedTuple):
    """Regular text whose rows start at byte `start`. Of those, the ones marked `filled` are data."""

    data: bytes
    dialect: Dialect
    start: int
    filled: NDArray[np.bool_]
    line_of: Callable[[int], int]  # a data row's line in the original file


def scan(data: bytes, dialect: Dialect, start: int, width: int) -> Records | None:
    """The records, if each has `width` cells or is an empty line, and quotes stand only around cells."""
    starts, filled, position = [], [], start
    if not dialect.sep.isascii() or data.startswith(_LIKE_ZLIB):
        return None
    if dialect.sep == WHITESPACE and data.find(b"\t", start) >= 0:
        return None
    while position < len(data):
        block = data[position : position + _BLOCK]
        if position + _BLOCK >= len(data) and not block.endswith(b"\n"):
            block += b"\n"
        found = scan_block(block, dialect, width)
        if found is None:
            return None
        bounds, has_content = found
        starts.append(position + bounds[:-1])
        filled.append(has_content)
        position += int(bounds[-1])
    if not any(part.any() for part in filled):
        return None
    is_filled = np.concatenate(filled)
    offsets = np.concatenate(starts)[is_filled]
    from_first = is_filled[is_filled.argmax() :]
    return Records(
        data, dialect, int(offsets[0]), from_first, lambda row: data.count(b"\n", 0, offsets[row]) + 1
    )


def scan_block(block: bytes, dialect: Dialect, width: int) -> tuple[NDArray, NDArray] | None:
    """The bounds of the block's whole records, and which of them hold anything."""
    text = np.frombuffer(block, np.uint8)
    is_sep, ends = text == ord(dialect.sep), np.flatnonzero(text == _NEWLINE)
    if dialect.quote and dialect.quote.encode() in block:
        quotes = np.flatnonzero(text == ord(dialect.quote))
        breaks, ends = ends, ends[np.searchsorted(quotes, ends) % 2 == 0]
        if len(ends) < len(breaks) and _may_hide_rows(is_sep, breaks, ends, width):
            return None
        quotes = quotes[quotes < (ends[-1] if len(ends) else 0)]
        if not _quotes_wrap_cells(text, quotes, dialect):
            return None
        stretches = np.diff(quotes, prepend=0, append=len(text))
        is_sep &= np.repeat(np.arange(len(stretches)) % 2 == 0, stretches)
    if not len(ends):
        return None
    bounds = np.concatenate(([0], ends + 1))
    starts, lengths = bounds[:-1], np.diff(bounds)
    empty = (lengths == 1) | ((lengths == 2) & (text[starts] == _RETURN))
    if not np.all((np.diff(_count_before(is_sep, bounds)) == width - 1) | empty):
        return None
    padding = f"{dialect.sep}{dialect.quote or ''} \t\r\n".encode()
    is_padding = np.zeros(256, bool)
    is_padding[list(padding)] = True
    filled = ~(is_padding[text[starts]] & is_padding[text[np.minimum(starts + 1, ends)]])
    for row in np.flatnonzero(~filled & ~empty).tolist():
        record = block[starts[row] : ends[row]]
        filled[row] = bool(record.strip(padding)) or any(
            map(str.strip, next(dialect.reader([record.decode()])))
        )
    return bounds, filled


def _may_hide_rows(is_sep: NDArray, breaks: NDArray, ends: NDArray, width: int) -> bool:
    """Whether a record of several lines has enough separators, quoted or not, for two rows."""
    separators = np.diff(_count_before(is_sep, ends), prepend=0)
    lines = np.diff(np.searchsorted(breaks, ends), prepend=-1)
    return bool(np.any((lines > 1) & (separators >= 2 * (width - 1))))


def _quotes_wrap_cells(text: NDArray, quotes: NDArray, dialect: Dialect) -> bool:
    is_edge = np.zeros(256, bool)
    is_edge[[ord(dialect.sep), ord(dialect.quote or "\n"), _NEWLINE, _RETURN]] = True
    opening, closing = quotes[0::2], quotes[1::2]
    return bool(is_edge[text[opening[opening > 0] - 1]].all() and is_edge[text[closing + 1]].all())


def _count_before(marks: NDArray, positions: NDArray) -> NDArray:
    """cumsum(marks) just before each position. Counting 64 marks to a word is many times as fast."""
    packed = np.packbits(marks, bitorder="little")
    words = np.concatenate((packed, np.zeros(8 - len(packed) % 8, np.uint8))).view("<u8")
    totals = np.cumsum(np.bitwise_count(words), dtype=np.int64)
    word, bit = positions >> 6, (positions & 63).astype(np.uint64)
    return totals[word] - np.bitwise_count(words[word] >> bit)
