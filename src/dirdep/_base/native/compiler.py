"""Compile with Numba. No setting of Numba's is changed, so other code that uses it is not affected."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
import numba.extending
import numpy as np
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from dirdep._base.native.arguments import Kind
from dirdep._base.native.entry import entry_module
from dirdep._base.native.loader import MachineCode

_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def for_numba(function: Callable[..., Any], role: str) -> Any:
    if role == "intrinsic":
        return numba.extending.intrinsic(function)
    return numba.njit(forceinline=role == "inlined", **_OPTIONS)(function)


def type_in_kernels(callee: Any) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(callee)


def is_disabled() -> bool:
    return bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]


@global_compiler_lock
def provide_runtime() -> None:
    """Tell LLVM where Numba's helpers are, and the mathematical functions that some systems lack."""
    cpu_target.target_context.refresh()


@global_compiler_lock
def machine_code(dispatcher: Any, kind: Kind) -> MachineCode:
    signature = tuple(map(_numba_type, kind.parts))
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature]
    library = compiled.library
    if library.has_dynamic_globals:
        raise TypeError(
            f"{dispatcher.__name__} holds an address, such as a large global array's. Pass it in."
        )
    entry = llvm.parse_assembly(str(entry_module(compiled, kind)))
    entry.verify()
    _, _, (body, bitcode) = library.serialize_using_object_code()
    needed = {*_declared(entry), *_declared(llvm.parse_bitcode(bitcode))} - {compiled.fndesc.mangled_name}
    return MachineCode((body, library.codegen._tm.emit_object(entry)), tuple(sorted(needed)))


def _declared(module: Any) -> list[str]:
    values = [*module.functions, *module.global_variables]
    return [value.name for value in values if value.is_declaration and not value.name.startswith("llvm.")]


def _numba_type(kind: Kind) -> Any:
    own = kind.classes[0]
    if issubclass(own, tuple):
        return types.BaseTuple.from_types([_numba_type(part) for part in kind.parts], own)
    if not kind.dtype:
        return types.none
    number = numba.from_dtype(np.dtype(kind.dtype))
    layout: Any = kind.layout
    return types.Array(number, kind.ndim, layout, readonly=not kind.writable) if layout else number
