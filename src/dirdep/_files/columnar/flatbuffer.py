"""As much of FlatBuffers as Arrow's descriptions need: to read a table, and to edit it in place."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

_OFFSET, _SHORT = struct.Struct("<i").unpack_from, struct.Struct("<H").unpack_from


class Flat(NamedTuple):
    """A table at a byte of a buffer. Its members go by their number in Arrow's .fbs files."""

    buffer: bytearray
    at: int

    @classmethod
    def root(cls, data: bytes) -> "Flat":
        return cls(bytearray(data), _OFFSET(data, 0)[0])

    def copy(self) -> "Flat":
        return Flat(self.buffer.copy(), self.at)

    def _place(self, member: int) -> int:
        """0 if the member is absent."""
        buffer, at = self
        index, entry = at - _OFFSET(buffer, at)[0], 4 + 2 * member
        offset = _SHORT(buffer, index + entry)[0] if entry < _SHORT(buffer, index)[0] else 0
        return offset and at + offset

    def _target(self, member: int) -> int:
        place = self._place(member)
        return place and place + struct.unpack_from("<I", self.buffer, place)[0]

    def has(self, member: int) -> bool:
        return bool(self._place(member))

    def number(self, member: int, code: str = "<B") -> int:
        place = self._place(member)
        return place and struct.unpack_from(code, self.buffer, place)[0]

    def table(self, member: int) -> "Flat":
        if not (target := self._target(member)):
            raise ValueError("a part of its description is missing")
        return Flat(self.buffer, target)

    def _items(self, member: int, size: int) -> bytearray:
        start = self._target(member)
        length = start and struct.unpack_from("<I", self.buffer, start)[0] * size
        if start + 4 + length > len(self.buffer):
            raise ValueError("its description ends early")
        return self.buffer[start + 4 : start + 4 + length]

    def text(self, member: int) -> str:
        return self._items(member, 1).decode(errors="replace")

    def records(self, member: int, code: str) -> list[tuple[int, ...]]:
        return list(struct.iter_unpack(code, self._items(member, struct.calcsize(code))))

    def tables(self, member: int) -> list["Flat"]:
        first = self._target(member) + 4
        offsets = enumerate(self.records(member, "<I"))
        return [Flat(self.buffer, first + 4 * index + offset) for index, (offset,) in offsets]

    def set_records(self, member: int, code: str, records: Sequence[tuple[int, ...]]) -> None:
        """There must be no more than before."""
        if start := self._target(member):
            packed = struct.pack("<I", len(records)) + b"".join(struct.pack(code, *one) for one in records)
            self.buffer[start : start + len(packed)] = packed

    def keep_tables(self, member: int, positions: Sequence[int]) -> None:
        first, tables = self._target(member) + 4, self.tables(member)
        offsets = [(tables[old].at - first - 4 * new,) for new, old in enumerate(positions)]
        self.set_records(member, "<I", offsets)

    def set_short_text(self, member: int, text: bytes) -> None:
        """Padding leaves room for three letters in any text."""
        struct.pack_into("<I4s", self.buffer, self._target(member), len(text), text)

    def set_byte(self, member: int, value: int) -> None:
        self.buffer[self._place(member)] = value

    def set_table(self, member: int, table: "Flat") -> None:
        struct.pack_into("<I", self.buffer, self._place(member), table.at - self._place(member))

    def remove(self, member: int) -> None:
        """Also from other tables that have the same members, since they share an index."""
        if self.has(member):
            index = self.at - _OFFSET(self.buffer, self.at)[0]
            struct.pack_into("<H", self.buffer, index + 4 + 2 * member, 0)
