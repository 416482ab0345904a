"""Flags that are one column of labels in disguise."""

import os
import re
from collections.abc import Collection, Hashable, Sequence

import numpy as np

from dirdep._data.columns import Column

NONE_SET = "(none)"
_STEM = re.compile(r"(.+)[_=.:\-\[ ]")
_PROBE = 64  # cells


def join_one_hot(
    columns: list[Column], apart: Collection[Hashable], taken: Sequence[Hashable]
) -> tuple[list[Column], dict[Hashable, list[Hashable]]]:
    """Join adjacent flags that share the stem of their names and are never set together.

    The joined column goes by that stem, and its labels are the flags' names.
    """
    joined, sets, at, names = [], dict[Hashable, list[Hashable]](), 0, set(taken)
    while at < len(columns):
        run = _run_from(columns, at, apart)
        stem = _stem([str(column.name) for column in run])
        if _is_no_accident(run) and stem not in names:
            labels = [column.name for column in run]
            joined.append(from_flags(stem, run))
            sets[stem] = labels
            names.add(stem)
            at += len(run)
        else:
            joined.append(columns[at])
            at += 1
    return joined, sets


def from_flags(name: Hashable, flags: Sequence[Column]) -> Column:
    codes = np.full(len(flags[0].values), len(flags))
    for code, flag in enumerate(flags):
        codes[flag.values == 1] = code
    return Column(name, codes, 0, True, [*(flag.name for flag in flags), NONE_SET])


def _stem(names: list[str]) -> str:
    found = _STEM.match(os.path.commonprefix(names))  # noqa: RUF071 - these are names, not paths
    return found[1] if found else ""


def _is_flag(column: Column) -> bool:
    if not isinstance(column.name, str) or column.categorical or column.n_missing or column.dated:
        return False
    return all(((values == 0) | (values == 1)).all() for values in (column.values[:_PROBE], column.values))


def _run_from(columns: list[Column], at: int, apart: Collection[Hashable]) -> list[Column]:
    run: list[Column] = []
    is_set: np.ndarray | bool = False
    for column in (columns[later] for later in range(at, len(columns))):
        if (
            column.name in apart
            or not _is_flag(column)
            or not _stem([str(one.name) for one in (*run[:1], column)])
        ):
            break
        if (is_set & (column.values == 1)).any():
            break
        run.append(column)
        is_set = is_set | (column.values == 1)
    return run


def _is_no_accident(run: list[Column]) -> bool:
    """Whether unrelated flags this common would have met several times. Rare words in a text do not."""
    if len(run) < 2:
        return False
    counts = np.array([np.count_nonzero(column.values) for column in run], float)
    return bool((counts.sum() ** 2 - counts @ counts) / 2 / len(run[0].values) > 5 + np.log(len(run)))
