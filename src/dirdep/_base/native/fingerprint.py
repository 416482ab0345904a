"""Digests of all that a kernel's machine code depends on.

Functions count by their bytecode and by the values that they name, followed through every file. So a change
recompiles just the kernels that can see it, and a digest describes the code in memory, even after an upgrade
has replaced the files.
"""

import functools
import hashlib
import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from dirdep._base.deferred import DeferredModule

_IRRELEVANT_SETTINGS = {"NUMBA_CACHE_DIR", "NUMBA_DISABLE_JIT", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER"}


def digest(*values: Any) -> str:
    walk = _Walk()
    walk.visit(values)
    return hashlib.sha256("\0".join(walk.words).encode(errors="backslashreplace")).hexdigest()[:16]


def settings() -> list[tuple[str, str]]:
    """Those of Numba's that could change the code."""
    names = {name for name in os.environ if name.startswith("NUMBA_")} - _IRRELEVANT_SETTINGS
    return [(name, os.environ[name]) for name in sorted(names)]


@functools.cache
def source(module: str) -> str:
    spec: Any = find_spec(module)
    return hashlib.sha256(spec.loader.get_data(spec.origin)).hexdigest()


def is_foreign(module: str | None) -> bool:
    """Whether the versions of Python and the tools already stand for it."""
    package = (module or "").partition(".")[0]
    return package in ("numpy", "numba", "llvmlite") or package in sys.stdlib_module_names


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


class _Walk:
    def __init__(self) -> None:
        self.words: list[str] = []
        self._seen: dict[FunctionType, int] = {}

    def visit(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """`names` are the attributes that the code at hand could take from a module."""
        self.words.append(type(value).__name__)
        if isinstance(value, tuple | list):
            self.words.append(f"{len(value)} {getattr(value, '_fields', '')}")
            for part in value:
                self.visit(part, names)
        elif isinstance(value, dict):
            self.visit(list(value.items()), names)
        elif isinstance(value, set | frozenset):
            self.words += sorted(map(repr, value))
        elif isinstance(value, np.ndarray):
            self.words.append(f"{value.dtype} {value.shape} {value.tobytes().hex()}")
        elif isinstance(value, CodeType):
            shape = (value.co_argcount, value.co_names, value.co_varnames, value.co_freevars)
            self.words.append(f"{shape} {value.co_code.hex()} {value.co_exceptiontable.hex()}")
            self.visit(value.co_consts)
        elif isinstance(value, DeferredModule):
            self.words.append(value.__name__ if is_foreign(value.__name__) else source(value.__name__))
        elif isinstance(value, ModuleType):
            self.words.append(value.__name__)
            if not is_foreign(value.__name__):
                self.visit([vars(value)[name] for name in names if name in vars(value)])
        elif callable(value):
            self._callable(value)
        else:
            self.words.append(repr(value))

    def _callable(self, value: Any) -> None:
        self.words.append(getattr(value, "__qualname__", "") or repr(value))
        if is_foreign(getattr(value, "__module__", "numpy")):
            return
        if isinstance(value, type):
            self.visit([getattr(value, name, ()) for name in ("_fields", "_field_defaults")])
            self.words.append(repr(getattr(value, "__members__", "")))
        elif hasattr(value, "__wrapped__"):
            self.visit(value.__wrapped__)
        elif value in self._seen:
            self.words.append(str(self._seen[value]))
        elif isinstance(value, FunctionType):
            self._seen[value] = len(self._seen)
            names = tuple(dict.fromkeys(names_in(value.__code__)))
            named = {name: value.__globals__[name] for name in names if name in value.__globals__}
            parts = (value.__code__, value.__defaults__, value.__kwdefaults__, enclosed(value), named)
            self.visit(parts, names)


def enclosed(function: Any) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]
