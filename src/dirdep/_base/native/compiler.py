"""Take a kernel's object code out of Numba, through its private interfaces."""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from dirdep._base.native.arguments import Kind
from dirdep._base.native.entry import entry_module
from dirdep._base.native.loader import MachineCode
from dirdep._base.native.part import Part
from dirdep._base.native.standard import for_numba, switched_on


@global_compiler_lock
def provide_runtime() -> None:
    """Tell LLVM where Numba's helpers are, and the mathematical functions that some systems lack."""
    cpu_target.target_context.refresh()


@global_compiler_lock
def machine_code(kernel: Part, arguments: tuple[Any, ...], kind: Kind) -> MachineCode:
    dispatcher, signature = for_numba(kernel), tuple(map(numba.typeof, arguments))
    with switched_on():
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
