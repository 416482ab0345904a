"""Columns that only name the rows, even where some of the rows are repeated."""

import functools
import re
from collections.abc import Hashable

import numpy as np

from dirdep._data.columns import Column
from dirdep._data.text import label_count, nearly_all_differ

_FEWEST_ROWS = 20
_WIDEST_COUNT = 2  # a count from which rows were removed spans up to this many numbers for each row
_LEAST_DISTINCT = 0.6  # of the rows; a bootstrap sample has 0.63
_FEWEST_WITHOUT_A_SKIP = 50
_PROBE = 64  # cells
_YEARS = (1500, 2100)
_ROW_NAMES = re.compile(r"row[._ ]?names?|Unnamed: 0|\.\.\.1", re.IGNORECASE)  # from R and pandas
_ID_WORDS = {"id", "uid", "identifier", "key", "idx", "row", "rowid", "seqn", "serial"}
_UNITS = {"subject", "subj", "patient", "participant", "person", "user", "customer", "household", "cluster"}
_UNITS |= {"school", "firm", "store", "site", "batch", "family", "animal", "case", "order", "item", "obs"}
_UNITS |= {"individual", "respondent", "worker", "employee", "company", "clinic", "plot", "herd", "rater"}


@functools.lru_cache(512, typed=True)
def words_of(name: Hashable) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", str(name)).lower())) or ("",)


def named_like_an_id(name: Hashable) -> bool:
    *before, last = words_of(name)
    joined = last.endswith("id") and (last[:-2] in _UNITS or len(last) == 3) and last not in ("bid", "aid")
    numbering = bool(before) and last in ("no", "nr", "number")
    return joined or numbering or last in _ID_WORDS or before[:1] == ["id"] or name == "index"


def named_like_a_unit(name: Hashable) -> bool:
    """Whether the column may say which subject, or other unit, each row was measured on."""
    return named_like_an_id(name) or words_of(name)[-1] in _UNITS


def is_text_id(column: Column) -> bool:
    """Whether nearly all its labels differ, or its name shows it to be an ID of rows that repeat."""
    if nearly_all_differ(column):
        return True
    if not (named_like_an_id(column.name) or _holds_row_names(column.name)):
        return False
    distinct = label_count(column)
    return distinct >= _FEWEST_ROWS and distinct >= _least_distinct(column)


def is_numeric_id(column: Column) -> bool:
    """Whether it holds whole numbers that mostly differ, and that count up or go by a name such as "id"."""
    values = column.values
    if len(values) - column.n_missing < _FEWEST_ROWS or column.categorical or column.dated:
        return False
    # Nearly every other column fails on a few of its cells.
    if 0 < float(values[0]) % 1 < 1 or len(column.labels):
        return False
    probe = values[:: max(len(values) // _PROBE, 1)]
    if len(set(probe.tolist())) < _FEWEST_ROWS and not _holds_row_names(column.name):
        return False
    values, least = column.observed, max(_FEWEST_ROWS, _least_distinct(column))
    low, high = float(values.min()), float(values.max())
    span, named = high - low + 1, named_like_an_id(column.name) or _holds_row_names(column.name)
    if not least <= span < np.inf:
        return False
    if not named and (span > _WIDEST_COUNT * len(values) or _YEARS[0] <= low < high <= _YEARS[1]):
        return False
    values = np.sort(values)
    distinct = int(np.count_nonzero(values[1:] != values[:-1])) + 1
    if distinct < least or (values % 1 != 0).any():
        return False
    # With so few repeats, a measurement would skip some of the numbers in its range.
    return named or distinct == len(values) or distinct == span >= _FEWEST_WITHOUT_A_SKIP


def numbers_the_rows(sample: Column, n: int) -> bool:
    """As `is_numeric_id`, from a sample of the values of a column of `n` rows."""
    values = sample.observed
    if len(sample.values) == n or len(values) < _FEWEST_ROWS or sample.categorical or sample.dated:
        return is_numeric_id(sample)
    if (values % 1 != 0).any() or len(np.unique(values)) < len(values):
        return False
    span, named = np.ptp(values.astype(float)), named_like_an_id(sample.name) or _holds_row_names(sample.name)
    return bool(span >= _LEAST_DISTINCT * n and (named or span <= _WIDEST_COUNT * n))


def _holds_row_names(name: Hashable) -> bool:
    return isinstance(name, str) and _ROW_NAMES.fullmatch(name) is not None


def _least_distinct(column: Column) -> float:
    """A subject's ID, with two or more rows each, is no ID of the rows."""
    return 0 if _holds_row_names(column.name) else _LEAST_DISTINCT * (len(column.values) - column.n_missing)
