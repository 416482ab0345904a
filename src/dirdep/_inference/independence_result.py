"""What `independence_test` returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from dirdep._base.errors import listing
from dirdep._base.finding import Finding
from dirdep._base.notes import rows_note
from dirdep._base.text import Grid
from dirdep._data.options import LABELS, By

SIGNIFICANT = 0.05
_NOTABLE_Z = 1.645


def pvalue_text(pvalue: float) -> str:
    return "p < 1e-16" if pvalue < 1e-16 else f"p = {pvalue:.2g}"


def given_text(names: Sequence[Hashable]) -> str:
    """Bare positions would read as values or counts."""
    unnamed = all(isinstance(name, int) for name in names)
    return ("the column at " if len(names) == 1 else "the columns at ") * unnamed + listing(names, 4)


@dataclass(frozen=True, repr=False)
class IndependenceTest(Finding):
    """A test of whether the target is independent of the features.

    Attributes
    ----------
    statistic : float
        The estimate of the measure `by`. For the series, the squared score over its mean for noise. For the
        combined test, T on at least 5 neighbours.
    pvalue : float
        The chance of evidence at least as strong, were the target independent of the features.
    null_sd : float
        The standard deviation of the statistic, were they independent.
    by : str
        The measure tested.
    method : str
        ``"moments"``, ``"permutation"``, ``"series"`` or ``"combined"``: how the p-value was found.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    given : tuple
        The names of the given columns.
    cautions : tuple of str
        Reasons to doubt the result, each with its remedy.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    statistic: float
    pvalue: float
    null_sd: float
    by: By
    method: str
    n: int
    n_dropped: int
    given: tuple[Hashable, ...] = ()

    def _grid(self) -> Grid:
        header = ["by", "statistic", "pvalue", "null_sd", "method", "n"]
        return Grid(header, [[getattr(self, name) for name in header]])

    def _question(self) -> str:
        if self.given:
            return f"the series against independence given {given_text(self.given)}"
        who = {"series": "the series", "combined": "T and the series"}.get(self.method, LABELS[self.by])
        return f"{who} against independence"

    def _aside(self) -> str:
        if self.method == "series":
            return " The statistic is a score that noise puts near 1, and not T."
        if self.pvalue <= SIGNIFICANT and self.statistic < _NOTABLE_Z * self.null_sd:
            return " T alone is too noisy to show it: the series sees weak smooth links far sooner."
        return ""

    def _meaning(self) -> str:
        if self.method in ("series", "combined"):
            verdict = "dependent" if self.pvalue <= SIGNIFICANT else "no dependence found"
            evidence = f"{self._question()}, {pvalue_text(self.pvalue)}"
            return (
                f"At the 5% level: {verdict} ({evidence}).{self._aside()}{rows_note(self.n, self.n_dropped)}"
            )
        finding = "more than" if self.pvalue <= SIGNIFICANT else "within what"
        return (
            f"At the 5% level, {LABELS[self.by]} = {self.statistic:.3f} is {finding} noise gives "
            f"({pvalue_text(self.pvalue)}).{rows_note(self.n, self.n_dropped)}"
        )
