"""The kinds of value that a kernel takes. It is compiled once for each combination."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_NUMBERS: dict[type, type] = {bool: np.bool_, int: np.int64, float: np.float64}


class Kind(NamedTuple):
    classes: tuple[type, ...]  # a value has one of these
    dtype: str = ""  # NumPy's character code, for a number or an array
    ndim: int = 0
    layout: str = ""  # for an array: C, F, or A for any other strides
    writable: bool = False
    parts: tuple["Kind", ...] = ()  # for a tuple


def kind_of(value: Any) -> Kind:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.dtype.isnative:
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return Kind((np.ndarray,), value.dtype.char, value.ndim, layout, flags.writeable)
    if isinstance(value, tuple):
        return Kind((type(value),), parts=tuple(map(kind_of, value)))
    if value is None:
        return Kind((type(None),))
    if type(value) is int and not -(2**63) < value < 2**63:
        raise OverflowError(f"A kernel takes whole numbers of 64 bits, not {value}.")
    number = _NUMBERS.get(type(value), type(value))
    if issubclass(number, np.bool_ | np.integer | np.floating):
        plain = [own for own, numpy in _NUMBERS.items() if numpy is number]
        return Kind((number, *plain), np.dtype(number).char)
    raise TypeError(f"A kernel takes numbers, arrays of numbers, None and tuples of these, not {value!r:.60}")


def classes_in(kind: Kind) -> Iterator[type]:
    yield from kind.classes
    for part in kind.parts:
        yield from classes_in(part)
