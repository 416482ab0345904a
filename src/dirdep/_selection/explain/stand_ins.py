"""Which other columns could take the place of a selected one."""

from collections.abc import Sequence

import numpy as np

from dirdep._selection.explain.pool import Pool
from dirdep._series.conditioning import Span, negligible, products, summed
from dirdep._series.scan import batches

_LEAST_RECOVERED = 0.6
_LEAST_KNOWN = 0.25
_BY_LIKENESS, _BY_STRENGTH = 24, 8


def lookalikes(known_shares: np.ndarray, alone: np.ndarray, chosen: Sequence[int]) -> list[int]:
    """The columns worth trying: those that the chosen ones tell most of, and those that do best alone."""
    free = np.setdiff1d(np.arange(len(alone)), chosen)
    alike = free[np.argsort(-known_shares[free].round(6), kind="stable")[:_BY_LIKENESS]]
    strong = free[np.argsort(-alone[free].round(9), kind="stable")[:_BY_STRENGTH]]
    return sorted({*alike[known_shares[alike] >= _LEAST_KNOWN].tolist(), *strong[alone[strong] > 0].tolist()})


def stand_ins(pool: Pool, chosen: Sequence[int], others: Sequence[int]) -> dict[int, list[int]]:
    """For each chosen column, the others that recover most of what it alone adds to a fit, the best first."""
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
    effects = slopes[-count:][: 1 if responses.ordered else count]
    our_ends, their_starts = 1 + np.cumsum(bases.widths[ours]), np.cumsum([0, *bases.widths[theirs]])
    lots = [
        (at, their_starts[at, np.newaxis] + np.arange(bases.widths[theirs[at[0]]]))
        for at in batches(bases, theirs)
    ]
    found = {}
    for position, end, width in zip(chosen, our_ends, bases.widths[ours], strict=True):
        own, recovered = slice(end - width, end), np.zeros(len(others))
        spread = np.linalg.inv(precision[own, own])  # of the column's functions, beyond the other chosen ones
        effect = spread @ effects[:, own].T
        total = max(float((effects[:, own].T * effect).sum()), 1e-12)
        for places, rows in lots:
            loads = slopes[:, own][rows]
            beyond = left[rows[:, :, np.newaxis], rows[:, np.newaxis]] + loads @ spread @ loads.transpose(
                0, 2, 1
            )
            shared, by_chance = loads @ effect, min(0.9, rows.shape[1] / max(n - size, 1))
            explained = (shared * np.linalg.solve(beyond, shared)).sum(axis=(1, 2)) / total
            recovered[places] = (explained - by_chance) / (1 - by_chance)
        order = np.argsort(-recovered.round(6), kind="stable")
        found[position] = [others[at] for at in order if recovered[at] >= _LEAST_RECOVERED]
    return found
