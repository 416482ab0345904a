"""A class that was filled up with rows between its own, as SMOTE does.

Such a row lies on a straight line with its nearest neighbour and a third row. Measured rows do so only
where the columns follow a curve or a grid, and then in every class.
"""

import numpy as np

from dirdep._base.errors import listing
from dirdep._cautions.case import Case

_MOST_CLASSES, _MOST_COLUMNS = 20, 10
_ROWS_TO_USE = 2400  # of all the classes together
_FEWEST_ROWS, _PROBES = 30, 24
_BALANCED = 0.2  # a class's size, over the largest
_WIDEST_ANGLE = 0.003  # rounding bends a line a little
_BY_CHANCE = 0.005
_MANY = 0.2  # of a class's rows
_CONTRAST = 6


def about_interpolation(case: Case) -> str:
    target = case.target
    if target.levels > (_MOST_CLASSES if target.column.categorical else 5):
        return ""
    table = [column.values for column in case.numbers if not column.n_missing and _is_fine(column.values)]
    classes = [np.flatnonzero(target.ranks == rank) for rank in case.classes] if len(table) > 1 else []
    classes = [rows for rows in classes if len(rows) >= max(_FEWEST_ROWS, _BALANCED * len(classes[0]))]
    if len(classes) < 2:
        return ""
    table, most = table[:_MOST_COLUMNS], _ROWS_TO_USE // len(classes)
    shares = np.array([_share_in_line(_one_corner(table, rows, most)) for rows in classes])
    made = np.flatnonzero(shares >= max(_MANY, _CONTRAST * shares.min())).tolist()
    if not made:
        return ""
    labels = [target.column.label(target.column.values[classes[at][0]]) for at in made]
    return (
        f"Many rows in which {target.name!r} is {listing(labels, 3)} lie on straight lines between other "
        "such rows, as after balancing classes by interpolation (SMOTE). Even noise then seems to predict. "
        "Use the table as it was before balancing: rare classes need none."
    )


def _is_fine(values: np.ndarray) -> bool:
    few = values[:: len(values) // 50 + 1].tolist()
    return len(set(few)) > 0.7 * len(few)


def _one_corner(table: list[np.ndarray], rows: np.ndarray, most: int) -> np.ndarray:
    """(columns, rows). Rows that are drawn at random would lose their neighbours."""
    for values in table * 3:
        if len(rows) <= most:
            break
        values, kept = values[rows], max(most / len(rows) * 0.9, 0.25)
        some = np.sort(values[:: len(values) // 500 + 1])
        rows = rows[values <= some[int(kept * len(some))]]
    return np.array([values[rows[:most]] for values in table], np.float64)


def _share_in_line(points: np.ndarray) -> float:
    points = points - points.mean(axis=1, keepdims=True)
    points /= np.abs(points).mean(axis=1, keepdims=True)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) <= 3:  # in so few columns, rounding alone lines rows up
        points = points[(np.diff(np.sort(points)) > 0).mean(axis=1) > 0.9]
    d, n = points.shape
    if d < 2:
        return 0.0
    probes = np.argsort(points[0], kind="stable")[np.arange(1, 2 * _PROBES, 2) * n // (2 * _PROBES)]
    here, each, lengths = points[:, probes].T, np.arange(_PROBES), np.square(points).sum(axis=0)
    squares = lengths - 2 * here @ points + lengths[probes, np.newaxis]
    squares[squares < 1e-10] = np.inf  # the row itself, and its copies
    nearest = squares.argmin(axis=1)
    towards = points[:, nearest].T - here
    along = towards @ points - (towards * here).sum(axis=1, keepdims=True)
    cosines = np.square(along) / squares  # squared, and times the nearest one's squared distance
    cosines[squares <= squares[each, nearest, np.newaxis] * (1 + 1e-6)] = 0
    angle = min(_WIDEST_ANGLE, (_BY_CHANCE / n) ** (1 / (d - 1)))
    in_line = cosines.max(axis=1) > (1 - angle**2) * np.square(towards).sum(axis=1)
    return float(np.mean(in_line & (np.count_nonzero(towards, axis=1) > d / 2)))
