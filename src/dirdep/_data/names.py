"""Arguments that name columns."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from dirdep._base.errors import unknown_column
from dirdep._data.columns import Column


def as_names(names: Any) -> list[Hashable]:
    """One name or several, as a list."""
    if names is None:
        return []
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)


def positions_of(names: Iterable[Hashable], columns: Sequence[Column], argument: str) -> list[int]:
    names = list(names)
    position = {column.name: index for index, column in enumerate(columns)} if names else {}
    for name in names:
        if not isinstance(name, Hashable) or name not in position:
            raise unknown_column(name, list(position), argument)
    return [position[name] for name in dict.fromkeys(names)]
