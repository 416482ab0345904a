"""A Parquet file. The numbers of the members are those of parquet.thrift in Parquet's format."""

import base64
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, NamedTuple

import polars as pl

from dirdep._files.columnar.flatbuffer import Flat
from dirdep._files.columnar.part import Part
from dirdep._files.columnar.schema import CALENDAR_SPANS, LONG_DECIMALS, MOST_DIGITS, Schema
from dirdep._files.columnar.thrift import BINARY, I32, I64, STRUCT, Reader, Struct, encode, member, structs

_ELEMENTS, _ROWS, _GROUPS, _PAIRS = 2, 3, 4, 5  # members of the footer
_TYPE, _REPETITION, _NAME, _CHILDREN, _MEANING, _DIGITS = 1, 3, 4, 5, 6, 8  # of a schema element
_CHUNKS, _GROUP_BYTES, _GROUP_ROWS = 1, 2, 3  # of a row group
_ABOUT = 3  # of a chunk
_VALUES, _PACKED_BYTES, _DATA_START, _DICTIONARY_START = 5, 7, 9, 11  # of what is said about a chunk
_PAGE_KIND, _PAGE_BYTES, _PAGE_PACKED_BYTES, _DATA_PAGE, _DICTIONARY_PAGE = 1, 2, 3, 5, 7  # of a page
_BYTE_ARRAY, _INTERVAL = 6, 21
_TWELVE_BYTES_WIDE = b"\x15\x0e\x15\x18"  # how the schema element of an interval starts
_MAGIC = b"PAR1"
_SCHEMA_KEY = b"ARROW:schema"


class _Tree(NamedTuple):
    """A column's schema elements, and the positions of its chunks in each row group."""

    elements: list[Struct]
    chunks: range


class ParquetPart(Part):
    def __init__(self, data: bytes | Path) -> None:
        super().__init__(data)
        footer = self._footer(_MAGIC)
        stored = base64.b64decode(_noted(footer, _SCHEMA_KEY))
        start = 8 if stored.startswith(b"\xff\xff\xff\xff") else 4
        self.schema = Schema(Flat.root(stored[start:]).table(2)) if stored else None
        self.unusable = dict(self.schema.unusable) if self.schema else {}
        if not self.schema and _TWELVE_BYTES_WIDE in footer:
            self.unusable = {
                at: CALENDAR_SPANS
                for at, tree in enumerate(self._trees)
                if any(member(element, _MEANING) == _INTERVAL for element in tree.elements)
            }
        self._table = None
        if self.schema.suits_polars if self.schema else not self.unusable:
            self._table = pl.scan_parquet(data, glob=False, hive_partitioning=False)
            types = self._table.collect_schema()
            self.names, self.rows = types.names(), self._table.select(pl.len()).collect().item()
            digits = [getattr(dtype, "precision", None) or 0 for dtype in types.values()]
        else:
            self.names = [member(tree.elements[0], _NAME).decode() for tree in self._trees]
            self.rows = member(self._start, _ROWS)
            digits = [member(tree.elements[0], _DIGITS, 0) for tree in self._trees]
        self.unusable |= {at: LONG_DECIMALS for at, count in enumerate(digits) if count > MOST_DIGITS}

    def columns(self, positions: Sequence[int]) -> list[pl.Series]:
        if self._table is None:
            return pl.read_parquet(self._excerpt(positions)).get_columns()
        return self._table.select(pl.nth(positions)).collect().get_columns()

    def levels(self, position: int) -> pl.Series | None:
        """A dictionary page is laid out as a page of plain values is, so it can be read as one."""
        (element, *_), chunks = self._trees[position]
        footer = self._footer(_MAGIC)
        # Other writers, and Arrow for numbers, list the labels in the order in which they occur.
        by_arrow = b"parquet-cpp" in footer and member(element, _TYPE) == _BYTE_ARRAY
        if not (by_arrow or b"fastparquet" in footer):
            return None
        about = member(member(member(self._start, _GROUPS)[0], _CHUNKS)[chunks[0]], _ABOUT)
        with self._open() as file:
            pages = self._chunk(file, about)
        reader = Reader(pages)
        header = reader.struct()
        if _DICTIONARY_PAGE not in header:
            return None
        count, plain = member(member(header, _DICTIONARY_PAGE), 1), (I32, 0)
        new_header = {
            _PAGE_KIND: (I32, 0),
            _PAGE_BYTES: header[_PAGE_BYTES],
            _PAGE_PACKED_BYTES: header[_PAGE_PACKED_BYTES],
            _DATA_PAGE: (STRUCT, {1: (I32, count), 2: plain, 3: (I32, 3), 4: (I32, 3)}),
        }
        page = encode(STRUCT, new_header) + pages[reader.at :][: member(header, _PAGE_PACKED_BYTES)]
        body = bytearray(_MAGIC)
        group = _group([_append(body, about | {_VALUES: (I64, count)}, page)], count)
        required = _Tree([element | {_REPETITION: (I32, 0)}], chunks)
        return pl.read_parquet(_assemble(body, [required], [group], b"")).to_series()

    def _pandas_json(self) -> str:
        return _noted(self._footer(_MAGIC), b"pandas").decode(errors="replace") or super()._pandas_json()

    @cached_property
    def _start(self) -> Struct:
        """The footer as far as the first row group."""
        return Reader(self._footer(_MAGIC)).struct(until=_GROUPS)

    @cached_property
    def _groups(self) -> list[Struct]:
        return member(Reader(self._footer(_MAGIC)).struct(), _GROUPS)

    @cached_property
    def _trees(self) -> list[_Tree]:
        trees, elements, awaited, first, leaves = [], [], 1, 0, 0
        for element in member(self._start, _ELEMENTS)[1:]:
            elements.append(element)
            awaited += member(element, _CHILDREN, 0) - 1
            leaves += not member(element, _CHILDREN)
            if not awaited:
                trees.append(_Tree(elements, range(first, leaves)))
                elements, awaited, first = [], 1, leaves
        return trees

    def _chunk(self, file: BinaryIO, about: Struct) -> bytes:
        start = member(about, _DICTIONARY_START) or member(about, _DATA_START)
        return self._bytes(file, start, member(about, _PACKED_BYTES))

    def _excerpt(self, positions: Sequence[int]) -> bytes:
        """A file with only these columns."""
        trees, body, groups = [self._trees[at] for at in positions], bytearray(_MAGIC), []
        with self._open() as file:
            for group in self._groups:
                kept = [member(member(group, _CHUNKS)[at], _ABOUT) for tree in trees for at in tree.chunks]
                chunks = [_append(body, about, self._chunk(file, about)) for about in kept]
                groups.append(_group(chunks, member(group, _GROUP_ROWS)))
        return _assemble(body, trees, groups, self.schema.excerpt(positions) if self.schema else b"")


def _noted(footer: bytes, key: bytes) -> bytes:
    """The value under a key of the metadata. Searching spares parsing a wide table's whole footer."""
    written = b"\x18" + encode(BINARY, key) + b"\x18"
    at = footer.rfind(written)
    return Reader(footer, at + len(written)).value(BINARY) if at >= 0 else b""


def _append(body: bytearray, about: Struct, pages: bytes) -> Struct:
    """Add a chunk's pages to a new file, and describe them there."""
    start = (I64, len(body))
    body += pages
    essential = {number: value for number, value in about.items() if number < _PACKED_BYTES}
    return {2: start, _ABOUT: (STRUCT, essential | {_PACKED_BYTES: (I64, len(pages)), _DATA_START: start})}


def _group(chunks: list[Struct], rows: int) -> Struct:
    return {_CHUNKS: structs(chunks), _GROUP_BYTES: (I64, 0), _GROUP_ROWS: (I64, rows)}


def _assemble(body: bytearray, trees: list[_Tree], groups: list[Struct], schema: bytes) -> bytes:
    root: Struct = {_NAME: (BINARY, b"schema"), _CHILDREN: (I32, len(trees))}
    about = {
        1: (I32, 1),
        _ELEMENTS: structs([root, *(element for tree in trees for element in tree.elements)]),
        _ROWS: (I64, sum(member(group, _GROUP_ROWS) for group in groups)),
        _GROUPS: structs(groups),
    }
    if schema:
        about[_PAIRS] = structs([{1: (BINARY, _SCHEMA_KEY), 2: (BINARY, base64.b64encode(schema))}])
    footer = encode(STRUCT, about)
    return b"".join([body, footer, len(footer).to_bytes(4, "little"), _MAGIC])
