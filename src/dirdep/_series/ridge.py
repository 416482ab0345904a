"""A ridge regression that grows by blocks of terms, each with a penalty of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from dirdep._base.threads import spans
from dirdep._series.terms import Term

# From the cross-products of the responses' residuals to the weights of the one mixture that is fitted.
Mixer: TypeAlias = Callable[[np.ndarray], np.ndarray]

_ROWS_AT_ONCE = 1024
_LEAST_PENALTY = 1e-7  # per row; it keeps the system regular
_LEAST_FREEDOM = 0.25  # a block that uses fewer degrees of freedom is dropped


@dataclass
class Block:
    terms: tuple[Term, ...]
    width: int
    penalty: float
    inflation: float  # how much unequal spread and related rows add to the variance of its scores


class Trial(NamedTuple):
    """A block that is not yet in the fit, and how many standard errors speak for it."""

    block: Block
    z: float
    values: np.ndarray


def chi_square_z(ratio: np.ndarray | float, freedom: np.ndarray | float) -> np.ndarray:
    """The normal score of a χ² that is `ratio` times its mean (Wilson and Hilferty)."""
    variance = 2 / (9 * freedom)
    return (np.cbrt(ratio) - 1 + variance) / np.sqrt(variance)


class Ridge:
    """Arrays have one row per function or response. `units` numbers the independent sets of rows.

    The design and the residuals are multiplied by `roots`, whose squares weigh the rows and average 1.
    """

    def __init__(
        self, responses: np.ndarray, units: np.ndarray | None, mixer: Mixer | None, roots: np.ndarray
    ) -> None:
        self.n, self._mixer, self.roots = responses.shape[1], mixer, roots
        self._weights = np.square(roots) / self.n
        self._responses = self._centred(responses)
        self._squares = self._responses @ self._responses.T
        self._by_unit = None if units is None else np.argsort(units, kind="stable")
        self._unit_starts = None if units is None else np.flatnonzero(np.diff(np.sort(units), prepend=-1))
        self.blocks: list[Block] = []
        self._store, self._gram = np.empty((0, self.n)), np.empty((0, 0))
        self._cross = np.empty((0, len(responses)))
        self.mixture = np.eye(len(responses))
        self.tune(1)

    @property
    def design(self) -> np.ndarray:
        return self._store[: len(self._gram)]

    @property
    def picked(self) -> list[Term]:
        return [block.terms[0] for block in self.blocks if len(block.terms) == 1]

    @property
    def widths(self) -> np.ndarray:
        return np.array([block.width for block in self.blocks], np.intp)

    @property
    def penalties(self) -> np.ndarray:
        return np.repeat([block.penalty for block in self.blocks], self.widths)

    def trial(self, terms: tuple[Term, ...], values: np.ndarray) -> Trial:
        """Score the terms against the residuals, allowing for what the fit already holds of them."""
        values = self._centred(values)
        own, overlap = values @ values.T, self.design @ values.T
        size, noise = np.trace(own) + 1e-9, np.square(self.residuals).sum() + 1e-300
        spreads, directions = np.linalg.eigh(own - overlap.T @ self._inverse @ overlap)
        weights = 1 / (np.maximum(spreads, 0) + 0.02 * size / len(values))
        shares = np.maximum(spreads, 0) * weights + 1e-12
        inflation = max(0.8, self._score_variance(values) * self.n / (size * noise))
        scores = directions.T @ (values @ self.residuals.T)
        ratio = weights @ np.square(scores).sum(axis=1) / (shares.sum() * inflation * noise / self.n)
        z = chi_square_z(ratio, shares.sum() ** 2 / np.square(shares).sum() * self.breadth)
        penalty = max(spreads.mean(), 0.02 * size / len(values)) / max(ratio - 1, 0.05)
        return Trial(Block(terms, len(values), penalty, inflation), float(z), values)

    def _centred(self, values: np.ndarray) -> np.ndarray:
        values = values - (values @ self._weights)[:, np.newaxis]
        values *= self.roots
        return values

    def _score_variance(self, values: np.ndarray) -> float:
        if self._by_unit is None or self._unit_starts is None:
            return float(np.einsum("ij,ij->j", values, values) @ np.square(self.residuals).sum(axis=0))
        values = values[:, self._by_unit]
        sums = (np.add.reduceat(values * row[self._by_unit], self._unit_starts, 1) for row in self.residuals)
        return float(sum(np.square(part).sum() for part in sums))

    def adopt(self, blocks: list[Block], values: np.ndarray) -> None:
        """Start from the blocks of another fit. `values` holds the functions of them all."""
        self._extend([replace(block) for block in blocks], self._centred(values))
        self.tune(4)

    def add(self, trials: list[Trial]) -> None:
        self._extend([trial.block for trial in trials], np.concatenate([trial.values for trial in trials]))

    def _extend(self, blocks: list[Block], values: np.ndarray) -> None:
        overlap = self.design @ values.T
        start, stop = len(overlap), len(overlap) + len(values)
        if stop > len(self._store):  # with room to spare, since fresh memory is slow
            self._store, design = np.empty((4 * stop, self.n)), self.design
            self._store[:start] = design
        self._store[start:stop] = values
        self._gram = np.block([[self._gram, overlap], [overlap.T, values @ values.T]])
        self._cross = np.concatenate([self._cross, values @ self._responses.T])
        self.blocks += blocks

    def tune(self, steps: int) -> None:
        """Move the penalties towards the greatest marginal likelihood (MacKay), and drop idle blocks."""
        for _ in range(steps if self.blocks else 0):
            coefficients, error = self._solve()
            starts = np.cumsum(self.widths) - self.widths
            freedom = np.add.reduceat(1 - self.penalties * np.diag(self._inverse), starts)
            sizes = np.add.reduceat(np.square(coefficients).sum(axis=1), starts) + 1e-100
            noise = error / max(self.n - 1 - freedom.sum(), 1)
            for block, penalty in zip(self.blocks, noise * freedom / sizes, strict=True):
                block.penalty = max(block.inflation * penalty, _LEAST_PENALTY * self.n)
            self._keep(freedom > _LEAST_FREEDOM)
            if not self.blocks:
                break
        coefficients, _ = self._solve()
        self.residuals = self.mixture.T @ self._responses - coefficients.T @ self.design
        squares = self.residuals @ self.residuals.T
        # The number of independent responses that the residuals are worth.
        self.breadth = max(1.0, np.trace(squares) ** 2 / (np.square(squares).sum() + 1e-300))

    def left_out_residuals(self) -> tuple[np.ndarray, float]:
        """Each row's residuals from the fit without that row, and the degrees of freedom."""
        leverages = self._weights.copy()  # of the constant
        for start, stop in spans(self.n, _ROWS_AT_ONCE):
            design = self.design[:, start:stop]
            leverages[start:stop] += np.einsum("ij,ij->j", self._inverse @ design, design)
        return self.residuals / np.maximum(1 - leverages, 1e-9), float(leverages.sum())

    def _solve(self) -> tuple[np.ndarray, float]:
        """The coefficients, and the sum of squared residuals."""
        penalties = self.penalties
        self._inverse = np.linalg.inv(self._gram + np.diag(penalties))
        coefficients = self._inverse @ self._cross
        left = self._squares - self._cross.T @ coefficients
        if self._mixer:
            self.mixture = self._mixer(left)[:, np.newaxis]
        coefficients = coefficients @ self.mixture
        error = np.trace(self.mixture.T @ left @ self.mixture) - penalties @ np.square(coefficients).sum(1)
        return coefficients, max(float(error), 0.0)

    def _keep(self, blocks: np.ndarray) -> None:
        if not blocks.all():
            kept = np.repeat(blocks, self.widths)
            for place, row in enumerate(np.flatnonzero(kept).tolist()):
                if place != row:
                    self._store[place] = self._store[row]
            self._gram, self._cross = self._gram[np.ix_(kept, kept)], self._cross[kept]
            self.blocks = [block for block, keep in zip(self.blocks, blocks, strict=True) if keep]
