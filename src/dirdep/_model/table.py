"""A table of bins: its parts, its pilot, and the bases that its variables have."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dirdep._data.bins import BYTE, Variable
from dirdep._model import settings
from dirdep._model.cells import Cells
from dirdep._model.forecast import Tables
from dirdep._model.parts import LocalParts, Parts
from dirdep._model.pilot import drawn_pilot, whole_pilot
from dirdep._model.rows import Rows
from dirdep._model.target import Classes
from dirdep._model.terms import Factor, Margin, Term, basis_at, factor_of

_MOST_HELD = 25_000_000  # numbers in the bases that are kept for reuse


class Table:
    def __init__(
        self, parts: Parts, n: int, variables: Sequence[Variable], classes: Classes, threads: int
    ) -> None:
        self.parts, self.n, self.variables, self.classes, self.threads = parts, n, variables, classes, threads
        self.is_short = n <= settings.PILOT_ROWS
        self.unordered = np.array([variable.kind != "ordered" for variable in variables], bool)
        if self.is_short:
            self.pilot = whole_pilot(parts)
        self.by_bin, by_class, seen, sums = self.pilot.margins() if self.is_short else parts.sum(Rows.margins)
        if not self.is_short:
            self.pilot = drawn_pilot(parts, n, self.by_bin, by_class, self.unordered)
        self.mass = float(by_class.sum())
        self.class_shares = _product_limit(by_class[: classes.count], (by_class - seen)[: classes.count])
        self.class_means = sums[: classes.count] / np.maximum(seen[: classes.count], 1e-300)
        self.levels = np.count_nonzero(self.by_bin, axis=1)
        self.outcomes = self.pilot.outcomes
        self._margins: dict[tuple[str, bytes], Margin] = {}
        self._by_variable: dict[int, Margin] = {}
        self._factors: dict[tuple[Margin, str, int, int], Factor] = {}
        self._unseen: dict[Term, np.ndarray] = {}
        self._held = 0
        self._sizes: dict[Term, int] = {}
        self._designs: dict[tuple[str, tuple[int, ...], tuple[int, ...]], np.ndarray] = {}

    @cached_property
    def information(self) -> float:
        """How many rows of a target without ties would tell as much: 3 n p (1 − p) for two labels."""
        return self.mass * float(1 - (self.class_shares**3).sum())

    def release(self) -> None:
        """Let go of all the rows but the pilot, and of what can be made again."""
        self.parts = LocalParts([], 1)
        self._designs.clear()

    def with_variables(self, variables: Sequence[Variable], sums: Tables | None = None) -> "Table":
        parts = self.parts.map(Rows.with_variables, variables, sums)
        return Table(parts, self.n, [*self.variables, *variables], self.classes, self.threads)

    def margin(self, variable: int) -> Margin:
        """Variables without ties have equal margins, and so share their bases."""
        if variable not in self._by_variable:
            kind, mass = self.variables[variable].kind, self.by_bin[variable, : self.variables[variable].size]
            self._by_variable[variable] = self._margins.setdefault(
                (kind, mass.tobytes()), Margin(kind, mass / self.mass)
            )
        return self._by_variable[variable]

    def factors(self, term: Term) -> list[Factor]:
        found = []
        for variable, after in zip(term.variables, term.after or (0, 0, 0), strict=False):
            key = self.margin(variable), term.shape, len(term.variables), after
            if key not in self._factors:
                self._factors[key] = factor_of(*key)
            found.append(self._factors[key])
        return found

    def design(self, term: Term) -> np.ndarray:
        """The term's basis on the pilot."""
        key = term.shape, term.variables, term.after
        if (design := self._designs.get(key)) is None:
            self._held += self.size(term) * len(self.pilot)
            if self._held > _MOST_HELD:
                self._designs, self._held = {}, 0
            design = self._designs[key] = basis_at(term.variables, self.factors(term), self.pilot.codes)
        return design

    def contrasts(self, variable: int) -> np.ndarray:
        """The variable's side of a pair, on the pilot."""
        return self.design(Term("pair", (variable,)))

    def size(self, term: Term) -> int:
        if term not in self._sizes:
            self._sizes[term] = math.prod(factor.basis.shape[1] for factor in self.factors(term))
        return self._sizes[term]

    def unseen(self, terms: Sequence[Term]) -> np.ndarray:
        """For each weight, how much of its basis' sum of squares lies in rows that the pilot plainly lacks.

        It may have drawn none from a rare bin, or from a rare cell of a product.
        """
        new = [term for term in terms if term not in self._unseen]
        for term in (term for term in new if len(term.variables) == 1):
            (variable,), ((_, basis),) = term.variables, self.factors(term)
            masses = np.array(
                [self.by_bin[variable], np.bincount(self.pilot.codes[variable], self.outcomes.mass, BYTE)]
            )
            self._unseen[term] = _lacking(*(masses[:, : len(basis)] @ basis**2))
        if products := [term for term in new if len(term.variables) > 1]:
            layout = Layout(self, products)
            by_cell = self.parts.sum(Rows.mass_by_cell, layout.cells), self.pilot.mass_by_cell(layout.cells)
            lacking = _lacking(*(layout.contract(sums, power=2)[0] for (sums,) in by_cell))
            self._unseen |= dict(zip(products, np.split(lacking, layout.starts[1:-1]), strict=True))
        return np.concatenate([[], *(self._unseen[term] for term in terms)])

    def main_terms(self, variable: int) -> list[Term]:
        return [Term(shape, (variable,)) for shape in self.margin(variable).main_shapes]


class Layout:
    """Where the weights of some terms are, and their tables of cells. Terms of one variable share a table."""

    def __init__(self, table: Table, terms: Sequence[Term]) -> None:
        self.table, self.terms = table, terms
        self.starts = np.cumsum([0, *map(table.size, terms)])

    @cached_property
    def _places(self) -> dict[object, list[int]]:
        places: dict[object, list[int]] = {}
        for at, term in enumerate(self.terms):
            places.setdefault(term.variables if len(term.variables) == 1 else term, []).append(at)
        return places

    @cached_property
    def cells(self) -> Cells:
        firsts = [self.terms[sharing[0]] for sharing in self._places.values()]
        levels = [[factor.levels for factor in self.table.factors(term)] for term in firsts]
        return Cells.of(
            [list(zip(term.variables, own, strict=True)) for term, own in zip(firsts, levels, strict=True)]
        )

    @cached_property
    def _links(self) -> list[tuple[slice, slice, list[np.ndarray]]]:
        """For each term: its weights, its cells and its factors' bases."""
        return [
            (
                slice(*self.starts[at : at + 2]),
                slice(*self.cells.starts[place : place + 2]),
                [factor.basis for factor in self.table.factors(self.terms[at])],
            )
            for place, sharing in enumerate(self._places.values())
            for at in sharing
        ]

    def tabulate(self, weights: np.ndarray) -> np.ndarray:
        values = np.zeros((len(weights), self.cells.starts[-1]))
        for own, cells, bases in self._links:
            values[:, cells] += _through(weights[:, own], [basis.T for basis in bases])
        return values

    def contract(self, sums: np.ndarray, power: int = 1) -> np.ndarray:
        """From sums by cell to sums times each function of the bases, to this power."""
        scores = np.empty((len(sums), self.starts[-1]))
        for own, cells, bases in self._links:
            scores[:, own] = _through(
                sums[:, cells], bases if power == 1 else [basis**power for basis in bases]
            )
        return scores


def _lacking(exact: np.ndarray, seen: np.ndarray) -> np.ndarray:
    return np.asarray((exact - seen) * (seen < settings.SEEN_ENOUGH * exact))


def _through(flat: np.ndarray, matrices: list[np.ndarray]) -> np.ndarray:
    """Each row of `flat` times the Kronecker product of the matrices, without forming it."""
    if len(matrices) == 1:
        return flat @ matrices[0]
    for matrix in matrices:
        flat = flat.reshape(len(flat), len(matrix), -1).transpose(0, 2, 1) @ matrix
    return flat.reshape(len(flat), -1)


def _product_limit(by_lowest: np.ndarray, open_above: np.ndarray) -> np.ndarray:
    """The share of each class, by Kaplan and Meier's estimate. Without censoring it is the plain share."""
    if not open_above.any():
        return by_lowest / by_lowest.sum()
    at_risk = np.cumsum(by_lowest[::-1])[::-1] - open_above
    surviving = np.cumprod(1 - (by_lowest - open_above)[:-1] / at_risk[:-1])
    return -np.diff(surviving, prepend=1.0, append=0.0)
