"""Tests and intervals on rows that the selection did not see."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from dirdep._base.errors import InputError
from dirdep._base.randomness import repeatable_generator
from dirdep._data.related import Related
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
        seen, unseen = _halves(len(y), method)
        on_seen, on_unseen = on_rows(method, seen), on_rows(method, unseen)
        try:
            again = select(X[seen], y[seen], **rules, **on_seen)
            columns = _columns_to_assess(X[seen], y[seen], again, on_seen)
            return Check(_assess(X[columns][unseen], y[unseen], on_unseen), len(seen), bool(again.selected))
        except InputError:
            reason = "half of the rows are too few, or too much alike, to work on"
    columns = _columns_to_assess(X, y, selection, method)
    return Check(_assess(X[columns], y, method), 0, bool(selection.selected), reason)


def on_rows(method: dict[str, Any], rows: np.ndarray) -> dict[str, Any]:
    return {**method, "groups": method["groups"][rows]} if "groups" in method else method


def _halves(n: int, method: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Groups and blocks of time stay whole."""
    units = Related(method["groups"], method["window"]).units() if "groups" in method else np.arange(n)
    shuffled = repeatable_generator(method["rng"]).permutation(int(units.max()) + 1)
    rows = np.argsort(np.argsort(shuffled)[units], kind="stable")
    seen = int(np.bincount(units)[shuffled[: len(shuffled) // 2]].sum())
    return rows[:seen], rows[seen:]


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
