"""What the page says of its numbers. Each word is decided here, from the number as the page shows it."""

import math
from typing import Literal, NamedTuple

import numpy as np

from dirdep._explain.result import ExplainedColumn, Explanation
from dirdep._report.findings import Findings

FIRM = 0.01  # the q-value up to which a column is beyond reasonable doubt
# The least of each score for each word. They are a rule of thumb, so the page always gives the numbers too.
_STRENGTHS = ("almost perfectly", "well", "moderately well", "in part")
_RANKING = (0.995, 0.85, 0.7, 0.6)
_LEAST = {"t": (0.95, 0.6, 0.3, 0.1), "r2": (0.99, 0.75, 0.4, 0.1), "auc": _RANKING, "concordance": _RANKING}
_FAMILIAR = {"auc": "AUC", "concordance": "Concordance", "r2": "R²"}
_NEAR, _MOST_MISSES = 0.5, 5
# Over the root of the rows: about the most that chance gives to a column alone, and to a cell of the matrix.
_NOISE_ALONE, _NOISE_IN_A_CELL = 1.5, 3.0


class Verdict(NamedTuple):
    """`named` are the columns of the headline, and the three figures are rounded as they are shown."""

    kind: Literal["nothing", "weak", "unsized", "found"]
    named: list[ExplainedColumn]
    strength: str
    t: float
    low: float
    high: float
    digits: int


class Score(NamedTuple):
    """`value` is rounded as it is shown. `error` is the mean absolute one, unless the target is a date."""

    key: str
    name: str
    value: float
    digits: int
    error: float | None


def familiar_score(findings: Findings) -> Score | None:
    scores = findings.explanation.scores
    if (key := next((key for key in _FAMILIAR if math.isfinite(scores.get(key, math.nan))), None)) is None:
        return None
    digits = 3 if scores[key] > 0.98 else 2
    error = scores.get("mae") if findings.sample.targets[0].origin is None else None
    return Score(key, _FAMILIAR[key], round(scores[key], digits) + 0.0, digits, error)


def leaders(found: Explanation) -> list[ExplainedColumn]:
    """The fewest first columns whose shares' intervals, as shown, lie above those of all the others."""
    chosen = list(found.columns[: len(found.selected)])
    for count in range(1, len(chosen)):
        lowest = min(round(column.share_low, 2) for column in chosen[:count])
        if lowest > max(round(column.share_high, 2) for column in chosen[count:]):
            return chosen[:count]
    return []


def verdict_of(findings: Findings) -> Verdict:
    found = findings.explanation
    digits = 3 if found.high - found.low < 0.03 or 0 < found.t < 0.02 else 2
    t, low, high = (round(value, digits) for value in (found.t, found.low, found.high))
    # An included column is in the figure whatever the evidence, but not in the headline.
    named = [c for c in found.columns if c.selected and c.qvalue <= found.fdr]
    kind: Literal["nothing", "weak", "unsized", "found"] = "found" if low > 0 else "unsized"
    if not named:
        kind = "nothing"
    elif min(column.qvalue for column in named) > FIRM:
        kind = "weak"
    # T undersells a rare label, and R² heavy tails or a changing spread, so the better one counts.
    shown = {"t": t} | ({score.key: score.value} if (score := familiar_score(findings)) else {})
    reached = (
        words for at, words in enumerate(_STRENGTHS) if any(shown[key] >= _LEAST[key][at] for key in shown)
    )
    strength = next(reached, "only slightly")
    return Verdict(kind, named, strength, t, low, high, digits)


def near_misses(findings: Findings) -> list[ExplainedColumn]:
    """The columns that came nearest to passing, and those that are strong alone but add little."""
    found = findings.explanation
    others = found.columns[len(found.selected) :]
    least = (
        max(found.t / 8, _NOISE_ALONE / math.sqrt(findings.units or found.n)) if found.selected else math.inf
    )
    strong = sorted((c for c in others if c.alone >= least), key=lambda c: -round(c.alone, 9))
    near = [column for column in others if column.qvalue < _NEAR]
    shown = {column.feature for column in (*near[:_MOST_MISSES], *strong[:_MOST_MISSES])}
    return [column for column in others if column.feature in shown]


def any_pair_stands_out(findings: Findings) -> bool:
    if (matrix := findings.matrix) is None:
        return False
    noise = _NOISE_IN_A_CELL / np.sqrt(np.clip(matrix.counts, 1, findings.units or findings.sample.n))
    return bool((matrix.values > noise)[~np.eye(len(noise), dtype=bool)].any())


def like_correlation(t: float) -> float:
    """The correlation of the normal pair whose T this is."""
    return math.sqrt(max(0.0, 2 * math.sin(math.pi / 3 * (t + 0.5)) - 1))


def estimate(value: float) -> str:
    """For a T alone, which noise can put below 0."""
    return f"{value:.2f}" if value >= 0.005 else "< 0.01"


def qvalue(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def share(value: float) -> str:
    return f"{value:.0%}" if value >= 0.005 else "< 1%"


def rate(value: float) -> str:
    return f"{value:.1%}" if 0.001 <= value <= 0.999 or value in (0, 1) else f"{value:.4%}"
