"""How kernels are declared.

Kernels allocate nothing: callers pass every buffer. That lets Numba drop its reference counting,
which otherwise costs more than the arithmetic in the inner loops. Fast-math stays off, because it
would break ties between distances.

Numba may never be imported. Take its `types` and `cgutils` from here, and use them only in functions.
"""

import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import numpy as np
from llvmlite import ir

from dirdep._base.deferred import DeferredModule
from dirdep._base.errors import InputError
from dirdep._base.native.arguments import Kind, kind_of
from dirdep._base.native.part import Part

types: Any = DeferredModule("numba.core.types")
cgutils: Any = DeferredModule("numba.core.cgutils")

# Start a kernel's variables as int64(0): a bare 0 makes Numba compile what they are passed to twice.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
int32: Callable[[Any], int] = np.int32  # type: ignore[assignment]
uint32: Callable[[Any], int] = np.uint32  # type: ignore[assignment]

LOOK_AHEAD = 48  # a loop that writes all over memory prefetches each place this many rows early

before_compiling: list[Callable[[], None]] = []

# A child that was forked during a compilation would inherit Numba's locks, held for ever. So a fork waits. It
# does so before it takes the lock of `logging`, which Numba needs: `concurrent` registered that one earlier.
_preparing = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_preparing.acquire, after_in_parent=_preparing.release, after_in_child=_preparing.release
    )

_Entry = Callable[[tuple[Any, ...]], Any]


class _Kernel(Part):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, "kernel")
        self._entries: dict[Kind, _Entry] = {}
        self._shortcuts: tuple[_Entry, ...] = ()  # those of the entries that check the arguments themselves

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._shortcuts:
            if (answer := entry(arguments)) is not NotImplemented:
                return answer
        kind = kind_of(arguments)
        if kind not in self._entries:
            with _preparing:
                _check_executable_memory()
                is_ready = self._by_shortcut(kind, lambda shortcut: shortcut.load(self, kind))
            if not is_ready:
                _beyond_interruption(lambda: self._by_numba(arguments, kind))
        return self._entries[kind](arguments)

    def _by_shortcut(self, kind: Kind, make: Callable[[Any], _Entry | None]) -> bool:
        with suppress(Exception):
            from dirdep._base.native import shortcut

            if kind not in self._entries and shortcut.is_tested() and (entry := make(shortcut)):
                self._entries[kind] = entry
                self._shortcuts += (entry,)
        return kind in self._entries

    def _by_numba(self, arguments: tuple[Any, ...], kind: Kind) -> None:
        with _preparing:
            if not self._by_shortcut(
                kind, lambda shortcut: shortcut.prepare(self, arguments, kind, _announce)
            ):
                from dirdep._base.native import standard

                self._entries[kind] = standard.prepare(self, arguments, kind, _announce)


def _announce() -> None:
    for listener in before_compiling:
        listener()


@functools.cache
def _check_executable_memory() -> None:
    """Without it the shortcut would crash, and Numba cannot even be imported."""
    from llvmlite.binding import check_jit_execution

    try:
        check_jit_execution()
    except OSError as error:
        raise InputError(
            "dirdep runs compiled code, but this system forbids executable memory. Allow it for Python: "
            "see MemoryDenyWriteExecute in systemd, or deny_execmem in SELinux."
        ) from error


def _beyond_interruption(work: Callable[[], None]) -> None:
    """Ctrl-C would leave Numba half imported or half set up. It ends only this wait, and the work goes on."""
    outcome: Future[BaseException | None] = Future()

    def run() -> None:
        try:
            work()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_result(error)

    try:
        threading.Thread(target=run, name="dirdep-compiler", daemon=False).start()
    except RuntimeError:  # the system has no more threads to give, or Python is ending
        run()
    while not outcome.done():
        wait([outcome], 0.2)  # Windows interrupts no wait
    if (error := outcome.result()) is not None:
        raise error


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and cache on disk. Pass every argument, by position."""
    return _Kernel(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of kernels, which Python cannot call."""
    return Part(function, "inlined")


def intrinsic(function: Callable[..., Any]) -> Any:
    """A part of kernels that writes LLVM's instructions itself, as with `numba.extending.intrinsic`."""
    return Part(function, "intrinsic")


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
