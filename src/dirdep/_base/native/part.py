"""A function that kernels can call, before Numba has seen it."""

import functools
from collections.abc import Callable
from typing import Any, Literal


class Part:
    __name__: str
    __qualname__: str

    def __init__(self, function: Callable[..., Any], role: Literal["kernel", "inlined", "intrinsic"]) -> None:
        functools.update_wrapper(self, function)
        self.py_func: Any = function  # for arithmetic that NumPy can share
        self.role = role
        self.for_numba: Any = None

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Only a kernel can call {self.__qualname__}.")

    def __reduce__(self) -> str:
        return self.__qualname__
