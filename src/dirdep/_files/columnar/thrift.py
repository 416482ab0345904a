"""Thrift's compact protocol, in which Parquet describes itself. A struct is {number: (type, value)}."""

from typing import Any, TypeAlias

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT = range(1, 13)

Struct: TypeAlias = dict[int, tuple[int, Any]]  # a list's value is (the type of its items, the items)


class Reader:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self._data, self.at = data, at

    def struct(self, until: int | None = None) -> Struct:
        """With `until`, stop in that member, a list, after its first item."""
        members: Struct = {}
        number = 0
        while header := self._byte():
            number = number + (header >> 4) if header >> 4 else self.value(I16)
            kind = header & 15
            if number == until:
                return members | {number: (kind, self._list(most=1))}
            members[number] = (kind, None if kind <= FALSE else self.value(kind))
        return members

    def value(self, kind: int) -> Any:
        if I16 <= kind <= I64:
            zigzag = self._unsigned()
            return (zigzag >> 1) ^ -(zigzag & 1)
        if kind == STRUCT:
            return self.struct()
        if kind in (LIST, SET):
            return self._list()
        if kind > BINARY:
            raise ValueError("its description has an unknown part")
        length = self._unsigned() if kind == BINARY else 8 if kind == DOUBLE else 1
        self.at += length
        return self._data[self.at - length : self.at]

    def _list(self, most: int | None = None) -> tuple[int, list[Any]]:
        length, kind = divmod(self._byte(), 16)
        length = self._unsigned() if length == 15 else length
        if length > len(self._data):
            raise ValueError("its description ends early")
        return kind, [self.value(kind) for _ in range(length)[:most]]

    def _byte(self) -> int:
        self.at += 1
        return self._data[self.at - 1]

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._byte()
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value


def encode(kind: int, value: Any) -> bytes:
    if I16 <= kind <= I64:
        return _unsigned((value << 1) ^ (value >> 63))
    if kind == STRUCT:
        members = (
            bytes([of]) + encode(I16, number) + (b"" if of <= FALSE else encode(of, member))
            for number, (of, member) in value.items()
        )
        return b"".join(members) + b"\0"
    if kind in (LIST, SET):
        of, items = value
        return bytes([0xF0 | of]) + _unsigned(len(items)) + b"".join(encode(of, item) for item in items)
    return _unsigned(len(value)) + value if kind == BINARY else value


def _unsigned(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _unsigned(value >> 7)


def member(struct: Struct, number: int, default: Any = None) -> Any:
    """A member's value; for a list, its items."""
    kind, value = struct.get(number, (None, default))
    return value[1] if kind == LIST else value


def structs(items: list[Struct]) -> tuple[int, Any]:
    return LIST, (STRUCT, items)
