"""The curvature of the penalised likelihood, from the pilot: a block for each output of each predictor.

The cuts are joined to f's block, since they stretch as f grows. What lies between blocks is left to the
fit's quasi-Newton steps.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dirdep._model import settings
from dirdep._model.model import LOCATION, Model

_ROUNDING = 2e-6  # of sums in single precision: added to the diagonal, it keeps a matrix positive
_SMALL = 32  # below this size LAPACK's inverse is the quicker


@dataclass(frozen=True, eq=False)
class Block:
    """`gram` is design · diag(`row_weights`) · designᵀ for each output, without the penalty."""

    row_weights: np.ndarray
    gram: np.ndarray
    ridge: np.ndarray
    inverse: np.ndarray

    @classmethod
    def of(cls, row_weights: np.ndarray, gram: np.ndarray, ridge: np.ndarray) -> "Block":
        return cls(row_weights, gram, ridge, np.array([penalised_inverse(one, ridge) for one in gram]))

    @cached_property
    def shared_inverse(self) -> np.ndarray:
        """For the mean over the outputs of their row weights."""
        return (
            self.inverse[0] if len(self.gram) == 1 else penalised_inverse(self.gram.mean(axis=0), self.ridge)
        )

    @cached_property
    def freedom(self) -> np.ndarray:
        """The effective degrees of freedom of each weight, for each output."""
        return 1 - self.ridge * np.diagonal(self.inverse, axis1=1, axis2=2)

    def without(self, gone: np.ndarray) -> "Block":
        if not gone.any():
            return self
        kept = np.flatnonzero(~gone)
        across = self.inverse[:, kept][:, :, gone]
        known = across @ np.linalg.solve(self.inverse[:, gone][:, :, gone], across.transpose(0, 2, 1))
        gram, inverse = (one.take(kept, axis=1).take(kept, axis=2) for one in (self.gram, self.inverse))
        return Block(self.row_weights, gram, self.ridge[kept], inverse - known)


def blocks_of(model: Model) -> list[Block]:
    blocks = []
    for predictor, curvature in zip(model.predictors, model.pilot_scores.curvatures(), strict=True):
        row_weights = (curvature * model.table.outcomes.mass).astype(np.float32)
        design = predictor.design.matrix
        grams = np.array([weighted_gram(design, one) for one in row_weights])
        if (chance := model.table.pilot.chance) is not None:
            # The pilot cannot see a direction that is worth less than one of its rows.
            unseen = (
                (row_weights * (1 - chance)).mean(axis=1)[:, None]
                * np.einsum("ij,ij->i", design, design)
                / len(chance)
            )
            grams[:, *np.diag_indices(len(design))] += settings.DAMPING * unseen
        blocks.append(Block.of(row_weights, grams, predictor.ridge))
    return blocks


class Curvature:
    """Solves for Newton's step. The middle cut and the intercept of log s stay put, as others can do their work."""

    def __init__(self, model: Model, blocks: list[Block], like: "Curvature | None" = None) -> None:
        self.model, self.blocks = model, blocks
        self.free = np.flatnonzero(np.arange(len(model.cuts)) != len(model.cuts) // 2)
        if not len(self.free):
            return
        self.among, self.across = (like.among, like.across) if like else self._of_cuts()
        self.pull = self.across @ blocks[LOCATION].inverse[0]
        self.cut_inverse = penalised_inverse(
            self.among - self.pull @ self.across.T, _ROUNDING * np.diag(self.among)
        )

    def _of_cuts(self) -> tuple[np.ndarray, np.ndarray]:
        outcomes, design = self.model.table.outcomes, self.model.predictors[LOCATION].design
        among, above, below = self.model.pilot_scores.cut_curvature(outcomes)
        by_edge, rows = np.zeros((len(among) + 2, len(above)), np.float32), np.arange(len(above))
        by_edge[outcomes.high + 1, rows], by_edge[outcomes.low, rows] = -above, -below
        return among[np.ix_(self.free, self.free)], (by_edge[self.free + 1] @ design.matrix.T).astype(
            np.float64
        )

    def solve(self, gradient: np.ndarray) -> np.ndarray:
        by_cut, *by_weight = self.model.split(gradient)
        steps = [
            (block.inverse @ own[:, :, None])[:, :, 0]
            for block, own in zip(self.blocks, by_weight, strict=True)
        ]
        cuts = np.zeros(len(by_cut))
        if len(self.free):
            cuts[self.free] = self.cut_inverse @ (by_cut[self.free] - self.pull @ by_weight[LOCATION][0])
            steps[LOCATION] -= cuts[self.free] @ self.pull
        for block, step in zip(self.blocks[1:], steps[1:], strict=True):
            step -= block.inverse[:, 0] * step[0, 0] / block.inverse[0, 0, 0]
        return np.concatenate([cuts, *(step.ravel() for step in steps)])


def weighted_gram(matrix: np.ndarray, row_weights: np.ndarray) -> np.ndarray:
    rooted = matrix * np.sqrt(row_weights, dtype=np.float32)
    return (rooted @ rooted.T).astype(np.float64)


def penalised_inverse(gram: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    """By Cholesky's factor. Where rounding has made the matrix indefinite, its diagonal is raised."""
    matrix, diagonal = gram.copy(), np.abs(np.diag(gram))
    matrix.flat[:: len(gram) + 1] += ridge + settings.LEAST_PENALTY**3
    for rounding in _ROUNDING * 10.0 ** np.arange(10):
        matrix.flat[:: len(gram) + 1] += rounding * diagonal
        with suppress(np.linalg.LinAlgError):
            root = _triangular_inverse(np.linalg.cholesky(matrix))
            return root.T @ root
    raise FloatingPointError("The model's curvature is not finite.")


def _triangular_inverse(lower: np.ndarray) -> np.ndarray:
    """By halves, so that nearly all the work is in matrix products. NumPy has no routine for it."""
    if len(lower) <= _SMALL:
        return np.linalg.inv(lower)
    half, inverse = len(lower) // 2, np.zeros_like(lower)
    first = inverse[:half, :half] = _triangular_inverse(lower[:half, :half])
    second = inverse[half:, half:] = _triangular_inverse(lower[half:, half:])
    inverse[half:, :half] = -(second @ lower[half:, :half]) @ first
    return inverse
