"""Make machine code callable."""

import ctypes
import pickle
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, NoReturn

import llvmlite.binding as llvm

from dirdep._base.native.arguments import Kind, classes_in

ENTRY = "dirdep_entry"
DECLINE, RAISE, FIRST_CLASS = range(3)  # places among an entry's constants

_PROTOTYPE = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)


class MachineCode(NamedTuple):
    objects: tuple[bytes, ...]  # object files
    symbols: tuple[str, ...]  # what they need from the process


def link(code: MachineCode, kind: Kind) -> Callable[[tuple[Any, ...]], Any]:
    """Each kernel gets an engine of its own, so that it shares no names with another, or with Numba."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    if not all(map(llvm.address_of_symbol, code.symbols)):  # LLVM would abort the process
        raise LookupError(f"This process lacks some of {code.symbols}.")
    for data in code.objects:
        engine.add_object_file(llvm.ObjectFileRef.from_data(data))
    engine.finalize_object()
    entry = _PROTOTYPE(engine.get_function_address(ENTRY))
    engine.detach()  # never freed: a thread may still be in a kernel when Python exits
    return partial(entry, (NotImplemented, _raise, *classes_in(kind)))


def _raise(pickled: bytes) -> NoReturn:
    error, arguments, *_ = pickle.loads(pickled)
    raise error(*arguments or ())
