"""An Arrow file or stream. See Message.fbs and File.fbs in Arrow's format."""

import struct
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import polars as pl

from dirdep._files.columnar.flatbuffer import Flat
from dirdep._files.columnar.part import Part
from dirdep._files.columnar.schema import DICTIONARY_BATCH, RECORD_BATCH, Field, Schema, Type, message

_NODES, _BUFFERS, _COMPRESSION, _VIEW_COUNTS = 1, 2, 3, 4  # members of a record batch
_VIEWS = (Type.BINARY_VIEW, Type.TEXT_VIEW)
_BUFFER_COUNTS: dict[int, int] = {  # where it is not 2
    **dict.fromkeys([Type.NULL, Type.RUNS], 0),
    **dict.fromkeys([Type.STRUCT, Type.FIXED_LIST], 1),
    **dict.fromkeys([Type.BINARY, Type.LARGE_BINARY, Type.TEXT, Type.LARGE_TEXT], 3),
    **dict.fromkeys([Type.LIST_VIEW, Type.LARGE_LIST_VIEW], 3),
}
_END = struct.pack("<ii", -1, 0)


class Message(NamedTuple):
    kind: int
    header: Flat
    start: int  # of the body
    length: int


class ArrowPart(Part):
    schema: Schema

    def __init__(self, data: bytes | Path, is_stream: bool) -> None:
        super().__init__(data)
        self._index = None if is_stream else Flat.root(self._footer(b"ARROW1"))
        self.schema = Schema(self._index.table(1) if self._index else self._messages[0].header)
        self.names, self.unusable = [field.name for field in self.schema.fields], self.schema.unusable
        self._batches = [one for one in self._messages if one.kind == RECORD_BATCH]
        self.rows = sum(batch.header.number(0, "<q") for batch in self._batches)

    def columns(self, positions: Sequence[int]) -> list[pl.Series]:
        # Polars refuses the code -1, which pandas leaves under a category's missing cells.
        coded = [at for at in positions if self.schema.fields[at].has_signed_codes]
        others = sorted(set(positions) - set(coded))
        found = dict(zip(others, self._values(others) if others else [], strict=True))
        codes = self._stream(self.schema.of_codes(coded), coded, set()) if coded else []
        found |= {at: self._decoded(at, column) for at, column in zip(coded, codes, strict=True)}
        return [found[at] for at in positions]

    def levels(self, position: int) -> pl.Series:
        wanted = self.schema.fields[position].dictionary
        pieces = [self.schema.of_labels(position)]
        with self._open() as file:
            for kind, header, start, length in self._messages:
                if kind == DICTIONARY_BATCH and header.number(0, "<q") == wanted:
                    pieces.append(message(RECORD_BATCH, header.table(1), self._bytes(file, start, length)))
        return pl.read_ipc_stream(b"".join([*pieces, _END])).to_series().alias("")

    def _values(self, positions: list[int]) -> list[pl.Series]:
        fields = [self.schema.fields[at] for at in positions]
        compressed = any(batch.header.has(_COMPRESSION) for batch in self._batches)
        # Polars panics at the empty buffer that a compressed view of short texts can have.
        direct = not (compressed and any(field.kind in _VIEWS for field in fields))
        if self._index and self.schema.suits_polars and direct:
            table = pl.scan_ipc(self._data, glob=False, hive_partitioning=False)
            return table.select(pl.nth(positions)).collect().get_columns()
        return self._stream(self.schema.excerpt(positions), positions, {field.dictionary for field in fields})

    def _stream(self, schema: bytes, positions: list[int], dictionaries: set[int | None]) -> list[pl.Series]:
        pieces = [schema]
        with self._open() as file:
            for one in self._messages:
                if one.kind == RECORD_BATCH:
                    pieces.append(self._excerpt(file, one, set(positions)))
                elif one.kind == DICTIONARY_BATCH and one.header.number(0, "<q") in dictionaries:
                    pieces.append(message(one.kind, one.header, self._bytes(file, one.start, one.length)))
        return pl.read_ipc_stream(b"".join([*pieces, _END])).get_columns()

    def _decoded(self, position: int, codes: pl.Series) -> pl.Series:
        """A stream may add to a dictionary, or replace it, between batches."""
        wanted, first, seen, firsts = self.schema.fields[position].dictionary, 0, 0, []
        for kind, header, _, _ in self._messages:
            if kind == RECORD_BATCH:
                firsts.append(first)
            elif kind == DICTIONARY_BATCH and header.number(0, "<q") == wanted:
                first = first if header.number(2) else seen
                seen += header.table(1).number(0, "<q")
        codes = codes.alias("").cast(pl.Int64)
        if any(firsts):
            codes += pl.Series(np.repeat(firsts, [batch.header.number(0, "<q") for batch in self._batches]))
        return self.levels(position).gather(codes)

    @cached_property
    def _messages(self) -> list[Message]:
        """Dictionaries come before the rows that use them."""
        with self._open() as file:
            if self._index:
                blocks = self._index.records(2, "<qi4xq") + self._index.records(3, "<qi4xq")
                return [self._message(file, start) for start, _, _ in blocks]
            found = [self._message(file, 0)]
            while (start := found[-1].start + found[-1].length) != self._size:
                if self._bytes(file, start, 8) == _END:
                    break
                found.append(self._message(file, start))
            return found

    def _message(self, file: BinaryIO, start: int) -> Message:
        start += 4 * (self._bytes(file, start, 4) == _END[:4])  # early writers left this mark out
        length = int.from_bytes(self._bytes(file, start, 4), "little")
        root = Flat.root(self._bytes(file, start + 4, length))
        return Message(root.number(1), root.table(2), start + 4 + length, root.number(3, "<Q"))

    def _excerpt(self, file: BinaryIO, batch: Message, positions: set[int]) -> bytes:
        """The batch with only these columns."""
        header, body = batch.header.copy(), bytearray()
        all_nodes = iter(header.records(_NODES, "<qq"))
        all_buffers = iter(header.records(_BUFFERS, "<qq"))
        all_view_counts = iter(header.records(_VIEW_COUNTS, "<q"))
        nodes: list[tuple[int, ...]] = []
        buffers, view_counts = [], []
        for at, field in enumerate(self.schema.fields[: max(positions) + 1]):
            for count, is_view in _arrays(field):
                node = list(islice(all_nodes, 1))
                own = list(islice(all_buffers, count + (next(all_view_counts, (0,))[0] if is_view else 0)))
                if at not in positions:
                    continue
                if is_view:
                    while len(own) > count and not own[-1][1]:
                        own.pop()
                    view_counts.append((len(own) - count,))
                nodes += node
                for start, length in own:
                    buffers.append((len(body), length))
                    body += self._bytes(file, batch.start + start, length) + bytes(-length % 8)
        header.set_records(_NODES, "<qq", nodes)
        header.set_records(_BUFFERS, "<qq", buffers)
        header.set_records(_VIEW_COUNTS, "<q", view_counts)
        return message(RECORD_BATCH, header, bytes(body))


def _arrays(field: Field) -> Iterator[tuple[int, bool]]:
    """For each array of a column: how many buffers it always has, and whether it is a view, with more."""
    if field.dictionary is not None:
        yield 2, False
        return
    count = 1 + field.type.number(0, "<h") if field.kind == Type.UNION else _BUFFER_COUNTS.get(field.kind, 2)
    yield count, field.kind in _VIEWS
    for child in field.children:
        yield from _arrays(child)
