"""`explain`: which columns predict a target, and how well."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.errors import caution, check_share
from dirdep._base.progress import Progress
from dirdep._cautions.review import base_rates, cautions_for
from dirdep._compute.blocks import SplitSample
from dirdep._compute.executor import executor_for
from dirdep._compute.loading import load
from dirdep._data.names import as_names, positions_of
from dirdep._data.options import Missing, Options
from dirdep._data.related import Related, units_of
from dirdep._data.repeats import Repeats
from dirdep._data.sample import Sample
from dirdep._data.space import Space, build_space
from dirdep._estimate.correction.sorted_rows import LEAST_ROWS
from dirdep._selection.candidates import Candidates, Trial, facts_of
from dirdep._selection.cautions import repeats_among
from dirdep._selection.explain.figure import figure_of
from dirdep._selection.explain.pool import setting_for
from dirdep._selection.explain.result import ExplainedColumn, Explanation
from dirdep._selection.explain.search import Search
from dirdep._selection.explain.stand_ins import lookalikes, stand_ins


def explain(
    X: Any,
    y: Any,
    *,
    fdr: float = 0.1,
    include: Sequence[Hashable] = (),
    missing: Missing = "level",
    groups: Any = None,
    window: int | None = None,
    n_jobs: int | None = -1,
    progress: bool = False,
    client: Any = None,
) -> Explanation:
    """Find the columns of `X` that predict `y`, and say how well they do.

    A column is selected if it tells something of `y` that the other selected ones do not: a trend, a bend, a
    change of spread, a fast wave or an interaction. IDs are left out, and rows that repeat unnaturally count
    as one group. The result says so.

    Parameters
    ----------
    X, y
        The candidates, as in `select`, and one target: numbers, dates or labels.
    fdr : float
        The share of the selected columns that may be false, on average. That this rate holds has been
        measured, and is not proved.
    include : sequence of names or positions
        Columns to keep whatever the evidence, even if they look like IDs.
    missing : {"level", "drop", "raise"}
        By default a gap in a feature is one more value, so every row that has a target is used.
    groups, window, n_jobs, progress, client
        As in `select`.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> import numpy as np, dirdep
    >>> X = np.random.default_rng(0).normal(size=(1000, 20))
    >>> found = dirdep.explain(X[:, 1:], 2 * X[:, 4] + X[:, 8] * X[:, 9] + X[:, 0])
    >>> found.selected[0], sorted(found.selected), found.low < found.t < found.high
    (3, [3, 7, 8], True)
    """
    options, fdr = replace(Options.of(locals()), keeps_numeric_ids=False), check_share("fdr", fdr)
    include = as_names(include, X)
    with executor_for(client, options.threads) as executor, Progress(progress) as bar, one_blas_thread():
        split = load(X, y, options, include, executor, bar)
        return explanation_of(split, replace(options, groups=None), fdr, include, bar)


def explanation_of(
    split: SplitSample,
    options: Options,
    fdr: float,
    include: Sequence[Hashable],
    progress: Progress,
    most: int | None = None,
    all_pairs: bool = False,
) -> Explanation:
    """`most` keeps only so many columns, by their shares. `all_pairs` tries pairs whatever that costs."""
    target = build_space([split.sample.only_target("explain")], "rank", options.threads)
    dropped_for = _dropped_for(split.sample, options)
    split, repeats = with_repeats_grouped(split, target)
    sample, included = split.sample, positions_of(include, split.sample.features, "include")
    options = replace(options, k=_neighbour_count(split))
    candidates = Candidates(split, options, "t")
    setting = setting_for(target, units_of(sample.related), options.threads)
    search = Search(split, candidates, options, setting, fdr, included, progress)
    search.run(all_pairs)
    chosen, names, qvalues = search.chosen, candidates.names, search.qvalues()
    if most is not None and len(chosen) > most:
        parts = figure_of(search, candidates, qvalues, included, progress).shares + np.isin(chosen, included)
        chosen = search.chosen = [chosen[at] for at in np.argsort(-parts.round(9), kind="stable")[:most]]
    progress.stage("Measuring each column alone")
    (alone,) = candidates.scores([Trial(())], progress)
    others = lookalikes(search.known_shares, alone, chosen) if chosen else []
    substitutes = stand_ins(search.pool(others), chosen, others) if others else {}
    figure = figure_of(search, candidates, qvalues, included, progress)
    if len(chosen) == 1:  # one quantity should have one estimate
        alone[chosen] = figure.t
    shares = dict(zip(chosen, figure.shares.tolist(), strict=True))
    order = sorted(
        range(len(names)),
        key=lambda at: (-round(shares.get(at, -1.0), 9), round(qvalues[at], 9), -round(alone[at], 9)),
    )
    columns = tuple(
        ExplainedColumn(
            feature=names[at],
            selected=at in shares,
            qvalue=float(qvalues[at]),
            alone=float(alone[at]),
            share=shares.get(at, 0.0),
            stand_ins=tuple(names[other] for other in substitutes.get(at, ())),
        )
        for at in order
    )
    selected, targets = tuple(names[at] for at in order[: len(chosen)]), candidates.problem.targets
    cautions = cautions_for(
        sample, selected, candidates.columns(order[: len(chosen)]), repeats, targets, figure.t
    )
    return Explanation(
        selected,
        figure.t,
        figure.low,
        figure.high,
        columns,
        fdr,
        **facts_of(sample),
        _dropped_for=dropped_for,
        cautions=(*cautions, *map(caution, _limits(search, sample))),
        base_rates=base_rates(targets),
    )


def _dropped_for(sample: Sample, options: Options) -> str:
    if options.missing != "level":
        return "missing cells"
    return "no target" if sample.related is None or options.window else "no target or no group"


def with_repeats_grouped(split: SplitSample, target: Space) -> tuple[SplitSample, Repeats | None]:
    sample, repeats = split.sample, repeats_among(split, [target])
    if repeats is None or sample.related is not None:
        return split, repeats
    told = caution(
        f"{repeats.count:,} of {sample.n:,} rows repeat another row in every column, as after a join or "
        "resampling. Each row and its copies were taken as one group, so that they cannot vouch for each "
        "other. The copies still add weight: drop them if they are a mistake."
    )
    related = Related(repeats.labels.astype(np.int32), 0)
    return replace(split, sample=replace(sample, related=related, cautions=(*sample.cautions, told))), repeats


def _neighbour_count(split: SplitSample) -> int:
    """Short tables need several neighbours against noise, and long ones do as well with one."""
    n, related = split.sample.n, split.sample.related
    most = n - 1 if related is None else int(related.unrelated_counts.min())
    return max(1, min(5, n // 20, most)) if n < 20_000 else 1


def _limits(search: Search, sample: Sample) -> list[str]:
    n = sample.n
    if n < LEAST_ROWS:
        return [
            f"With {n} rows hardly anything can be found, and T cannot be bounded. It takes {LEAST_ROWS}."
        ]
    if sample.related and (shortage := sample.related.shortage_of_units()):
        return [shortage]
    if search.full:
        return [
            f"The search reached the most that it can fit on {n:,} rows, so more columns may matter. "
            "Merge rare labels, or try fewer columns at a time."
        ]
    return []
