"""The values of a fixed list of terms, made quickly for one piece of a long table after another."""

from collections.abc import Sequence

import numpy as np

from dirdep._base.jit import kernel
from dirdep._series.terms import Term, Terms


class Design:
    def __init__(self, terms: Terms, chosen: Sequence[Term], roots: np.ndarray) -> None:
        self._roots = roots
        places: dict[tuple[int, int], int] = {}  # of each function of one column; place 0 holds the constant
        products = [[0, 0, 0]]
        for term in chosen:
            for functions in terms.factors(term).T.tolist():
                keys = zip(term.columns, functions, strict=True)
                products.append([*(places.setdefault(key, len(places) + 1) for key in keys), 0, 0][:3])
        self._products, self._count = np.array(products), len(places) + 1
        self._columns = []
        for column in sorted({column for column, _ in places}):
            cells, table, _ = terms.columns[column]
            wanted = np.array([(function, at) for (of, function), at in places.items() if of == column]).T
            self._columns.append((cells, table[wanted[0]], wanted[1].copy()))

    def values(self, rows: np.ndarray) -> np.ndarray:
        """(functions, rows), the constant first, each row times its root."""
        factors, out = np.ones((self._count, len(rows))), np.empty((len(self._products), len(rows)))
        for cells, table, places in self._columns:
            _look_up(table, cells[rows], places, factors)
        _multiply(factors, self._products, self._roots[rows], out)
        return out


@kernel
def _look_up(table: np.ndarray, cells: np.ndarray, places: np.ndarray, factors: np.ndarray) -> None:
    for function in range(len(table)):
        by_cell, out = table[function], factors[places[function]]
        for row in range(len(cells)):
            out[row] = by_cell[np.uint32(cells[row])]


@kernel
def _multiply(factors: np.ndarray, products: np.ndarray, roots: np.ndarray, values: np.ndarray) -> None:
    for product in range(len(products)):
        a, b, c = factors[products[product, 0]], factors[products[product, 1]], factors[products[product, 2]]
        out = values[product]
        for row in range(len(out)):
            out[row] = a[row] * b[row] * c[row] * roots[row]
