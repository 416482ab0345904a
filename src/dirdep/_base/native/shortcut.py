"""Load a kernel's machine code without importing Numba."""

import functools
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from dirdep._base.native import cache, fingerprint, loader
from dirdep._base.native.arguments import Kind
from dirdep._base.native.part import Part

OLDEST_NUMBA, NEWEST_NUMBA = (0, 61), (0, 68)  # raise the second once the tests pass with it raised
_TOOLS = ("arguments", "compiler", "entry", "loader", "standard")


def is_tested() -> bool:
    major, minor = map(int, _numba_version().split(".")[:2])
    return (
        OLDEST_NUMBA <= (major, minor) <= NEWEST_NUMBA
        and np.__version__.startswith("2.")  # `entry` knows the structs of this NumPy, and of CPython
        and sys.implementation.name == "cpython"
        and not fingerprint.settings()
        and not os.path.exists(".numba_config.yaml")
    )


def load(kernel: Part, kind: Kind) -> Any:
    """None if there is no code yet."""
    code = cache.load(_key(kernel, kind))
    return code and loader.link(code, kind)


def prepare(kernel: Part, arguments: tuple[Any, ...], kind: Kind, announce: Callable[[], None]) -> Any:
    """With Numba's help: to compile, or to supply the functions that the code calls."""
    if (code := cache.load(key := _key(kernel, kind))) is None:
        announce()
    from dirdep._base.native import compiler

    if code is None:
        cache.save(key, code := compiler.machine_code(kernel, arguments, kind))
    compiler.provide_runtime()
    return loader.link(code, kind)


def _key(kernel: Part, kind: Kind) -> cache.Key:
    return cache.Key(
        f"{kernel.__module__.rpartition('.')[2]}.{kernel.__name__}",
        fingerprint.digest(machine(), kernel.__module__, fingerprint.enclosed(kernel.py_func)),
        fingerprint.digest(tools(), kernel),
        fingerprint.digest(kind),
    )


@functools.cache
def machine() -> str:
    """What may differ between processes that share one installation."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        features = llvm.get_host_cpu_features().flatten()
    python = (sys.implementation.cache_tag, getattr(sys, "abiflags", ""), sys.flags.optimize)
    return fingerprint.digest(llvm.get_process_triple(), llvm.get_host_cpu_name(), features, python)


@functools.cache
def tools() -> str:
    """What does the compiling."""
    sources = [fingerprint.source(f"{__package__}.{name}") for name in _TOOLS]
    return fingerprint.digest(_numba_version(), llvmlite.__version__, np.__version__, sources)


@functools.cache
def _numba_version() -> str:
    """Read from its file, to spare the import."""
    spec: Any = find_spec("numba")
    (version,) = re.findall(r'"version": "(.+)"', Path(spec.origin).with_name("_version.py").read_text())
    return version
