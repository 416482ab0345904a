"""The result of forward selection."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from dirdep._base.drawable import Drawable
from dirdep._base.errors import listing
from dirdep._base.finding import Finding
from dirdep._base.notes import left_out_note, rows_note
from dirdep._base.text import Grid
from dirdep._cautions.negative import negative_note
from dirdep._data.options import LABELS, MEASURES, By

StopReason: TypeAlias = Literal["parsimonious", "no_gain", "max_features", "exhausted"]
Verdict: TypeAlias = Literal["included", "clear", "tested", "joint", "chance", "small"]


@dataclass(frozen=True)
class Step:
    """One column of the walk.

    Attributes
    ----------
    feature
        The column that was added.
    t, r2, q, sobol : float or None
        The measures on all the columns up to this one.
    gain, gain_se : float
        How much the column raised the measure that is maximised, and the standard error of that.
    runner_up, runner_up_gain
        The next best column at this step, and what it would have gained. None for included columns and
        a starting pair.
    verdict : str or None
        Why ``stop="parsimonious"`` kept the step: ``"included"``; ``"clear"``, a gain far beyond chance;
        ``"tested"``, the column did better than shuffled copies of it; ``"joint"``, not beyond
        chance itself, but a later step is. Or why not: ``"chance"``, the best of so many useless columns
        could gain as much; ``"small"``, the walk from here on gains under 1.4 standard errors.
    """

    feature: Hashable
    t: float
    r2: float | None
    q: float | None
    sobol: float | None
    gain: float | None = None
    gain_se: float | None = None
    runner_up: Hashable | None = None
    runner_up_gain: float | None = None
    verdict: Verdict | None = None


_EVIDENCE = ("gain", "gain_se", "runner_up", "runner_up_gain", "verdict")


@dataclass(frozen=True, repr=False)
class Selection(Finding, Drawable):
    """The columns that predict a target.

    Attributes
    ----------
    selected : tuple
        The columns kept, in the order in which they were added. They are the first ones of `steps`.
    steps : tuple of Step
        The whole walk.
    stop_reason : str
        ``"parsimonious"``: the later steps gained no more than noise. ``"no_gain"``: no other column
        raised the measure. ``"max_features"``: the limit was reached. ``"exhausted"``: no column was left.
    by : str
        The measure that was maximised.
    n, n_dropped : int
        The rows used, and the rows dropped for missing cells.
    targets : tuple
        The names of the targets.
    left_out : dict
        The columns that were not considered, each with the reason.
    cautions : tuple of str
        Reasons to doubt the result, each with its remedy.
    base_rates : dict
        For a target with two labels, the share of each.
    """

    selected: tuple[Hashable, ...]
    steps: tuple[Step, ...]
    stop_reason: StopReason
    by: By
    n: int
    n_dropped: int
    targets: tuple[Hashable, ...]
    left_out: Mapping[Hashable, str]

    def _grid(self) -> Grid:
        rows = [
            [
                number,
                step.feature,
                *(getattr(step, by) for by in MEASURES),
                number <= len(self.selected),
                *(getattr(step, name) for name in _EVIDENCE),
            ]
            for number, step in enumerate(self.steps, 1)
        ]
        return Grid(["step", "feature", *MEASURES, "selected", *_EVIDENCE], rows)

    def _shown(self) -> Grid:
        """Without the measures that played no part, so that the evidence fits on a line."""
        header, rows = super()._shown()
        kept = [at for at, title in enumerate(header) if title not in set(MEASURES) - {"t", self.by}]
        return Grid([header[at] for at in kept], [[row[at] for at in kept] for row in rows])

    def _meaning(self) -> str:
        target = listing(self.targets, 4)
        if self.selected:
            last = self.steps[len(self.selected) - 1]
            text = (
                f"{target} can be predicted from {listing(self.selected, 12)} with T = {last.t:.3f}, "
                "where 0 is not at all and 1 is perfectly."
            )
            text += negative_note(self.cautions) if last.t < 0 else ""
            if joint := [step.feature for step in self.steps if step.verdict == "joint"]:
                text += f" {listing(joint, 12)} beat chance only with the steps after, and may not be needed."
        else:
            text = f"No column was found to predict {target} better than chance."
        reason = {
            "parsimonious": "The steps not selected gained no more than noise would.",
            "no_gain": f"No other column raised {LABELS[self.by]}.",
            "max_features": "The limit on the number of features was reached.",
            "exhausted": "Every column was used.",
        }[self.stop_reason]
        return f"{text} {reason}{left_out_note(self.left_out)}{rows_note(self.n, self.n_dropped)}"
