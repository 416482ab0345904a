"""A sparse matrix, searched a few columns at a time.

The others are screened where they lie, by products with it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from dirdep._base.errors import InputError, unknown_column
from dirdep._base.progress import Progress
from dirdep._data.columns import from_array
from dirdep._data.space import build_space
from dirdep._explain.question import Question
from dirdep._explain.result import ExplainedColumn
from dirdep._explain.searching import Searched, binned_in_memory, search_in
from dirdep._explain.study import study_of
from dirdep._model import settings
from dirdep._model.binning import Values, coded
from dirdep._model.model import LOCATION, Model
from dirdep._model.parts import Holder
from dirdep._model.rows import Rows
from dirdep._model.skill import Events
from dirdep._model.tails import log_tails


def search_sparse(
    X: Any, question: Question, hold: Holder, progress: Progress
) -> tuple[Searched, list[ExplainedColumn]]:
    """The search of the most promising columns, and what the screen says of the others."""
    if X.ndim != 2 or X.dtype.kind not in "biuf":
        raise InputError("X must be a sparse matrix of real numbers, with rows and columns.")
    X = X.tocsc()
    n, width = X.shape
    for key in ("include", "features", "exclude", "categorical", "members", "named_roles"):
        for name in getattr(question, key) or ():
            if name not in range(width):
                raise unknown_column(
                    name, range(width), key.replace("members", "together").replace("named_roles", "X")
                )
    wanted = np.array([name for name in question.wants(range(width)) if name is not question.y], int)
    named: list[Any] = [
        *question.include,
        *question.members,
        *question.named_roles,
        *([question.y] if isinstance(question.y, int) else []),
    ]
    most = max(settings.LEAST_SPARSE_COLUMNS, min(settings.ACTIVE_COLUMNS, settings.SPARSE_CELLS // n))
    active, found = (
        wanted[
            np.argsort(-np.diff(X.indptr)[wanted], kind="stable")[: most if len(wanted) <= most else 1]
        ].tolist(),
        None,
    )
    for turn in range(settings.SPARSE_TURNS):
        columns = [from_array(at, X[:, [at]].toarray().ravel()) for at in sorted({*active, *named})]
        study = study_of(columns, replace(question, features=sorted(active)), numbered=True)
        study = replace(study, width=width, ranked_target=build_space(study.sample.targets, "rank"))
        values, binned = binned_in_memory(study, question, hold, progress)
        outside = np.setdiff1d(wanted, [*active, *named])
        found = search_in(study, question, binned, progress, None, len(outside))
        if not len(outside):
            return found, []
        found.search.nominator.tried_all_pairs = False
        screen = _Screen(X, study.rows, values, found.search.fit.model)
        log_p, candidates = screen.log_p(), found.search.candidates
        if turn and log_p[outside].min() > np.log(
            candidates.threshold(len(found.search.chosen) + 1) * settings.SPARSE_MARGIN
        ):
            break
        chosen = [
            column.name
            for column, owner in zip(study.sample.features, found.owners, strict=True)
            if owner in found.search.chosen
        ]
        # Columns that do well alone come too: they may stand in for a chosen one, or be the better of the
        # two.
        best = [
            wanted[np.argsort(own[wanted], kind="stable")[: most // 2]] for own in (log_p, -screen.alone())
        ]
        active = list({*chosen, *np.concatenate(best).tolist()})
    assert found is not None
    alone, order, rank = (
        screen.alone(),
        outside[np.argsort(log_p[outside], kind="stable")].tolist(),
        len(found.search.chosen) + 1,
    )
    qvalues = np.maximum.accumulate(
        [
            candidates.qvalue(np.exp(log_p[at]), min(rank + later, candidates.count))
            for later, at in enumerate(order)
        ]
    )
    return found, [
        ExplainedColumn(at, False, float(q), float(alone[at]), 0.0, ())
        for at, q in zip(order, qvalues, strict=True)
    ]


class _Screen:
    """Each column by whether it is 0, and by its signed root, against the model's residuals."""

    def __init__(self, X: Any, rows: np.ndarray | None, values: Values, model: Model) -> None:
        self._X, self._kept, self._model = X, rows, model
        self._rows: Rows = coded(values, model.table.variables, model.table.classes, 1, model.variables)

    def _sums(self, entries: np.ndarray, functions: np.ndarray) -> np.ndarray:
        """Of each function of the rows, times each column's entries."""
        X, spread = self._X, np.zeros((self._X.shape[0], len(functions)), np.float32)
        spread[self._kept] = functions.T
        return np.asarray(type(X)((entries, X.indices, X.indptr), shape=X.shape).T @ spread, np.float64).T

    def log_p(self) -> np.ndarray:
        residuals, data = self._rows.residuals(self._model.forecast, LOCATION), self._X.data
        squares, freedom = np.square(residuals).sum(axis=0), max(len(residuals) - 1, 1)
        variances, found = (squares + squares.mean())[None] / 2, []
        for entries in (
            (data != 0).astype(np.float32),
            np.nan_to_num(np.sign(data) * np.sqrt(np.abs(data), dtype=np.float32), posinf=0, neginf=0),
        ):
            scores, (mean,) = self._sums(entries, residuals), self._sums(entries, variances) / variances.sum()
            (variance,) = self._sums(np.square(entries), variances) - mean**2 * variances.sum()
            statistics = (
                np.square(scores - mean * residuals.sum(axis=1)[:, None]).sum(axis=0)
                / np.maximum(variance, 1e-6)
                * freedom
            )
            found.append(log_tails(statistics, np.tile([freedom, freedom, 1.0], (len(statistics), 1))))
        return np.minimum(np.min(found, axis=0) + np.log(2), 0)

    def alone(self) -> np.ndarray:
        """T on whether the column is 0."""
        empty, mass = Model.empty(self._model.table), self._rows.outcomes.mass
        residuals = (
            Events.of(empty.table, settings.FEW_CUTS).weighted_residuals(
                self._rows, empty.cuts, empty.forecast.predictors(self._rows.codes)
            )
            * mass
        )
        squares = np.square(residuals).sum(axis=0)
        *sums, masses, noise = self._sums(
            (self._X.data != 0).astype(np.float32), np.vstack([residuals, mass, squares])
        )
        share = masses / mass.sum()
        noise = noise * (1 - share) ** 2 + (squares.sum() - noise) * share**2
        between = masses * (1 - share)
        return (
            np.where(between > 0.5, (np.square(sums).sum(axis=0) - noise) / np.maximum(between, 0.5), 0.0)
            / (squares / mass).sum()
        )
