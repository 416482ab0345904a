"""Measures together with their tests and intervals, from one neighbour search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from dirdep._base.errors import InputError
from dirdep._base.progress import Progress
from dirdep._base.text import Grid
from dirdep._cautions.review import with_cautions
from dirdep._data.options import LABELS, MEASURES, By, Options
from dirdep._data.read_sample import read_sample
from dirdep._estimate.problem import Problem
from dirdep._inference.confidence_interval import Interval, check_level, corrected_intervals, intervals_of
from dirdep._inference.independence_result import SIGNIFICANT, IndependenceTest, pvalue_text
from dirdep._inference.independence_test import RESAMPLES, Method, independence_of, run_test, settled_method
from dirdep._inference.permutation_null import FeatureSide
from dirdep._inference.reflection_test import ReflectionTest, reflection_of
from dirdep._measure import Measures, measures_of, values_of
from dirdep._neighbours.graph import Graph

Verdict: TypeAlias = Literal[
    "no_dependence_found", "dependent", "dependent_symmetric", "dependent_asymmetric"
]

_VERDICTS: dict[Verdict, str] = {
    "no_dependence_found": "no dependence found",
    "dependent": "dependent",
    "dependent_symmetric": "dependent, and consistent with symmetry",
    "dependent_asymmetric": "dependent and asymmetric",
}
_SERIES_IS_KEENER = "The test fits smooth curves, which show a weak link far sooner than neighbours do."
_TEST_IS_KEENER = (
    "The test is one-sided and knows how noise alone behaves, while the interval is two-sided and has to "
    "estimate its width."
)
_UNSEEN = (
    "The interval for T lies above 0 although the test finds nothing. The test fits smooth curves, so it can "
    "miss fast waves and interactions of three or more columns, which neighbours see."
)


@dataclass(frozen=True, repr=False)
class Assessment(Measures):
    """`tests` and `intervals` go by measure, and are empty unless they were asked for."""

    tests: Mapping[By, IndependenceTest]
    reflection: ReflectionTest | None
    verdict: Verdict | None
    intervals: Mapping[By, Interval]

    def _grid(self) -> Grid:
        header = [
            "measure",
            "estimate",
            *["low", "high"] * bool(self.intervals),
            *["pvalue"] * bool(self.tests),
        ]
        rows = []
        for by in MEASURES:
            if getattr(self, by) is not None:
                ends = [self.intervals[by].low, self.intervals[by].high] if self.intervals else []
                pvalue = self.tests[by].pvalue if by in self.tests else None
                rows.append([by, getattr(self, by), *ends, *[pvalue] * bool(self.tests)])
        if self.reflection is not None:
            header.append("symmetry_pvalue")
            rows = [[*row, self.reflection.pvalue if row[0] == "q" else None] for row in rows]
        return Grid(header, rows)

    def _verdict_text(self) -> str:
        if self.verdict is None:
            return ""
        evidence = f"{self.tests['t']._question()}, {pvalue_text(self.tests['t'].pvalue)}"
        if self.reflection is not None:
            evidence += f"; Q against symmetry, {pvalue_text(self.reflection.pvalue)}"
        return f"At the 5% level: {_VERDICTS[self.verdict]} ({evidence})."

    def _disagreement(self) -> str:
        """Why a p-value and the estimate or interval beside it seem to say opposite things."""
        lows = {by: self.intervals[by].low if self.intervals else getattr(self, by) for by in self.tests}
        shown = ["t"] if self.base_rates else list(self.tests)
        weak = [
            by
            for by, test in self.tests.items()
            if by in shown and test.pvalue <= SIGNIFICANT and lows[by] <= 0
        ]
        if not weak:
            unseen = self.verdict == "no_dependence_found" and self.tests["t"].method == "series"
            return _UNSEEN if unseen and self.intervals and lows["t"] > 0 else ""
        names = " and ".join(LABELS[by] for by in weak)
        seen = f"the interval for {names} reaches 0" if self.intervals else f"{names} is not above 0"
        why = _SERIES_IS_KEENER if self.tests[weak[0]].method in ("series", "combined") else _TEST_IS_KEENER
        return (
            f"The p-value is small although {seen}: there is a link, too weak to measure on these rows. {why}"
        )

    def _meaning(self) -> str:
        level = f"The intervals are at {100 * self.intervals['t'].level:g}%." if self.intervals else ""
        caveat = "Tests and intervals do not hold for features that were selected on these same rows."
        return " ".join(
            filter(None, [super()._meaning(), self._verdict_text(), level, self._disagreement(), caveat])
        )


def _verdict(independence: IndependenceTest, reflection: ReflectionTest | None) -> Verdict:
    if independence.pvalue > SIGNIFICANT:
        return "no_dependence_found"
    if reflection is None:
        return "dependent"
    return "dependent_asymmetric" if reflection.pvalue <= SIGNIFICANT else "dependent_symmetric"


def _tests(
    problem: Problem, graphs: list[Graph], method: Method, progress: Progress
) -> dict[By, IndependenceTest]:
    """The series speaks for T alone. With given columns, the other measures have no test."""
    tests: dict[By, IndependenceTest] = {}
    if method in ("series", "combined"):
        tests["t"], method = run_test(problem, "t", method, RESAMPLES, progress), "auto"
    if not problem.sample.given:
        features = FeatureSide(graphs[0], problem.options.k)
        rest = [by for by in problem.measures if by not in tests]
        tests |= {by: independence_of(problem, features, by, method, progress=progress) for by in rest}
    return tests


def assess(
    X: Any,
    y: Any,
    given: Any = None,
    *,
    test: bool,
    interval: bool,
    level: float = 0.95,
    method: Method = "auto",
    progress: bool = False,
    **keywords: Any,
) -> Assessment:
    """`keywords` are the options of `measure`."""
    options, level = Options(**keywords), check_level(level)
    sample = read_sample(X, y, options, given=given)
    if test and len(sample.targets) > 1:
        raise InputError(
            "There is no valid permutation test with several targets. "
            "Ask for an interval in its place, and see whether it lies above 0."
        )
    problem, method = Problem(sample, options), settled_method(method, "t", sample)
    problem.warn_of_limits()
    tests, reflection, intervals = {}, None, []
    with Progress(progress) as bar:
        corrected = options.estimator == "corrected"
        graphs = problem.whole_graphs(bar) if test or not corrected else []
        if corrected and interval:
            intervals = corrected_intervals(problem, problem.measures, level, bar)
            values = np.array([found.estimate for found in intervals])
        elif corrected:
            values = values_of(problem, bar)
        else:
            values = problem.conditional_values(problem.measures, bar, graphs)
        if test:
            tests = _tests(problem, graphs, method, bar)
            reflection = reflection_of(problem, graphs[0], progress=bar) if "q" in tests else None
        if interval and not corrected:
            intervals = intervals_of(problem, problem.measures, values, level, progress=bar)
    measures = with_cautions(measures_of(problem, values), problem, float(values[0]))
    measures = replace(measures, cautions=measures.cautions + (tests["t"].cautions if test else ()))
    notes: dict[str, Any] = {"cautions": measures.cautions, "base_rates": measures.base_rates}
    return Assessment(
        **vars(measures),
        tests={by: replace(found, **notes) for by, found in tests.items()},
        reflection=reflection and replace(reflection, **notes),
        verdict=_verdict(tests["t"], reflection) if test else None,
        intervals={found.by: replace(found, **notes) for found in intervals},
    )
