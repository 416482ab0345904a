"""`stability`: repeat the selection on subsamples of the rows."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, check_count, check_share, warn
from dirdep._base.keywords import knows_other_keywords
from dirdep._base.message import advice
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed, repeatable_generator
from dirdep._base.threads import thread_map
from dirdep._compute.blocks import Block, SplitSample, new_block
from dirdep._compute.executor import ThreadExecutor, executor_for
from dirdep._compute.loading import load
from dirdep._data.names import as_names
from dirdep._data.options import By, Estimator, Missing, Options, Scale, TargetOrder, Ties
from dirdep._data.sample import Sample, is_constant
from dirdep._selection.candidates import Candidates, facts_of
from dirdep._selection.cautions import with_search_cautions
from dirdep._selection.guard import with_guard_limits
from dirdep._selection.stability_result import Stability
from dirdep._selection.subsamples import Subsamples
from dirdep._selection.walk import Rules, Start, Stop, walk

_CELLS_IN_FLIGHT = 1 << 27  # of all the subsamples that are being searched at once


def _rank_rows(block: Block, rows: np.ndarray, scale: Scale, threads: int) -> Block:
    columns = [column.take(rows) for column in block.columns]
    return new_block(columns, positions=block.positions, scale=scale, threads=threads)


def _ranked(split: SplitSample, rows: np.ndarray, scale: Scale) -> SplitSample:
    """With the features ranked on these rows."""
    executor, shared = split.executor, split.executor.share(rows)
    how = {"scale": scale, "threads": executor.threads}
    return replace(split, blocks=[executor.place(_rank_rows, block, shared, **how) for block in split.blocks])


def _select_on(split: SplitSample, rows: np.ndarray, options: Options, rules: Rules) -> tuple | None:
    """What is selected on these rows, or None if a target is constant on them."""
    targets = [target.take(rows) for target in split.sample.targets]
    if any(map(is_constant, targets)):
        return None
    related = split.sample.related and split.sample.related.take(rows)
    sample = replace(split.sample, targets=targets, related=related)
    part = replace(_ranked(split, rows, options.scale), sample=sample)
    return walk(Candidates(part, options, rules.by), rules).selected


def _selections(
    split: SplitSample, draws: Subsamples, count: int, options: Options, rules: Rules, progress: Progress
) -> list[tuple | None]:
    seeds = repeatable_generator(options.rng).integers(2**63, size=count).tolist()
    local = isinstance(split.executor, ThreadExecutor)
    # On a cluster, several walks at once keep the workers busy while one waits for the network.
    wanted = options.threads if local else 4
    across = max(
        1, min(wanted, _CELLS_IN_FLIGHT * split.executor.slots // (draws.size * len(split.sample.features)))
    )
    threads = max(1, options.threads // across)
    split = replace(split, executor=ThreadExecutor(threads)) if local else split

    def run(seed: int) -> tuple | None:
        selected = _select_on(split, draws.rows(seed), replace(options, rng=seed, n_jobs=threads), rules)
        progress.advance(1 / count)
        return selected

    progress.stage("Selecting on subsamples")
    return thread_map(run, seeds, across)


def _frequencies(selections: list[tuple | None], sample: Sample, rules: Rules) -> dict[Hashable, float]:
    if constant := selections.count(None):
        warn(
            f"The target is constant in {constant:,} of {len(selections):,} subsamples, where nothing can be "
            "selected. A higher fraction keeps more of its rare values."
        )
    counts = Counter(name for found in selections for name in (rules.include if found is None else found))
    names = sorted((column.name for column in sample.features), key=lambda name: -counts[name])
    return {name: counts[name] / len(selections) for name in names}


@knows_other_keywords
def stability(
    X: Any,
    y: Any,
    *,
    subsamples: int = 50,
    fraction: float = 0.5,
    threshold: float = 0.6,
    include: Sequence[Hashable] = (),
    max_features: int | None = None,
    stop: Stop = "parsimonious",
    start: Start = "single",
    by: By = "t",
    k: int = 1,
    scale: Scale = "rank",
    ties: Ties = "average",
    estimator: Estimator = "symmetric",
    missing: Missing = "drop",
    groups: Any = None,
    window: int | None = None,
    target_order: TargetOrder = "given",
    rng: Seed = None,
    n_jobs: int | None = -1,
    progress: bool = False,
    client: Any = None,
) -> Stability:
    """Count how often `select` picks each column of `X`, over subsamples of the rows.

    Rows are drawn without replacement, because a repeated row would be its own nearest neighbour.
    With `groups` or `window`, whole groups or blocks of time are drawn.

    Parameters
    ----------
    X, y
        The candidate features and the target, as in `select`.
    subsamples : int
        How many to draw.
    fraction : float
        The share of the rows, groups or blocks in each.
    threshold : float
        The least frequency at which a feature counts as selected.
    rng : int or numpy.random.Generator, optional
        The source of the draws. By default they are the same in every run, whatever the order of the rows.
    include, max_features, stop, start, by, k, scale, ties, estimator, missing, target_order
        As in `select`. With ``stop="never"``, give `max_features`.
    groups, window, n_jobs, progress, client
        As in `select`.

    Returns
    -------
    Stability

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(1000, 10))
    >>> result = dirdep.stability(X, X[:, 2] + X[:, 5] ** 2)
    >>> result.selected, result.frequencies[5]
    ((2, 5), 1.0)
    """
    options = Options.of(locals())
    rules = Rules(as_names(include, X), max_features, stop, by, start)
    subsamples = check_count("subsamples", subsamples)
    fraction, threshold = (
        check_share("fraction", fraction, False),
        check_share("threshold", threshold, True),
    )
    if stop == "never" and max_features is None:
        raise InputError(
            advice(
                "{stop} selects every column every time. Limit it, as with {max_features}.",
                stop="never",
                max_features=5,
            )
        )
    with executor_for(client, options.threads) as executor, Progress(progress) as bar:
        split = load(X, y, options, rules.include, executor, bar, ranked=False)
        sample, draws = split.sample, Subsamples(split, fraction, options.k)
        Candidates(split, replace(options, rng=0), by).problem.warn_of_limits()
        selections = _selections(split, draws, subsamples, options, rules, bar)
        frequencies = _frequencies(selections, sample, rules)
        selected = tuple(name for name, share in frequencies.items() if share >= threshold)
        result = Stability(selected, frequencies, threshold, subsamples, draws.size, by, **facts_of(sample))
        whole = Candidates(_ranked(split, np.arange(sample.n), options.scale), replace(options, rng=0), by)
        result = with_search_cautions(result, whole, selected)
        return with_guard_limits(result, sample) if stop == "parsimonious" else result
