"""Monte Carlo p-values that depend neither on the order of the rows nor on the thread count."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed, repeatable_generator
from dirdep._base.threads import spans, thread_map

Simulate: TypeAlias = Callable[[np.random.Generator, int], np.ndarray]

_CELLS_PER_TASK = 1 << 18
_ROUNDING = 1e-11


def base_seed(rng: Seed) -> int:
    return int(repeatable_generator(rng).integers(2**63))


def monte_carlo_pvalue(
    observed: float,
    simulate: Simulate,
    n: int,
    resamples: int,
    seed: int,
    threads: int,
    progress: Progress,
) -> float:
    """`simulate(rng, count)` draws that many statistics under the null, each from n rows."""

    def count_at_least(span: tuple[int, int]) -> int:
        statistics = simulate(np.random.default_rng([seed, span[0]]), span[1] - span[0])
        progress.advance(len(statistics) / resamples)
        return int(np.count_nonzero(statistics >= observed - _ROUNDING))

    counts = thread_map(count_at_least, spans(resamples, max(1, _CELLS_PER_TASK // n)), threads)
    return (1 + sum(counts)) / (1 + resamples)
