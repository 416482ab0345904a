"""The curvature of the penalised likelihood, from the pilot: a block for each output of each predictor.

The cuts are joined to f's block, since they stretch as f grows. What lies between blocks is left to the
fit's quasi-Newton steps.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from dirdep._base.threads import spans, thread_map
from dirdep._model import settings
from dirdep._model.model import LOCATION, Model

Answer = TypeVar("Answer")

_ROUNDING = 2e-6  # of sums in single precision: added to the diagonal, it keeps a matrix positive
_WORTH_A_THREAD = 20_000_000  # multiplications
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
        labels = len(self.inverse)
        return (1 - self.ridge * np.diagonal(self.inverse, axis1=1, axis2=2)) * max(labels - 1, 1) / labels

    def silenced(self, gone: np.ndarray) -> "Block":
        """With these weights held."""
        other = replace(self, inverse=_given(self.inverse, gone))
        other.__dict__["shared_inverse"] = (
            other.inverse[0] if len(self.gram) == 1 else _given(self.shared_inverse[None], gone)[0]
        )
        other.__dict__["freedom"] = self.freedom * ~np.isin(np.arange(len(self.ridge)), gone)
        return other


def _given(inverse: np.ndarray, known: np.ndarray) -> np.ndarray:
    across = inverse[:, known]
    return np.asarray(inverse - across.transpose(0, 2, 1) @ np.linalg.solve(across[:, :, known], across))


def blocks_of(model: Model) -> list[Block]:
    blocks = []
    for predictor, curvature in zip(model.predictors, model.pilot_scores.block_curvatures(), strict=True):
        row_weights = (curvature * model.table.outcomes.mass).astype(np.float32)
        design = predictor.design.matrix
        grams = np.array([weighted_gram(design, one, model.table.threads) for one in row_weights])
        if (chance := model.table.pilot.chance) is not None:
            # The pilot cannot see a direction that is worth less than one of its rows.
            unseen = (
                (row_weights * (1 - chance)).mean(axis=1)[:, None]
                * np.einsum("ij,ij->i", design, design)
                / len(chance)
            )
            grams.reshape(len(grams), -1)[:, :: len(design) + 1] += settings.DAMPING * unseen + np.outer(
                row_weights.sum(axis=1) / model.table.mass,
                np.append(0, model.table.unseen(predictor.design.terms)),
            )
        blocks.append(Block.of(row_weights, grams, predictor.ridge))
    return blocks


class Curvature:
    """Solves for Newton's step.

    The middle cut and the intercept of log s stay put, as others can do their work.
    """

    def __init__(self, model: Model, blocks: list[Block], like: "Curvature | None" = None) -> None:
        self.model, self.blocks = model, blocks
        self.free = np.flatnonzero(np.arange(len(model.cuts)) != len(model.cuts) // 2)
        if not len(self.free):
            return
        self.of_cuts: tuple[np.ndarray, np.ndarray] = like.of_cuts if like else self._of_cuts()
        among, across = self.of_cuts
        self.pull = across @ blocks[LOCATION].inverse[0]
        self.cut_inverse = penalised_inverse(among - self.pull @ across.T, _ROUNDING * np.diag(among))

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


def in_halves(function: Callable[[slice], Answer], rows: int, work: int, threads: int) -> list[Answer]:
    """Products over the pilot, in pieces if they are worth a second thread.

    The pieces never depend on the threads.
    """
    pieces = 1 if work < _WORTH_A_THREAD else 2 if work < 100 * _WORTH_A_THREAD else 8
    return thread_map(lambda span: function(slice(*span)), spans(rows, -(-rows // pieces)), threads)


def weighted_gram(matrix: np.ndarray, row_weights: np.ndarray, threads: int) -> np.ndarray:
    roots = np.sqrt(row_weights, dtype=np.float32)

    def gram(some: slice) -> np.ndarray:
        rooted = matrix[:, some] * roots[some]
        return np.asarray(np.dot(rooted, rooted.T))

    first, *others = in_halves(gram, len(roots), matrix.size * len(matrix), threads)
    return sum(others, first.astype(np.float64))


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
