"""A module that is imported when it is first used."""

from importlib import import_module
from typing import Any


class DeferredModule:
    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # tools that inspect every global ask for these
            raise AttributeError(attribute)
        return getattr(import_module(self.__name__), attribute)
