"""How kernels are declared.

Kernels allocate nothing: callers pass every buffer. That lets Numba drop its reference counting,
which otherwise costs more than the arithmetic in the inner loops. Fast-math stays off, because it
would break ties between distances.

Numba is imported only to compile. Take its `types` and `cgutils` from here, and use them only in functions.
"""

import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir

from dirdep._base.deferred import DeferredModule
from dirdep._base.native import cache, fingerprint
from dirdep._base.native.arguments import Kind, kind_of
from dirdep._base.native.loader import MachineCode, link

types: Any = DeferredModule("numba.core.types")
cgutils: Any = DeferredModule("numba.core.cgutils")
_compiler: Any = DeferredModule("dirdep._base.native.compiler")

# Start a kernel's variables as int64(0): a bare 0 makes Numba compile what they are passed to twice.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
int32: Callable[[Any], int] = np.int32  # type: ignore[assignment]
uint32: Callable[[Any], int] = np.uint32  # type: ignore[assignment]

LOOK_AHEAD = 48  # a loop that writes all over memory prefetches each place this many rows early

before_compiling: list[Callable[[], None]] = []
_preparing = threading.RLock()


class _Part:
    """A function that kernels can call."""

    __qualname__: str

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function  # for arithmetic that NumPy can share

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Only a kernel can call {self.__qualname__}.")

    def __reduce__(self) -> str:
        return self.__qualname__

    @functools.cached_property
    def for_numba(self) -> Any:
        return _compiler.for_numba(self.py_func, type(self).__name__.strip("_").lower())

    @functools.cached_property
    def _numba_type_(self) -> Any:  # Numba asks this of a value that it does not know
        return _compiler.type_in_kernels(self.for_numba)


class _Inlined(_Part):
    pass


class _Intrinsic(_Part):
    pass


class _Kernel(_Part):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._entries: dict[Kind, Callable[[tuple[Any, ...]], Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._entries.values():
            if (answer := entry(arguments)) is not NotImplemented:
                return answer
        kind = kind_of(arguments)
        with _preparing:
            if kind not in self._entries:  # a new dict, since other threads may be walking the old one
                self._entries = self._entries | {kind: link(self._machine_code(kind), kind)}
        return self._entries[kind](arguments)

    def _machine_code(self, kind: Kind) -> MachineCode:
        key = cache.Key(
            f"{self.__module__.rpartition('.')[2]}.{self.py_func.__name__}",
            fingerprint.digest(fingerprint.machine(), self.__module__, fingerprint.enclosed(self.py_func)),
            fingerprint.digest(fingerprint.tools(), self),
            fingerprint.digest(kind),
        )
        if (code := cache.load(key)) is None:
            for listener in before_compiling:
                listener()
            if _compiler.is_disabled():
                from dirdep._base.native.child import compile_in_child

                code = compile_in_child(self, kind)
            else:
                code = self.compile_here(kind)
            cache.save(key, code)
        return code

    def compile_here(self, kind: Kind) -> MachineCode:
        return _compiler.machine_code(self.for_numba, kind)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and cache on disk. Pass every argument, by position."""
    return _Kernel(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of kernels, which Python cannot call."""
    return _Inlined(function)


def intrinsic(function: Callable[..., Any]) -> Any:
    """A part of kernels that writes LLVM's instructions itself, as with `numba.extending.intrinsic`."""
    return _Intrinsic(function)


@intrinsic
def keep_loops_rolled(_: Any) -> Any:
    """Call this in a kernel whose loops are short: unrolling them only slows it, and its compilation."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), emit


@intrinsic
def prefetch(_: Any, vector: Any, index: Any) -> Any:
    """Start to fetch vector[index], which will soon be written."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(vector)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (1, 3, 1)]  # for writing, into every cache, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])
        return context.get_dummy_value()

    return types.none(vector, types.int64), emit
