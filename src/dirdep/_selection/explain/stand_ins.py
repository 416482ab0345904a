"""Which other columns could take the place of a selected one."""

from collections.abc import Sequence

import numpy as np

from dirdep._selection.explain.pool import Pool
from dirdep._series.conditioning import Span, negligible, products, summed
from dirdep._series.scan import batches

_LEAST_RECOVERED = 0.6
_NEAR_COPY = 0.95
_LEAST_KNOWN = 0.25
_BY_LIKENESS, _BY_STRENGTH = 24, 8


def lookalikes(known_shares: np.ndarray, alone: np.ndarray, chosen: Sequence[int]) -> list[int]:
    """The columns worth trying: those that the chosen ones tell most of, and those that do best alone."""
    free = np.setdiff1d(np.arange(len(alone)), chosen)
    alike = free[np.argsort(-known_shares[free].round(6), kind="stable")[:_BY_LIKENESS]]
    strong = free[np.argsort(-alone[free].round(9), kind="stable")[:_BY_STRENGTH]]
    return sorted({*alike[known_shares[alike] >= _LEAST_KNOWN].tolist(), *strong[alone[strong] > 0].tolist()})


def stand_ins(pool: Pool, chosen: Sequence[int], others: Sequence[int]) -> dict[int, list[int]]:
    """For each chosen column, the others that recover most of what it alone adds to a fit, the best first.

    Beside a twin that was chosen too, a column adds little. So a near copy of its effect also counts, if the
    swap costs little of that effect.
    """
    bases, responses, n = pool.bases, pool.setting.responses, pool.bases.n
    ours, theirs = pool.slots(chosen), pool.slots(others)
    size, count = 1 + pool.width(chosen), len(responses.values)

    def part(span: Span) -> list[np.ndarray]:
        values = bases.values([*ours, *theirs], span)
        both = np.vstack([np.ones(values.shape[1]), values, responses.values[:, slice(*span)]])
        return [products(both, both)]

    (gram,) = summed(part, n, pool.setting.threads)
    precision = np.linalg.inv(gram[:size, :size] + np.diag(1e-7 * gram.diagonal()[:size] + 1e-9))
    slopes = gram[size:, :size] @ precision
    floor = negligible(gram.diagonal(), gram[0], n)[size:] + 1e-9
    left = gram[size:, size:] - slopes @ gram[:size, size:] + np.diag(floor)
    wanted = np.arange(len(gram) - count, len(gram))[: 1 if responses.ordered else count]
    effects = slopes[wanted - size]
    centred = gram - np.outer(gram[0], gram[0] / n) + np.diag(negligible(gram.diagonal(), gram[0], n) + 1e-9)
    our_ends, their_starts = 1 + np.cumsum(bases.widths[ours]), np.cumsum([0, *bases.widths[theirs]])
    lots = [
        (at, their_starts[at, np.newaxis] + np.arange(bases.widths[theirs[at[0]]]))
        for at in batches(bases, theirs)
    ]
    found = {}
    for position, end, width in zip(chosen, our_ends, bases.widths[ours], strict=True):
        own, (recovered, copied) = slice(end - width, end), np.zeros((2, len(others)))
        by_itself = np.linalg.solve(centred[own, own], centred[own, wanted])
        whole = max(float((by_itself * centred[own, wanted]).sum()), 1e-12)
        spread = np.linalg.inv(precision[own, own])  # of the column's functions, beyond the other chosen ones
        effect = spread @ effects[:, own].T
        total = max(float((effects[:, own].T * effect).sum()), 1e-12)
        for places, rows in lots:
            loads = slopes[:, own][rows]
            among = rows[:, :, np.newaxis], rows[:, np.newaxis]
            beyond = left[among] + loads @ spread @ loads.transpose(0, 2, 1)
            by_chance = min(0.9, rows.shape[1] / max(n - size, 1))
            recovered[places] = (_explained(beyond, loads @ effect) / total - by_chance) / (1 - by_chance)
            shared = centred[size + rows, own] @ by_itself
            copied[places] = _explained(centred[size:, size:][among], shared) / whole
        is_copy = (copied >= _NEAR_COPY) & (total * (1 - recovered) <= (1 - _NEAR_COPY) * whole)
        order = np.argsort(-recovered.round(6), kind="stable")
        found[position] = [others[at] for at in order if recovered[at] >= _LEAST_RECOVERED or is_copy[at]]
    return found


def _explained(grams: np.ndarray, shared: np.ndarray) -> np.ndarray:
    return (shared * np.linalg.solve(grams, shared)).sum(axis=(1, 2))
