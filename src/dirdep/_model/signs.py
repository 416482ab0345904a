"""Every pair of a very wide table, by bits.

Each variable is one bit a row: above its median or not. A pair's product then agrees with the residual's sign
as often as a count of bits says. The best pairs by that count are scored again on their trends.
"""

from typing import Any

import numpy as np

from dirdep._base.jit import inlined, int64, intrinsic, kernel
from dirdep._base.threads import spans, thread_map
from dirdep._model import settings
from dirdep._model.fit import Fit
from dirdep._model.terms import Term

_WORDS = 4  # of rows, compared at once
_VARIABLES_AT_ONCE = 256
_KEPT_PER_VARIABLE = 8


def best_pairs_by_signs(fit: Fit, variables: np.ndarray, whatever_the_cost: bool) -> tuple[list[Term], bool]:
    """The nominees, and whether all pairs were counted. The rows with the largest residuals tell the most."""
    table, residuals = fit.model.table, fit.model.pilot_scores.residuals[0]
    residuals = residuals[np.square(residuals).sum(axis=1).argmax()]
    block, pairs = 64 * _WORDS, len(variables) ** 2 / 2
    blocks = -(-len(residuals) // (2 * block))
    if not whatever_the_cost:
        blocks = max(1, min(blocks, int(settings.SIGN_WORK / pairs / _WORDS)))
    firsts = (
        len(variables)
        if whatever_the_cost
        else min(len(variables), int(settings.SIGN_WORK / (blocks * _WORDS) / len(variables) * 2))
    )
    rows = np.argsort(-np.abs(residuals), kind="stable")[: blocks * block]
    shares = np.cumsum(table.by_bin[variables], axis=1) / table.mass
    medians = np.abs(shares - 0.5).argmin(axis=1)
    codes = table.pilot.codes[variables]
    bits, signs = (
        _packed(codes[:, rows] > medians[:, None], blocks),
        _packed(residuals[rows][None] > 0, blocks)[0],
    )
    # Of each bin: its centred mid-rank, scaled to variance 1.
    mass = table.by_bin[variables] / table.mass
    trends = shares - mass / 2 - 0.5
    trends = (trends / np.sqrt((mass * trends**2).sum(axis=1, keepdims=True) + 1e-12)).astype(np.float32)
    residuals = (residuals / np.linalg.norm(residuals)).astype(np.float32)

    def scan(span: tuple[int, int]) -> np.ndarray:
        found = np.zeros((span[1] - span[0], 2))
        _scan(
            bits,
            signs,
            len(rows),
            codes,
            trends,
            residuals,
            *span,
            np.empty_like(signs),
            np.empty(len(bits), np.int64),
            np.empty_like(residuals),
            found,
        )
        return found

    found = np.vstack(thread_map(scan, spans(firsts, _VARIABLES_AT_ONCE), table.threads))
    best = [
        first for first in np.argsort(-found[:, 0], kind="stable")[: settings.NOMINEES] if found[first, 0] > 0
    ]
    return [
        Term("pair", (int(variables[first]), int(variables[int(found[first, 1])]))) for first in best
    ], firsts == len(variables)


def _packed(flags: np.ndarray, blocks: int) -> np.ndarray:
    packed = np.zeros((len(flags), blocks * _WORDS * 8), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1)
    return packed.view(np.uint64)


@intrinsic
def _count_bits(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@kernel
def _scan(
    bits: np.ndarray,
    signs: np.ndarray,
    rows: int,
    codes: np.ndarray,
    trends: np.ndarray,
    residuals: np.ndarray,
    start: int,
    stop: int,
    mine: np.ndarray,
    counts: np.ndarray,
    weighted: np.ndarray,
    found: np.ndarray,
) -> None:
    """For each first variable: the z² of its best later partner, and that partner."""
    for first in range(start, min(stop, len(bits) - 1)):
        for word in range(len(signs)):
            mine[word] = bits[first, word] ^ signs[word]
        later, total, squares = bits[first + 1 :], 0, 0
        for other in range(len(later)):
            counts[other] = count = _differences(mine, later[other])
            total, squares = total + count, squares + count * count
        # Judged against this variable's other partners, lest its own effect or a lopsided split crowd them
        # out.
        mean, spread = total / len(later), max(squares / len(later) - (total / len(later)) ** 2, 0.0)
        if len(later) < 100:
            mean, spread = rows / 2, 0.0
        bound = spread * 2 * np.log(max(len(later) / _KEPT_PER_VARIABLE / 10, 1.0))
        for i in range(len(residuals)):
            weighted[i] = residuals[i] * trends[first, codes[first, i]]
        for other in range(len(later)):
            if (counts[other] - mean) ** 2 >= bound:
                trend, own, score = trends[first + 1 + other], codes[first + 1 + other], 0.0
                for i in range(len(own)):
                    score += weighted[i] * trend[own[i]]
                if score * score > found[first - start, 0]:
                    found[first - start, 0], found[first - start, 1] = score * score, first + 1 + other


@inlined
def _differences(one: np.ndarray, other: np.ndarray) -> int:
    count = int64(0)
    for word in range(0, len(one), _WORDS):
        for k in range(_WORDS):
            count += int64(_count_bits(one[word + k] ^ other[word + k]))
    return count
