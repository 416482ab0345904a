"""The series test on a problem, and the reasons to doubt it."""

import numpy as np

from dirdep._base.errors import caution
from dirdep._base.progress import Progress
from dirdep._base.threads import thread_map
from dirdep._data.related import units_of
from dirdep._estimate.problem import Problem
from dirdep._inference.independence_result import SIGNIFICANT, IndependenceTest, given_text
from dirdep._neighbours.graph import Graph, Links
from dirdep._neighbours.method import find_neighbours
from dirdep._series.independence import Evidence, series_test

_NEIGHBOURS = 5
_NOTHING_LEFT, _LITTLE_LEFT = 0.001, 0.03  # shares of the variance
_FEWEST_FREE, _ROWS_PER_GIVEN = 15, 20
_ECHO_Z, _ECHO_SHARE = 2.0, 0.1
_FAINT = 1.5e-4  # statistic per row: several times what ten interacting columns left in simulations
_MOST_LEFT = 0.9


def series_of(problem: Problem, progress: Progress) -> IndependenceTest:
    sample, space, count = problem.sample, problem.space, len(problem.sample.given)
    if sample.related:
        sample.related.require_units()
    units = units_of(sample.related)
    progress.stage("Fitting the series")
    features, given = space.take(range(count, space.d)), space.take(range(count))
    target = problem.targets[0].ranked
    evidence = series_test(features, target, given, units, sample.canonical_rows, problem.threads)
    doubt = _doubt(problem, evidence, units, progress) if count else ""
    doubts = (caution(doubt),) if doubt else ()
    statistic, sd, pvalue = evidence.score
    names = tuple(column.name for column in sample.given)
    return IndependenceTest(
        statistic, pvalue, sd, "t", "series", sample.n, sample.n_dropped, names, cautions=doubts
    )


def _doubt(problem: Problem, evidence: Evidence, units: np.ndarray | None, progress: Progress) -> str:
    sample, (in_features, in_target) = problem.sample, evidence.unexplained
    given = f"What is given ({given_text([column.name for column in sample.given])})"
    if min(in_features, in_target) < _NOTHING_LEFT:
        side = "features" if in_features < in_target else "target"
        return f"{given} all but determines the {side}, so little is left to test. Give fewer columns."
    if (evidence.freedom < _FEWEST_FREE and units is None) or sample.n < _ROWS_PER_GIVEN * len(sample.given):
        return (
            f"{given} has too many columns or labels for {sample.n:,} rows. What it explains may not all "
            "have been removed, so the p-value is rough. Give fewer columns, or more rows."
        )
    if evidence.score.pvalue > SIGNIFICANT or evidence.exact:
        return ""
    if evidence.score.statistic < _FAINT * sample.n and max(in_features, in_target) < _MOST_LEFT:
        return (
            f"{given} acts on both the features and the target, and the link that is left is so faint that a "
            f"slight error of the fit could cause it on {sample.n:,} rows. Do not rest a claim on it alone."
        )
    if max(in_features, in_target) < _LITTLE_LEFT or _neighbours_echo(problem, evidence, units, progress):
        return (
            f"{given} seems to act on both the features and the target in a way that the fit did not fully "
            "remove, which alone can make the p-value small. Add the combination of its columns that matters "
            "as one more given column, or give fewer."
        )
    return ""


def _neighbours_echo(
    problem: Problem, evidence: Evidence, units: np.ndarray | None, progress: Progress
) -> bool:
    """Whether the finding persists with the target's residuals taken from neighbours in the given columns.

    A real link joins a row's own two residuals. What the fit missed is shared by the rows around it too.
    """
    sample, (of_x, of_y) = problem.sample, evidence.residuals
    progress.stage("Checking the fit")
    given = problem.space.take(range(len(sample.given)))
    graph = find_neighbours(given, _NEIGHBOURS, problem.threads, progress, sample.related)
    finding = of_x @ of_y.T
    echoes = np.einsum("ij,ij->j", finding.T @ of_x, _neighbours_means(graph, of_y, problem.threads))
    echoes = echoes if units is None else np.bincount(units, echoes)
    return bool(echoes.sum() > max(_ECHO_Z * np.linalg.norm(echoes), _ECHO_SHARE * np.square(finding).sum()))


def _neighbours_means(graph: Graph, functions: np.ndarray, threads: int) -> list[np.ndarray]:
    links, sets = Links.joined(graph.pieces), graph.set_labels()
    own = graph.own_weights(links)[sets[0]]

    def means(function: np.ndarray) -> np.ndarray:
        sums = np.bincount(sets.ravel(), np.tile(function, len(sets)))
        by_group = np.bincount(links.source, links.weight * sums[links.target], graph.groups.size)
        return by_group[sets[0]] - own * function

    return thread_map(means, functions, threads)
