"""Who holds the parts of a table. Threads hold them here; a cluster offers the same three calls."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from dirdep._base.threads import spans, thread_map

_PARTS_PER_THREAD = 8  # their answers wait in memory to be added


class Parts(Protocol):
    def gather(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        """function(part, *arguments) of each part."""

    def sum(self, function: Callable[..., Any], *arguments: Any) -> tuple[np.ndarray, ...]:
        """The same, added up, for a function that gives a tuple of arrays."""

    def map(self, function: Callable[..., Any], *arguments: Any) -> "Parts":
        """The same, left where they are."""


class LocalParts:
    def __init__(self, parts: Sequence[Any], threads: int) -> None:
        self.parts, self.threads = parts, threads

    def gather(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        return thread_map(lambda part: function(part, *arguments), self.parts, self.threads)

    def sum(self, function: Callable[..., Any], *arguments: Any) -> tuple[np.ndarray, ...]:
        total: list[tuple[np.ndarray, ...]] = []
        for start, stop in spans(len(self.parts), _PARTS_PER_THREAD * self.threads):
            some = LocalParts(self.parts[start:stop], self.threads).gather(function, *arguments)
            total = [added([*total, *some])]
        return total[0]

    def map(self, function: Callable[..., Any], *arguments: Any) -> "LocalParts":
        return LocalParts(self.gather(function, *arguments), self.threads)


def added(answers: Sequence[tuple[np.ndarray, ...]]) -> tuple[np.ndarray, ...]:
    return tuple(sum(same[1:], same[0]) for same in zip(*answers, strict=True))


Holder = Callable[[Sequence[Any]], Parts]  # takes the parts, and keeps them
