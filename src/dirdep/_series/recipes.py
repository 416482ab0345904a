"""Terms as recipes, so that those chosen on some rows can be made for all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np


class Run(NamedTuple):
    """What terms are made from. Each array has a column for each of some rows of the table."""

    singles: np.ndarray  # the functions of one given column each
    ranks: np.ndarray
    cells: np.ndarray
    terms: np.ndarray  # those chosen so far

    def on(self, rows: slice) -> "Run":
        return Run(*(array[..., rows] for array in self))


Recipe: TypeAlias = Callable[[Run], np.ndarray]  # gives (functions, rows)


@dataclass(frozen=True)
class Fitted:
    """The recipe for some responses' fitted values."""

    slopes: np.ndarray  # (responses, terms)
    offsets: np.ndarray  # (responses, cells)

    def __call__(self, run: Run) -> np.ndarray:
        offsets = self.offsets.take(run.cells, axis=1) if self.offsets.shape[1] > 1 else self.offsets
        return self.slopes @ run.terms[: self.slopes.shape[1]] + offsets


def standardised(recipe: Recipe, run: Run) -> Recipe:
    """To mean 0 and variance 1 on this run. A constant becomes 0."""
    values = recipe(run)
    means, sds = values.mean(axis=1, keepdims=True), values.std(axis=1, keepdims=True)
    scales = 1 / np.where(sds > 1e-10, sds, np.inf)
    return lambda other: (recipe(other) - means) * scales


class Cookbook:
    """How to make the chosen terms again. A recipe may use the terms before its own."""

    def __init__(self) -> None:
        self._steps: list[tuple[Recipe, np.ndarray, np.ndarray]] = []
        self.size = 0

    def add(self, recipes: Sequence[Recipe], counts: Sequence[int], chosen: Sequence[int]) -> None:
        """`chosen` numbers the functions of one recipe after those of another."""
        starts = np.cumsum([0, *counts])
        owners = np.searchsorted(starts, chosen, side="right") - 1
        for owner in np.unique(owners):
            own = np.flatnonzero(owners == owner)
            self._steps.append((recipes[owner], np.asarray(chosen)[own] - starts[owner], self.size + own))
        self.size += len(chosen)

    def fill(self, run: Run) -> None:
        for recipe, functions, places in self._steps:
            run.terms[places] = recipe(run)[functions]
