"""A block of the matrix: some columns as features, one at a time, against some columns as targets."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from dirdep._base.progress import SILENT, Progress
from dirdep._base.threads import thread_map
from dirdep._data.columns import Column
from dirdep._data.options import By, Options
from dirdep._data.related import Related
from dirdep._data.sample import MIN_ROWS, canonical_order
from dirdep._data.space import Space, build_space
from dirdep._estimate.batches import Batches, side_by_side_totals
from dirdep._estimate.losses import Loss, Target
from dirdep._inference.permutation_null import (
    FeatureSide,
    TargetSide,
    moments_suffice,
    pvalue_from_moments,
    pvalue_from_permutations,
)
from dirdep._inference.related_null import RelatedTargetSide
from dirdep._neighbours.draw import with_ties_broken
from dirdep._neighbours.graph import Graph
from dirdep._neighbours.method import find_neighbours
from dirdep._pairwise.matrix_levels import KINDS, level_cells, levels_of

Numbered = Mapping[int, Column]  # columns by their position in the table


@dataclass(frozen=True)
class Question:
    options: Options
    by: By
    resamples: int | None  # None where no p-values are wanted
    seed: int
    related: Related | None = None

    @property
    def needs_only_ranks(self) -> bool:
        options = self.options
        plain = (options.scale, options.ties, options.estimator) == ("rank", "average", "symmetric")
        return plain and self.by in KINDS and self.resamples is None and self.related is None


def matrix_cells(
    features: Numbered, targets: Numbered, question: Question, progress: Progress = SILENT
) -> np.ndarray:
    """(3, targets, features): the values, the p-values and the row counts."""
    if not question.needs_only_ranks:
        return _cells_by_gaps(features, targets, question, progress)
    options, cells = question.options, np.full((3, len(targets), len(features)), np.nan)
    space, ranked = _spaces(features, targets, options)
    # Without gaps or ties, targets go quicker side by side.
    untied, complete = (
        (space.levels == space.n) & ~space.categorical & _complete(features),
        _complete(targets),
    )
    smooth = complete[:, np.newaxis] & untied
    if not smooth.all():
        across = levels_of(features.values(), space)
        down = across if ranked is space else levels_of(targets.values(), ranked)
        cells[::2] = level_cells(across, down, ~smooth, question.by, options, progress)
    if smooth.any():
        sides = dict(compress(features.items(), untied)), dict(compress(targets.items(), complete))
        spaces = space.take(np.flatnonzero(untied)), ranked.take(np.flatnonzero(complete))
        share = complete.sum() / smooth.size
        cells[:, smooth] = _complete_cells(*sides, question, progress, share, spaces).reshape(3, -1)
    return cells


def _complete(columns: Numbered) -> np.ndarray:
    return np.array([column.n_missing == 0 for column in columns.values()])


def _spaces(features: Numbered, targets: Numbered, options: Options) -> tuple[Space, Space]:
    space = build_space(list(features.values()), options.scale, options.threads)
    same = list(features) == list(targets)
    return space, space if same else build_space(list(targets.values()), "rank", options.threads)


def _cells_by_gaps(
    features: Numbered, targets: Numbered, question: Question, progress: Progress
) -> np.ndarray:
    cells = np.full((3, len(targets), len(features)), np.nan)
    row_of, column_of = ({number: at for at, number in enumerate(side)} for side in (targets, features))
    drop = question.options.missing == "drop"
    feature_groups = list(_by_gaps(features)) if drop else [(None, dict(features))]
    for target_gaps, some_targets in _by_gaps(targets):
        for feature_gaps, some_features in feature_groups:
            gaps = [gaps for gaps in (target_gaps, feature_gaps) if gaps is not None]
            sides, asked = [some_features, some_targets], question
            if gaps:
                rows = np.flatnonzero(~np.any(gaps, axis=0))
                sides = [{number: column.take(rows) for number, column in side.items()} for side in sides]
                asked = replace(question, related=question.related and question.related.take(rows))
            place = np.ix_(range(3), [row_of[i] for i in some_targets], [column_of[j] for j in some_features])
            cells[place] = _complete_cells(
                sides[0], sides[1], asked, progress, len(some_targets) / cells[0].size
            )
    return cells


def _by_gaps(columns: Numbered) -> Iterator[tuple[np.ndarray | None, dict[int, Column]]]:
    """Columns that miss the same cells share their rows, and so their ranks and searches."""
    groups: dict[bytes, dict[int, Column]] = defaultdict(dict)
    for number, column in columns.items():
        groups[np.packbits(np.isnan(column.values)).tobytes() if column.n_missing else b""][number] = column
    for key, group in groups.items():
        yield np.isnan(next(iter(group.values())).values) if key else None, group


def _complete_cells(
    features: Numbered,
    targets: Numbered,
    question: Question,
    progress: Progress,
    share: float,
    spaces: tuple[Space, Space] | None = None,
) -> np.ndarray:
    options, related, n = question.options, question.related, len(next(iter(targets.values())).values)
    cells = np.full((3, len(targets), len(features)), np.nan)
    cells[2] = n
    if n < max(MIN_ROWS, options.k + 1) or (related and related.unrelated_counts.min() < options.k):
        return cells
    space, ranked = spaces or _spaces(features, targets, options)
    every = [Target(column, ranked.take([at]), related) for at, column in enumerate(targets.values())]
    defined = [at for at, target in enumerate(every) if target.levels > 1 and question.by in target.measures]
    if not defined:
        return cells
    panel, numbers = _Panel([every[at] for at in defined], question), list(features)
    target_numbers = np.array(list(targets))[defined]

    def fill(at: int) -> None:
        graph = find_neighbours(space.take([at]), options.k, related=related)
        if options.ties == "random":
            graph = with_ties_broken(graph, options.k, np.random.default_rng([question.seed, numbers[at]]))
        cells[0, defined, at] = values = panel.values(graph)
        if question.resamples is not None:
            cells[1, defined, at] = panel.pvalues(
                graph, features[numbers[at]], values, target_numbers != numbers[at]
            )
        progress.advance(share)

    thread_map(fill, range(len(features)), options.threads)
    return cells


@dataclass
class _Alike:
    """Targets with one kind of loss. Each of their two layouts is made when a feature first needs it."""

    kind: int
    targets: list[Target]
    losses: list[Loss]

    @cached_property
    def _by_row(self) -> np.ndarray:
        return np.ascontiguousarray(np.array([loss.values for loss in self.losses]).T, np.float64)

    @cached_property
    def _ascending(self) -> tuple[np.ndarray, np.ndarray]:
        orders = np.array([target.order for target in self.targets])
        values = [loss.values.take(order) for loss, order in zip(self.losses, orders, strict=True)]
        return np.array(values, np.float64), orders

    def totals(self, graph: Graph, batches: Batches | None) -> np.ndarray:
        if batches is None:
            return side_by_side_totals(graph, self.kind, self._by_row)
        return batches.totals(self.kind, *self._ascending)


class _Panel:
    """Targets laid out side by side, so that one kernel call scores them all on a feature's graph."""

    def __init__(self, targets: list[Target], question: Question) -> None:
        self.question = question
        losses = [target.loss(question.by, question.options.estimator) for target in targets]
        self.extras = {at: loss.extra for at, loss in enumerate(losses) if loss.extra is not None}
        self.offsets, self.scales = np.array([(loss.offset, loss.scale) for loss in losses]).T
        self.kinds = []
        for kind in {loss.kind for loss in losses}:
            which = [at for at, loss in enumerate(losses) if loss.kind == kind]
            alike = _Alike(kind, [targets[at] for at in which], [losses[at] for at in which])
            self.kinds.append((which, alike))
        self.sides, self.related_sides = [], []
        if question.resamples is not None and question.related is None:
            self.sides = list(map(TargetSide, targets, losses))
        elif question.resamples is not None and question.related and question.related.has_units_to_test:
            self.related_sides = [RelatedTargetSide(target, question.by) for target in targets]

    def values(self, graph: Graph) -> np.ndarray:
        batches, totals = None if graph.row_to_row else Batches(graph), self.scales.copy()
        for which, alike in self.kinds:
            if not graph.is_constant or which[0] in self.extras:  # a constant feature scores exactly 0
                totals[which] = alike.totals(graph, batches)
        if self.extras:
            received = graph.received()
            totals[list(self.extras)] += [(received * extra).sum() for extra in self.extras.values()]
        return self.offsets - totals / self.scales

    def pvalues(self, graph: Graph, feature: Column, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        question, pvalues = self.question, np.full(len(values), np.nan)
        if question.related is not None:
            received = graph.received()
            for at in np.flatnonzero(wanted) if self.related_sides else ():
                pvalues[at] = self.related_sides[at].signs(graph, received).pvalue_from_moments()
            return pvalues
        features, rows = FeatureSide(graph, question.options.k), canonical_order([feature])
        for at in np.flatnonzero(wanted):
            side = self.sides[at]
            if moments_suffice(features, side):
                pvalues[at] = pvalue_from_moments(values[at], features, side)
            else:
                pvalues[at] = pvalue_from_permutations(
                    values[at], features, side, rows, question.resamples or 1, question.seed
                )
        return pvalues
