"""Everything that the report computes: the explanation, and the data for its pictures."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dirdep._base.blas import one_blas_thread
from dirdep._base.errors import DataWarning, InputError, check_count, check_share
from dirdep._base.message import argument
from dirdep._base.progress import Progress
from dirdep._base.randomness import Seed
from dirdep._data.columns import Column
from dirdep._data.names import as_names, positions_of
from dirdep._data.options import Estimator, Missing, Options, Scale, Ties
from dirdep._data.related import Steps
from dirdep._data.sample import Sample, check_row_count
from dirdep._estimate.psi import PsiEstimate, psi
from dirdep._explain.explain import explanation_of
from dirdep._explain.question import Question as Asked
from dirdep._explain.result import Explanation
from dirdep._pairwise.matrix import matrix
from dirdep._pairwise.matrix_result import DependenceMatrix
from dirdep.plots._canvas import some_rows

MOST_DRAWN = 12
_MOST_IN_MATRIX = 16
MOST_ROWS_FOR_TWINS = 50_000
_MOST_TIED_FOR_PSI, _FEWEST_ROWS_FOR_PSI = 0.1, 50
_PSI_SLACK = 0.02


@dataclass(frozen=True)
class Question:
    """The options of the search."""

    fdr: float = 0.1
    include: Sequence[Hashable] = ()
    max_features: int | None = None
    all_pairs: bool = False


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
    question: Question  # `include` has the table's own names
    sample: Sample  # the columns of the pictures, on the rows used, in canonical order
    missing: Missing
    twinning: Twinning
    psi: PsiEstimate | None
    matrix: DependenceMatrix | None

    @property
    def units(self) -> int:
        """How many independent rows, groups or blocks of time there are."""
        related = self.sample.related
        return self.sample.n if related is None else int(related.units().max()) + 1

    @property
    def drawn(self) -> list[Column]:
        """The columns to draw the target against: without a selected one, the nearest miss."""
        return self.sample.features[: min(max(len(self.explanation.selected), 1), MOST_DRAWN)]


def analyse(
    X: Any,
    y: Any,
    question: Question,
    options: Options,
    twinning: Twinning,
    progress: bool = False,
    client: Any = None,
) -> Findings:
    """The table is read here, also with a cluster, since the pictures need its values."""
    fdr, include, most = (
        check_share("fdr", question.fdr),
        as_names(question.include, X),
        question.max_features,
    )
    if most is not None and check_count("max_features", most) < len(include):
        raise InputError(
            argument("max_features") + f" must be at least {len(include)}, the number of included columns."
        )
    options, method = (
        replace(options, keeps_numeric_ids=False),
        Options(**vars(twinning), n_jobs=options.n_jobs),
    )
    with Progress(progress) as bar, one_blas_thread():
        found = explanation_of(
            X, Asked(y, options, fdr, include, most=most, all_pairs=question.all_pairs), bar, client
        )
        assert found._asked is not None
        sample = found._asked[1]
        check_row_count(sample.n, method.k)
        bar.stage("Preparing the pictures")
        paired = _for_the_matrix(found)
        shown = [sample.features[at] for at in positions_of([*found.selected, *paired], sample.features, "X")]
        sample = replace(sample, features=shown).in_canonical_order()
        part = sample.take(np.sort(some_rows(sample.n, MOST_ROWS_FOR_TWINS)))
        # The search has already warned about the data.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            pictured = _psi(part, found, method), _matrix(part, paired, method)
    return Findings(
        found, replace(question, fdr=fdr, include=include), sample, options.missing, twinning, *pictured
    )


def _for_the_matrix(found: Explanation) -> list[Hashable]:
    """The columns that are drawn; then their stand-ins, and those that do best alone."""
    drawn = found.columns[: min(max(len(found.selected), 1), MOST_DRAWN)]
    stand_ins = [name for column in drawn for name in column.stand_ins[:1]]
    strong = sorted(found.columns, key=lambda column: -round(column.alone, 9))
    names = [*(column.feature for column in drawn), *stand_ins, *(column.feature for column in strong)]
    return list(dict.fromkeys(names))[:_MOST_IN_MATRIX]


def _keywords(sample: Sample, method: Options) -> dict[str, Any]:
    keywords = {name: getattr(method, name) for name in ("k", "scale", "ties", "estimator", "rng", "n_jobs")}
    if sample.related is not None:
        keywords |= {"groups": sample.related.keys, "window": Steps(sample.related.reach)}
    return keywords | {"missing": "level"}


def _psi(sample: Sample, found: Explanation, method: Options) -> PsiEstimate | None:
    """Only where its picture tells the same as the figure. That of a few tied values never does."""
    target = sample.targets[0]
    if not found.selected or target.categorical or sample.n < _FEWEST_ROWS_FOR_PSI:
        return None
    if np.unique(target.values, return_counts=True)[1].max() > _MOST_TIED_FOR_PSI * sample.n:
        return None
    chosen = {column.name: column for column in sample.features[: len(found.selected)]}
    try:
        estimate = psi(chosen, target, **_keywords(sample, method))
    except InputError:  # too few unrelated rows
        return None
    shown = 1 - 3 * float(np.abs(np.diff(estimate.sample(20_000, rng=0))).mean())
    return estimate if found.low - _PSI_SLACK <= shown <= found.high + _PSI_SLACK else None


def _matrix(sample: Sample, names: list[Hashable], method: Options) -> DependenceMatrix | None:
    keywords = _keywords(sample, method)
    if method.estimator == "corrected":  # one column leaves little to correct
        keywords["estimator"] = "symmetric"
    try:
        return matrix({c.name: c for c in sample.features if c.name in names}, **keywords)
    except InputError:  # fewer than two columns
        return None
