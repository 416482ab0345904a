"""What the search selects, and what a term must show to enter.

A candidate is a column or a set of columns, and owns their variables. A term's p-value is multiplied by its
`tries`: how many like it could have been picked, over the share of the error rate that its shape has.
"""

import math
from collections.abc import Iterable

import numpy as np

from dirdep._model import settings
from dirdep._model.table import Table
from dirdep._model.terms import Term


class Candidates:
    def __init__(self, table: Table, owner_of_column: np.ndarray, fdr: float, unseen: int) -> None:
        """An owner of −1 keeps a column out of the search.

        `unseen` candidates are not in the table, but count.
        """
        self.fdr, self.owner_of_column, self.table = fdr, owner_of_column, table
        self.owners = [int(owner_of_column[variable.column]) for variable in table.variables]
        self._owners = np.array(self.owners, np.int64)
        self.frequencies: dict[int, int] = {}  # for the variable of a cycle: among how many it was chosen
        self.variable_counts = np.bincount(
            self._owners[self.live_variables(table)],
            minlength=owner_of_column.max(initial=0) + 1,
        )
        self.count = int(np.count_nonzero(self.variable_counts)) + unseen

    def add_cycle(self, table: Table, frequencies: int) -> None:
        self.table, self.frequencies[len(self.owners)] = table, frequencies
        self.owners.append(int(self.owner_of_column[table.variables[-1].column]))
        self._owners = np.array(self.owners, np.int64)

    def live_variables(self, table: Table) -> np.ndarray:
        return np.flatnonzero((table.levels > 1) & (self._owners >= 0))

    def variables_of(self, candidate: int) -> list[int]:
        return [v for v in np.flatnonzero(self._owners == candidate).tolist() if self.table.levels[v] > 1]

    def of(self, terms: Iterable[Term]) -> frozenset[int]:
        return frozenset(self.owners[variable] for term in terms for variable in term.variables)

    def threshold(self, rank: int) -> float:
        """For the candidate that would be the `rank`-th, by Benjamini and Gavrilov (2009)."""
        first = settings.FIRST_ENTRY if rank == 1 else 1.0
        return first * self.fdr * rank / (self.count + 1 - rank * (1 - self.fdr))

    def qvalue(self, pvalue: float, rank: int) -> float:
        """The least rate at which this p-value passes the threshold of this rank."""
        pvalue /= settings.FIRST_ENTRY if rank == 1 else 1.0
        return min(pvalue * (self.count + 1 - rank) / (rank * (1 - pvalue)), 1.0) if pvalue < 1 else 1.0

    def log_tries(self, term: Term, chosen: frozenset[int]) -> float:
        """For a term that brings new candidates, the p-value that results is each one's."""
        owners, order = [self.owners[variable] for variable in term.variables], len(term.variables)
        new, levels = set(owners) - chosen, int(self.table.levels[term.variables[0]])
        tries = {"step": min(levels - 1, settings.STEP_TRIES), "rule": settings.RULE_TRIES}.get(
            term.shape, 1.0
        )
        for variable, owner in zip(term.variables, owners, strict=True):
            cycle = self.frequencies.get(variable) if order == 1 or owner in new else None
            tries *= cycle / settings.PRIOR["cycle"] if cycle else int(self.variable_counts[owner])
        if not new:
            return math.log(tries * max(math.comb(len(chosen), order), 1))
        if len(new) > 1:
            sets = math.comb(self.count, len(new)) * max(math.comb(len(chosen), order - len(new)), 1)
            return math.log(tries * sets / self.count * len(new) / settings.PRIOR["set"])
        if order > 1:
            return math.log(
                tries * max(math.comb(len(chosen), order - 1), 1) * (order - 1) ** 2 / settings.PRIOR["pair"]
            )
        if term.spread:
            return math.log(tries * 2 / settings.PRIOR["spread"])
        if term.shape == "step" or len(self.table.margin(term.variables[0]).main_shapes) > 1:
            return math.log(tries / settings.PRIOR.get(term.shape, settings.PRIOR["step"]))
        return math.log(tries / settings.PRIOR["only"])

    def log_level(self, new: int, chosen: int) -> float:
        """What the p-value of a term with so many new candidates must be below, once multiplied by its
        tries."""
        if not new:
            return math.log(settings.REFINEMENT_LEVEL)
        return math.log(self.threshold(chosen + 1))

    def with_parents(self, term: Term) -> list[Term]:
        """A term enters with the main terms of its variables, and a rule with its steps."""
        parents = [main for variable in term.variables for main in self.table.main_terms(variable)]
        if term.shape == "rule":
            steps = zip(term.variables, term.after, strict=True)
            parents += [Term("step", (v,), (after,)) for v, after in steps if self.table.levels[v] > 2]
        return [*parents, term]
