"""Everything that the report computes from an explanation: the data for its pictures."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.errors import DataWarning, InputError
from dirdep._base.randomness import Seed
from dirdep._data.columns import Column
from dirdep._data.options import Estimator, Options, Scale, Ties
from dirdep._data.related import Steps
from dirdep._data.sample import Sample, check_row_count
from dirdep._estimate.psi import PsiEstimate, psi
from dirdep._explain.effect import Effect
from dirdep._explain.interactions import Interaction
from dirdep._explain.question import Question
from dirdep._explain.result import Explanation
from dirdep._pairwise.matrix import matrix
from dirdep._pairwise.matrix_result import DependenceMatrix
from dirdep._report.effects import columns_with_effects, effect_of
from dirdep.plots._canvas import some_rows

_MOST_DRAWN, _MOST_PAIRS_DRAWN = 12, 6
_MOST_IN_MATRIX = 16
_MOST_ROWS_FOR_TWINS = 50_000
_MOST_TIED_FOR_PSI, _FEWEST_ROWS_FOR_PSI = 0.1, 50
_PSI_SLACK = 0.02


@dataclass(frozen=True)
class Twinning:
    """How the pictures of ψ and of the matrix find a row's twin. The finding does not depend on it."""

    k: int = 1
    scale: Scale = "rank"
    ties: Ties = "average"
    estimator: Estimator = "corrected"
    rng: Seed = 0


@dataclass(frozen=True)
class Findings:
    explanation: Explanation
    question: Question
    sample: Sample  # of a streamed table, only some of the rows
    effects: Sequence[Effect]
    interactions: Sequence[tuple[Interaction, Effect | None]]
    twinning: Twinning
    psi: PsiEstimate | None
    matrix: DependenceMatrix | None

    @property
    def units(self) -> int | None:
        """How many independent rows, groups or blocks of time there are, if the sample can tell."""
        if (related := self.sample.related) is None:
            return self.explanation.n
        return int(related.units().max()) + 1 if self.sample.n == self.explanation.n else None

    @property
    def rows_for_twins(self) -> int:
        return min(self.sample.n, _MOST_ROWS_FOR_TWINS)


def findings_of(found: Explanation, twinning: Twinning) -> Findings:
    if found._asked is None:
        raise InputError(
            "A report needs the table, but a model that was loaded or fitted by scikit-learn holds no rows. "
            "Use dirdep.report with the table."
        )
    question, sample = found._asked
    method = Options(**vars(twinning), n_jobs=question.options.n_jobs)
    check_row_count(sample.n, method.k)
    effects = [found.effect(name) for name in columns_with_effects(found, found.selected)[:_MOST_DRAWN]]
    interactions = [
        (one, effect_of(found, one) if at < _MOST_PAIRS_DRAWN else None)
        for at, one in enumerate(found.interactions)
    ]
    # Twins know nothing of weights, and would describe other rows than the finding does.
    pictured = (None, None) if question.weights is not None else _of_twins(found, sample, method)
    return Findings(found, question, sample, effects, interactions, twinning, *pictured)


def _of_twins(
    found: Explanation, sample: Sample, method: Options
) -> tuple[PsiEstimate | None, DependenceMatrix | None]:
    chosen = _columns(found, sample, found.selected)
    paired = _columns(found, sample, _for_the_matrix(found))[:_MOST_IN_MATRIX]
    sample = replace(sample, features=[*chosen, *paired]).in_canonical_order()
    part = sample.take(np.sort(some_rows(sample.n, _MOST_ROWS_FOR_TWINS)))
    # The search has already warned about the data.
    with warnings.catch_warnings(action="ignore", category=DataWarning), one_blas_thread():
        return (
            _psi(replace(part, features=part.features[: len(chosen)]), found, method),
            _matrix(replace(part, features=part.features[len(chosen) :]), method),
        )


def _columns(found: Explanation, sample: Sample, names: Sequence[Hashable]) -> list[Column]:
    """A set stands for its columns."""
    held = {column.name: column for column in sample.features}
    wanted = dict.fromkeys(name for own in names for name in (own, *found.sets.get(own, ())))
    return [held[name] for name in wanted if name in held]


def _for_the_matrix(found: Explanation) -> list[Hashable]:
    """The columns that are drawn; then their stand-ins, and those that do best alone."""
    drawn = found.columns[: min(max(len(found.selected), 1), _MOST_DRAWN)]
    stand_ins = [name for column in drawn for name in column.stand_ins[:1]]
    strong = sorted(found.columns, key=lambda column: -round(column.alone, 9))
    return [*(column.feature for column in drawn), *stand_ins, *(column.feature for column in strong)]


def _keywords(sample: Sample, method: Options) -> dict[str, Any]:
    keywords = {name: getattr(method, name) for name in ("k", "scale", "ties", "estimator", "rng", "n_jobs")}
    if sample.related is not None:
        keywords |= {"groups": sample.related.keys, "window": Steps(sample.related.reach)}
    return keywords | {"missing": "level"}


def _psi(sample: Sample, found: Explanation, method: Options) -> PsiEstimate | None:
    """Only where its picture tells the same as the figure. That of censored or tied values cannot."""
    target = sample.targets[0]
    if (
        not sample.features
        or target.categorical
        or found.horizon is not None
        or sample.n < _FEWEST_ROWS_FOR_PSI
    ):
        return None
    if np.unique(target.values, return_counts=True)[1].max() > _MOST_TIED_FOR_PSI * sample.n:
        return None
    try:
        estimate = psi(
            {column.name: column for column in sample.features}, target, **_keywords(sample, method)
        )
    except InputError:  # too few unrelated rows
        return None
    shown = 1 - 3 * float(np.abs(np.diff(estimate.sample(20_000, rng=0))).mean())
    return estimate if found.low - _PSI_SLACK <= shown <= found.high + _PSI_SLACK else None


def _matrix(sample: Sample, method: Options) -> DependenceMatrix | None:
    keywords = _keywords(sample, method)
    if method.estimator == "corrected":  # one column leaves little to correct
        keywords["estimator"] = "symmetric"
    try:
        return matrix({column.name: column for column in sample.features}, **keywords)
    except InputError:  # fewer than two columns
        return None
