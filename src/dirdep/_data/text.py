"""Columns of text that are no true labels: IDs, and numbers that were never parsed."""

import re

import numpy as np

from dirdep._base.errors import listing
from dirdep._data.columns import Column

_DISTINCT_SHARE_OF_AN_ID = 0.9
_FEWEST_NUMBERS = 10  # distinct ones; fewer may well be labels
_PROBE = 1000  # labels
_FEW_STRAYS = 0.2  # of the cells
_FEW_WORDS = 3
_NUMBER = re.compile(r"\s*[-+−]?[$€£]?(\d[\d,]*(\.\d*)?|\d[\d.]*,\d+|\.\d+)([eE][-+]?\d+)?\s*%?\s*")


def label_count(column: Column) -> int:
    return int(np.count_nonzero(np.bincount(column.observed.astype(np.int64))))


def nearly_all_differ(column: Column) -> bool:
    return label_count(column) >= max(2, _DISTINCT_SHARE_OF_AN_ID * (len(column.values) - column.n_missing))


def numbers_as_text(column: Column) -> str:
    """A notice if the text is largely numbers. Nothing but digits is taken for codes."""
    if not column.text or len(column.labels) < _FEWEST_NUMBERS:
        return ""
    probe = column.labels[:: len(column.labels) // _PROBE + 1]
    if 2 * sum(bool(_NUMBER.fullmatch(label)) for label in probe) < len(probe):
        return ""
    if all(map(str.isdigit, column.labels)):
        return ""
    strays = [code for code, label in enumerate(column.labels) if not _NUMBER.fullmatch(label)]
    if len(strays) > _FEW_WORDS and np.isin(column.observed, strays).mean() > _FEW_STRAYS:
        return ""
    beside = f", beside {listing((column.labels[code][:30] for code in strays), 3)}" if strays else ""
    return (
        f"Column {column.name!r} holds numbers as text{beside}, so it is taken as unordered labels. "
        "Convert it to numbers, or to a category if labels are what you mean."
    )
