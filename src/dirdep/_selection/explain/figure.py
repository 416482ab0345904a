"""T on the selected columns, less what choosing them has added."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from dirdep._base.progress import Progress
from dirdep._estimate.correction.shares import shared_t
from dirdep._estimate.correction.sorted_rows import LEAST_ROWS
from dirdep._selection.candidates import Candidates
from dirdep._selection.explain.evidence import TREND
from dirdep._selection.explain.search import Search

_DOUBTFUL_FROM = 0.05  # the q-value from which all of a column's own gain is put down to luck
_T_PER_R2 = 6 / math.pi**2  # of a weak trend, for a target without ties


class Figure(NamedTuple):
    t: float
    low: float
    high: float
    shares: np.ndarray  # in the order of the search's chosen columns


def figure_of(
    search: Search, candidates: Candidates, qvalues: np.ndarray, included: Sequence[int], progress: Progress
) -> Figure:
    chosen, sample = search.chosen, candidates.sample
    units = sample.n if sample.related is None else int(sample.related.units().max()) + 1
    if not chosen:
        return Figure(0.0, 0.0, _could_be_missed(search, candidates, units), np.empty(0))
    if sample.n < LEAST_ROWS:
        t = min(max(candidates.measure(chosen)[0]["t"], 0.0), 1.0)
        return Figure(t, 0.0, 1.0, np.full(len(chosen), 1 / len(chosen)))
    findings = [search.findings[position] for position in chosen]
    pairs = {
        (min(at, other), max(at, other))
        for at, finding in enumerate(findings)
        if finding.modifier in chosen and (other := chosen.index(finding.modifier)) != at
    }
    found = shared_t(candidates.problem, candidates.columns(chosen), sorted(pairs), progress=progress)
    # A column that only just passed owes its place, and so its gain, partly to the noise in these rows.
    gains = np.array([-2 * finding.log_pvalue for finding in findings]) * (1 - found.t) / units
    doubts = np.minimum(np.sqrt(qvalues[chosen] / _DOUBTFUL_FROM), 1.0) * ~np.isin(chosen, included)
    luck = np.minimum(found.shares, gains) * doubts
    t, parts = min(max(found.t - float(luck.sum()), 0.0), 1.0), found.shares - luck / 2 + 1e-12
    return Figure(t, max(min(found.low - float(luck.sum()), t), 0.0), max(found.high, t), parts / parts.sum())


def _could_be_missed(search: Search, candidates: Candidates, units: int) -> float:
    """The T of a trend in one column that is found four times in five."""
    z = NormalDist().inv_cdf(0.8) - NormalDist().inv_cdf(math.exp(search.bar(1)) * TREND / 2)
    target = candidates.problem.targets[0]
    return min(1.0, z * z / units * (1.0 if target.levels == 2 or target.column.categorical else _T_PER_R2))
