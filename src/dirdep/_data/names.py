"""Arguments that name columns."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from dirdep._base.errors import unknown_column
from dirdep._data.columns import Column


def as_names(names: Any, table: Any = None) -> list[Hashable]:
    """One name or several, as a list. A tuple is one name if a column of the user's `table` has it."""
    if names is None:
        return []
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [names]
    # Only mappings and pandas frames can have such names, and both have keys.
    if (
        isinstance(names, tuple)
        and callable(getattr(type(table), "keys", None))
        and is_a_name(names, table.keys())
    ):
        return [names]
    return [name.item() if isinstance(name, np.generic) else name for name in names]


def is_a_name(value: Any, known: Iterable[Hashable]) -> bool:
    try:
        return isinstance(value, Hashable) and value in set(known)
    except TypeError:  # a tuple of lists
        return False


def positions_of(names: Iterable[Hashable], columns: Sequence[Column], argument: str) -> list[int]:
    names = list(names)
    position = {column.name: index for index, column in enumerate(columns)} if names else {}
    for name in names:
        if not isinstance(name, Hashable) or name not in position:
            raise unknown_column(name, list(position), argument)
    return [position[name] for name in dict.fromkeys(names)]
