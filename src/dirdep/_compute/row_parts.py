"""Who holds the parts of a table's rows: this process, or the workers of a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from dirdep._base.errors import import_extra
from dirdep._base.progress import Progress
from dirdep._base.threads import spans
from dirdep._model import settings
from dirdep._model.parts import Holder, LocalParts, Parts
from dirdep._model.rows import Rows


@contextmanager
def holder_for(client: Any, threads: int) -> Iterator[Holder]:
    if client is None:
        yield partial(LocalParts, threads=threads)
        return
    import_extra("distributed", "dask")
    from dirdep._compute.dask_connection import connected
    from dirdep._compute.dask_parts import DaskHolder

    with connected(client) as connection, DaskHolder(connection) as holder:
        yield holder


@dataclass(frozen=True)
class Sliced:
    """Parts that are each a list of slices. A file's run may be long, and a pass needs 100 bytes a row."""

    lists: Parts
    tell: Callable[[], None] | None = None  # that a part is done

    @classmethod
    def of(cls, parts: Parts, progress: Progress) -> "Sliced":
        """Any `Rows` that these parts are mapped to will be cut up."""
        tell = partial(progress.advance, 1 / len(parts.parts)) if isinstance(parts, LocalParts) else None
        return cls(parts.map(_slices), tell)

    def gather(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        return [one for some in self.lists.gather(_each, self.tell, function, *arguments) for one in some]

    def sum(self, function: Callable[..., Any], *arguments: Any) -> tuple[np.ndarray, ...]:
        return self.lists.sum(_sum, function, *arguments)

    def map(self, function: Callable[..., Any], *arguments: Any) -> "Sliced":
        return Sliced(self.lists.map(_each, self.tell, function, *arguments))


def _each(
    some: list[Any], tell: Callable[[], None] | None, function: Callable[..., Any], *arguments: Any
) -> list[Any]:
    answers = [one for part in some for one in _slices(function(part, *arguments))]
    if tell:
        tell()
    return answers


def _sum(some: list[Any], function: Callable[..., Any], *arguments: Any) -> tuple[np.ndarray, ...]:
    return LocalParts(some, 1).sum(function, *arguments)


def _slices(part: Any) -> list[Any]:
    if not isinstance(part, Rows) or len(part) <= settings.PART_ROWS:
        return [part]
    cuts = (slice(*span) for span in spans(len(part), settings.PART_ROWS))
    return [replace(part.take(cut), raw=partial(_raw_slice, part.raw, cut)) for cut in cuts]


def _raw_slice(raw: Any, cut: slice, column: int) -> np.ndarray:
    return np.asarray(raw(column)[cut])
