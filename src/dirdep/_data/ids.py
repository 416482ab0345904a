"""Columns of numbers that only name the rows."""

import re
from collections.abc import Hashable

import numpy as np

from dirdep._data.columns import Column

_FEWEST_ROWS = 20
_WIDEST_COUNT = 2  # a count from which rows were removed spans up to this many numbers for each row
_ID_WORDS = {"id", "uid", "identifier", "key", "idx", "row", "rowid", "rownames", "seqn", "serial"}
_UNITS = {"subject", "subj", "patient", "participant", "person", "user", "customer", "household", "cluster"}
_UNITS |= {"school", "firm", "store", "site", "batch", "family", "animal", "case", "order", "item", "obs"}


def _words(name: Hashable) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", str(name)).lower()) or [""]


def named_like_an_id(name: Hashable) -> bool:
    *before, last = _words(name)
    joined = last.endswith("id") and (last[:-2] in _UNITS or len(last) == 3) and last not in ("bid", "aid")
    numbering = bool(before) and last in ("no", "nr", "number")
    return joined or numbering or last in _ID_WORDS or before[:1] == ["id"]


def named_like_a_unit(name: Hashable) -> bool:
    """Whether the column may say which subject, or other unit, each row was measured on."""
    return named_like_an_id(name) or _words(name)[-1] in _UNITS


def is_numeric_id(column: Column) -> bool:
    """Whether it holds whole numbers that all differ, and that count up or go by a name such as "id"."""
    values = column.values
    if len(values) - column.n_missing < _FEWEST_ROWS or column.categorical or column.dated:
        return False
    # Nearly every other column fails on its first few cells.
    if 0 < float(values[0]) % 1 < 1 or len(column.labels):
        return False
    if len(set(values[:_FEWEST_ROWS].tolist())) < _FEWEST_ROWS:
        return False
    values = column.observed
    span = float(values.max()) - float(values.min()) + 1
    if not len(values) <= span < np.inf:
        return False
    if span > _WIDEST_COUNT * len(values) and not named_like_an_id(column.name):
        return False
    values = np.sort(values)
    return bool((values[1:] != values[:-1]).all() and (values % 1 == 0).all())
