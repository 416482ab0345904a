"""How kernels are compiled.

Kernels allocate nothing: callers pass every buffer. That lets Numba drop its reference counting,
which otherwise costs more than the arithmetic in the inner loops. Fast-math stays off, because it
would break ties between distances.
"""

from collections.abc import Callable
from typing import Any

import numba
import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils

# Untyped, since a type checker would expect callers to pass an intrinsic's first, hidden argument.
intrinsic: Callable[[Callable[..., Any]], Any] = numba.extending.intrinsic

# Start a kernel's variables as int64(0): a bare 0 makes Numba compile what they are passed to twice.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]

LOOK_AHEAD = 48  # a loop that writes all over memory prefetches each place this many rows early

_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and cache on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package folder nor the user's cache folder can be written
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of kernels, which Python cannot call."""
    return numba.njit(**_INLINED, **_OPTIONS)(function)


@intrinsic
def keep_loops_rolled(_: Any) -> Any:
    """Call this in a kernel whose loops are short: unrolling them only slows it, and its compilation."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return numba.types.none(), emit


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

    return numba.types.none(vector, numba.types.int64), emit
