"""Reasons to doubt a conditional test that rests on a fit."""

import numpy as np

from dirdep._base.errors import caution
from dirdep._base.progress import Progress
from dirdep._estimate.correction.missed import Neighbours
from dirdep._estimate.problem import Problem
from dirdep._inference.independence_result import SIGNIFICANT, given_text
from dirdep._model.binning import coded
from dirdep._model.fit import Fit
from dirdep._model.forecast import class_chances
from dirdep._model.from_ranks import Ranked
from dirdep._model.score_test import ScoreTests
from dirdep._model.terms import basis_at
from dirdep._neighbours.means import neighbours_means

_NOTHING_LEFT, _LITTLE_LEFT, _MOST_LEFT = 0.001, 0.03, 0.9  # shares of the variance
_FEWEST_FREE, _ROWS_PER_GIVEN = 15, 20
_ECHO_Z, _ECHO_SHARE = 2.0, 0.1
_FAINT = 1.5e-4  # statistic per row: several times what ten interacting columns left in simulations


def doubts_about(
    problem: Problem,
    ranked: Ranked,
    fit: Fit,
    features: list[int],
    statistic: float,
    pvalue: float,
    progress: Progress,
) -> tuple[str, ...]:
    sample, model, table = problem.sample, fit.model, fit.model.table
    given = f"What is given ({given_text([column.name for column in sample.given])})"
    tests = ScoreTests(fit, [table.main_terms(variable)[0] for variable in features])
    basis = np.vstack([table.design(term) for term in tests.terms])
    in_features = float(np.square(tests.rest).sum() / np.square(basis).sum())
    in_target = _unexplained(fit)
    if min(in_features, in_target) < _NOTHING_LEFT:
        side = "features" if in_features < in_target else "target"
        return (
            caution(f"{given} all but determines the {side}, so little is left to test. Give fewer columns."),
        )
    unheld = (
        any(column.categorical and table.by_bin[at, 1] for at, column in enumerate(sample.given))
        and len(table.variables) > problem.space.d + 2
    )
    if (
        unheld
        or (sample.n - fit.freedom < _FEWEST_FREE and not sample.related)
        or sample.n < _ROWS_PER_GIVEN * len(sample.given)
    ):
        text = (
            f"{given} has too many columns or labels for {sample.n:,} rows. What it explains may not all "
            "have been removed, so the p-value is rough. Give fewer columns, or more rows."
        )
    elif pvalue > SIGNIFICANT or (
        len(sample.given) == 1 and model.terms and fit.model.predictors[0].weights.shape[1] >= table.levels[0]
    ):
        return ()  # one column with a weight for each level is removed exactly
    elif statistic < _FAINT * sample.n and max(in_features, in_target) < _MOST_LEFT:
        text = (
            f"{given} acts on both the features and the target, and the link that is left is so faint that a "
            f"slight error of the fit could cause it on {sample.n:,} rows. Do not rest a claim on it alone."
        )
    elif max(in_features, in_target) < _LITTLE_LEFT or _neighbours_echo(problem, ranked, tests, progress):
        text = (
            f"{given} seems to act on both the features and the target in a way that the fit did not fully "
            "remove, which alone can make the p-value small. Add the combination of its columns that matters "
            "as one more given column, or give fewer."
        )
    else:
        return ()
    return (caution(text),)


def _unexplained(fit: Fit) -> float:
    """The share of the variance of the target's class that the forecast's mean leaves."""
    model, low = fit.model, fit.model.table.pilot.low
    chances = class_chances(model.cuts, model.on_pilot)
    classes = np.arange(len(chances))
    functions = classes[None] if model.table.classes.is_ordered else np.eye(len(classes))
    return float(
        np.square(functions[:, low] - functions @ chances).mean(axis=1).sum()
        / functions[:, low].var(axis=1).sum()
    )


def _neighbours_echo(problem: Problem, ranked: Ranked, tests: ScoreTests, progress: Progress) -> bool:
    """Whether the finding persists with the target's residuals taken from neighbours in the given columns.

    A real link joins a row's own two residuals. What the fit missed is shared by the rows around it too.
    """
    progress.stage("Checking the fit")
    model, table, related = tests.fit.model, tests.fit.model.table, problem.sample.related
    rows = coded(ranked.values, table.variables, table.classes, problem.threads)
    design = model.predictors[0].design
    pull = tests.scores @ tests.projection
    along = tests.scores @ np.vstack(
        [basis_at(term.variables, table.factors(term), rows.codes) for term in tests.terms]
    )
    of_x = along - pull[:, :1] - design.cells.look_up(rows.codes, design.tabulate(pull[:, 1:]))
    neighbours = Neighbours(
        problem.space.take(range(len(problem.sample.given))), related, problem.threads, progress
    )
    means = neighbours_means(
        neighbours.graph(neighbours.several), rows.residuals(model.forecast, 0), problem.threads
    )
    echoes = np.einsum("ij,ij->j", of_x, means)
    echoes = echoes if related is None else np.bincount(related.units(), echoes)
    return bool(
        echoes.sum() > max(_ECHO_Z * np.linalg.norm(echoes), _ECHO_SHARE * np.square(tests.scores).sum())
    )
