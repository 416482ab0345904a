"""Compile and cache as any user of Numba does."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numba.extending

from dirdep._base.native import fingerprint
from dirdep._base.native.arguments import Kind
from dirdep._base.native.part import Part

_NO_COUNTING = {"_nrt": False}
_NO_WRAPPERS = {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def prepare(kernel: Part, arguments: tuple[Any, ...], kind: Kind, announce: Callable[[], None]) -> Any:
    """Numba's cache sees no change in another file, and processes that save different signatures at once can
    mix them up. So the function's name, which is also its file's, stands for all its code and one signature.
    """
    signature = tuple(map(numba.typeof, arguments))
    variant = fingerprint.digest(kind, fingerprint.settings(), fingerprint.enclosed(kernel.py_func))
    stem = f"{kernel.__name__}_{variant}"
    function = _copy(kernel, stem)
    _translate(function)
    with switched_on():
        options = {"nogil": True, "error_model": "numpy", **_if_known(**_NO_COUNTING)}
        files: list[Path] = []
        try:
            compiled = numba.njit(cache=True, **options)(function)
            with suppress(AttributeError):
                files = list(Path(compiled.stats.cache_path).glob(f"*.{stem}_*.nb[ci]"))
            if not any(function.__qualname__ in path.name for path in files):
                _remove(files)
                announce()
            compiled.compile(signature)
        except Exception:  # no folder can be written, the disk is full, or a file is damaged
            _remove(files)
            announce()
            compiled = numba.njit(**options)(function)
            compiled.compile(signature)
    return lambda arguments: compiled(*arguments)


@contextmanager
def switched_on() -> Iterator[None]:
    """People set NUMBA_DISABLE_JIT to debug their own code. Kernels cannot run as Python."""
    config: Any = numba.config
    before, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        yield
    finally:
        config.DISABLE_JIT = before


def for_numba(part: Part) -> Any:
    """The part as compiled code can call it."""
    if part.for_numba is None:
        if part.role == "intrinsic":
            part.for_numba = numba.extending.intrinsic(part.py_func)
        else:
            function = _copy(part, part.__name__)
            private = _if_known(**_NO_COUNTING, **_NO_WRAPPERS)
            with switched_on():
                decorate = numba.njit(forceinline=part.role == "inlined", error_model="numpy", **private)
                part.for_numba = decorate(function)
            _translate(function)  # only now, since it may name itself
    return part.for_numba


def _copy(part: Part, stem: str) -> Any:
    function = part.py_func
    cells = tuple(map(CellType, fingerprint.enclosed(function)))
    copy = FunctionType(function.__code__, dict(function.__globals__), None, function.__defaults__, cells)
    copy.__qualname__ = f"{stem}_{fingerprint.digest(part)}"
    return copy


def _translate(function: Any) -> None:
    """Put Numba's objects in place of the parts that the function names."""
    names = set(fingerprint.names_in(function.__code__))

    def translate(value: Any) -> Any:
        if isinstance(value, ModuleType) and not fingerprint.is_foreign(value.__name__):
            copy = ModuleType(value.__name__)
            vars(copy).update(within(vars(value)))
            return copy
        return for_numba(value) if isinstance(value, Part) else value

    def within(scope: dict[str, Any]) -> dict[str, Any]:
        return scope | {name: translate(scope[name]) for name in names & scope.keys()}

    function.__globals__.update(within(function.__globals__))
    for cell in function.__closure__ or ():
        cell.cell_contents = translate(cell.cell_contents)


@functools.cache
def _if_known(**options: bool) -> dict[str, Any]:
    """Options that Numba does not document. They only save time."""
    try:
        numba.njit("void()", **options)(lambda: None)  # type: ignore[call-overload]
    except Exception:
        return {}
    return options


def _remove(files: list[Path]) -> None:
    for path in files:
        with suppress(OSError):
            path.unlink()
