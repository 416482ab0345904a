"""A target and features that are each smooth over one map."""

import re

import numpy as np

from dirdep._base.errors import listing
from dirdep._base.message import advice
from dirdep._cautions.case import Case
from dirdep._cautions.likeness import likeness
from dirdep._data.columns import Column
from dirdep._data.ids import words_of
from dirdep._data.related import UNITS_TO_TRUST

_AXES = [
    (re.compile(east), re.compile(north))
    for east, north in (
        (r"(.* )?(lon|long|lng|longitude)( deg.*| dd)?", r"(.* )?(lat|latitude)( deg.*| dd)?"),
        (r"(.* )?easting", r"(.* )?northing"),
        (r"((utm|coord.*) ?)?x( ?(utm|coord.*|km|m))?", r"((utm|coord.*) ?)?y( ?(utm|coord.*|km|m))?"),
    )
]
_FEWEST_ROWS, _ROWS_TO_USE = 50, 3000
_SMOOTH = 0.25  # the correlation of two nearby places
_IN_LINE = 0.95
_SQUARES = 5  # along each side of the map


def about_map(case: Case) -> str:
    axes = _axes(case)
    if not axes or case.target.n < _FEWEST_ROWS:
        return ""
    east, north = axes
    rows = _along_a_path(east.values, north.values)
    # Axes that go together this closely are two sizes of one thing, and span no map.
    if len(rows) < _FEWEST_ROWS or _correlation(east.values[rows], north.values[rows]) > _IN_LINE:
        return ""
    least = max(_SMOOTH, 3.5 / len(rows) ** 0.5)
    if likeness(case.target.ranks[rows], case.target.column.categorical) < least:
        return ""
    smooth = [
        column.name
        for column, ranks in zip(case.columns, case.chosen.ranks, strict=True)
        if column not in axes and likeness(ranks[rows], column.categorical) >= least
    ]
    if not smooth:
        return ""
    return (
        f"{case.target.name!r} is alike at nearby places on the map of {east.name!r} and {north.name!r}, and "
        f"so {'are' if len(smooth) > 1 else 'is'} {listing(smooth, 4)}. Such fields seem to predict each "
        "other even when unrelated. " + _remedy(case, east, north, rows)
    )


def _correlation(east: np.ndarray, north: np.ndarray) -> float:
    return abs(float(np.corrcoef(east.argsort().argsort(), north.argsort().argsort())[0, 1]))


def _axes(case: Case) -> tuple[Column, ...]:
    names = {c: " ".join(words_of(c.name)) for c in case.numbers if not re.search(r"\d", str(c.name))}
    for patterns in _AXES:
        found = [next((c for c in names if pattern.fullmatch(names[c])), None) for pattern in patterns]
        if all(found):
            return tuple(filter(None, found))
    return ()


def _along_a_path(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Rows in an order that goes up one strip of the map, and down the next."""
    rows = np.arange(0, len(east), len(east) // _ROWS_TO_USE + 1)
    rows = rows[np.isfinite(east[rows]) & np.isfinite(north[rows])]
    strips = np.searchsorted(np.sort(east[rows]), east[rows]) // int((2 * len(rows)) ** 0.5 + 1)
    return rows[np.lexsort((east[rows], np.where(strips % 2, -1.0, 1.0) * north[rows], strips))]


def _remedy(case: Case, east: Column, north: Column, rows: np.ndarray) -> str:
    """The coarsest labels that mark enough regions, or else squares of the map."""
    regions = [
        column
        for column in case.readable
        if column.categorical and len(column.labels) >= UNITS_TO_TRUST and not column.n_missing
        if likeness(column.values[rows], True) > 0.4
    ]
    if regions:
        name = min(regions, key=lambda column: len(column.labels)).name
        return advice("To ask what predicts it in new regions, use {groups!r}.", groups=name)
    spans = [np.sort(axis.values[rows])[[len(rows) // 50, -1 - len(rows) // 50]] for axis in (east, north)]
    across, up = (f"{(float(high) - float(low)) / _SQUARES or 1:.2g}" for low, high in spans)
    return (
        f"Add a column of regions, such as the squares table[{east.name!r}] // {across} * 100 + "
        f"table[{north.name!r}] // {up}, and " + advice("use {groups:COLUMN}.")
    )
