"""Tests and intervals on rows that the selection did not see."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import polars as pl

from dirdep._base.errors import InputError
from dirdep._base.randomness import repeatable_generator
from dirdep._inference.assessment import Assessment, assess
from dirdep._selection.select import select
from dirdep._selection.select_result import Selection

LEAST_ROWS_TO_SPLIT = 100


@dataclass(frozen=True)
class Check:
    """`seen` is the number of other rows on which the columns were chosen, or 0 if they were these."""

    assessment: Assessment
    seen: int
    was_selected: bool  # if not, the column is only the best of a poor lot
    why_not_held_out: str = ""


def check(
    X: pl.DataFrame, y: pl.Series, selection: Selection, rules: dict[str, Any], method: dict[str, Any]
) -> Check:
    """Select again on a random half of the rows, and assess that choice on the other half.

    The rows must be in canonical order, so that the halves do not depend on the order of the file.
    """
    reason = f"there are fewer than {LEAST_ROWS_TO_SPLIT} rows"
    if len(y) >= LEAST_ROWS_TO_SPLIT:
        shuffled = repeatable_generator(method["rng"]).permutation(len(y))
        seen, unseen = shuffled[: len(y) // 2], shuffled[len(y) // 2 :]
        try:
            again = select(X[seen], y[seen], **rules, **method)
            columns = _columns_to_assess(X[seen], y[seen], again, method)
            return Check(_assess(X[columns][unseen], y[unseen], method), len(seen), bool(again.selected))
        except InputError:
            reason = "half of the rows are too few, or too much alike, to work on"
    columns = _columns_to_assess(X, y, selection, method)
    return Check(_assess(X[columns], y, method), 0, bool(selection.selected), reason)


def _columns_to_assess(
    X: pl.DataFrame, y: pl.Series, selection: Selection, method: dict[str, Any]
) -> list[str]:
    chosen: tuple[Hashable, ...] = selection.selected
    return list(map(str, chosen or select(X, y, stop="never", max_features=1, **method).selected))


def _assess(X: pl.DataFrame, y: pl.Series, method: dict[str, Any]) -> Assessment:
    try:
        return assess(X, y, test=True, interval=True, **method)
    except InputError:  # an interval needs more rows than a test does
        return assess(X, y, test=True, interval=False, **method)
