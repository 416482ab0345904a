"""Whether columns that a search picked gain more than the luckiest of all the sets it could have picked.

By the union bound it is enough to test the winner alone, at the level divided by the number of sets.
That holds however the search went, and needs no other column. A gain far beyond its standard error
passes at once. Any other is compared with those of shuffled copies, which allows for every column type.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from dirdep._base.errors import caution
from dirdep._base.progress import Progress
from dirdep._cautions.review import Found
from dirdep._data.sample import Sample
from dirdep._estimate.problem import Problem
from dirdep._selection.candidates import Candidates
from dirdep._selection.parsimony import by_unit, row_error
from dirdep._selection.shuffled_copies import ShuffledCopies

if TYPE_CHECKING:
    from dirdep._selection.trend import Trend

# Bounds on the chance that the next column is kept though useless: before any find, and after one.
FIRST_LEVEL, LATER_LEVEL = 0.025, 0.1

_FIRST_COPIES = 24
_LEAST_COPIES = 199
_BROAD = 3.0
_ROUNDING = 1e-10


class Claim(NamedTuple):
    """That the `added` columns help beside the `base`, with the row terms without them and with them."""

    base: Sequence[int]
    added: Sequence[int]
    before: np.ndarray
    after: np.ndarray


def normal_bound(chance: float) -> float:
    return -NormalDist().inv_cdf(max(chance, 1e-300))


def judge(
    candidates: Candidates, claim: Claim, level: float, progress: Progress, eager: bool = False
) -> Literal["clear", "tested", "chance"]:
    """Unless `eager`, neighbours are searched anew only for a gain that is large for its standard error."""
    problem = candidates.problem
    sets = math.comb(len(candidates.names) - len(claim.base), len(claim.added))
    chance, gains = level / min(sets, 10**300), claim.before - claim.after
    cautious = _cautious_z(problem, claim)
    if cautious > normal_bound(chance / 5):
        return "clear"
    if gains.sum() <= _ROUNDING:
        return "chance"
    # Shuffles break what runs on within a group, or from block to block. Errors by whole units do not.
    related, single = problem.sample.related is not None, len(claim.added) == 1
    chance /= 1 + single
    promising = gains.sum() > normal_bound(chance) * row_error(problem, gains)
    if not (single or promising):
        return "chance"
    progress.stage("Comparing with shuffled columns")
    copies = ShuffledCopies(candidates, claim.base, claim.added)
    if single:
        from dirdep._selection.trend import Trend  # the model is slow to import, and often not needed

        trend = Trend(copies)
        z = _uncentred_z(problem, trend.terms)
        if z > related * normal_bound(chance) and _beats(trend, trend.score, chance, z > _BROAD, progress):
            return "tested"
    if not promising and (related or not eager):
        return "chance"
    broad = cautious * math.sqrt(2) > _BROAD
    return "tested" if _beats(copies, 1 - claim.after.sum(), chance, broad, progress) else "chance"


def with_guard_limits(result: Found, sample: Sample) -> Found:
    """The guard is a test, and needs as many groups or blocks as the others do."""
    shortage = sample.related and sample.related.shortage_of_units()
    return replace(result, cautions=(*result.cautions, caution(shortage))) if shortage else result


def _uncentred_z(problem: Problem, terms: np.ndarray) -> float:
    """Their sum in standard errors. It cannot pass √m where m rows, groups or blocks make the sum."""
    spread = math.sqrt(np.square(by_unit(problem, terms)).sum())
    return float(terms.sum() / spread) if spread > _ROUNDING else 0.0


def _cautious_z(problem: Problem, claim: Claim) -> float:
    """The gain in standard errors, made so that by chance its tail is lighter than the normal one.

    Squares count twice, since two rows are often each other's neighbours. And where a few rare or extreme
    targets hold most of the loss, all other rows gain if those few happen to be nobody's neighbour, so
    their number is a limit too.
    """
    return min(
        _uncentred_z(problem, terms) for terms in (claim.before - claim.after, claim.before)
    ) / math.sqrt(2)


def _beats(
    copies: "ShuffledCopies | Trend", score: float, chance: float, broad: bool, progress: Progress
) -> bool:
    """A Monte Carlo test that stops once its outcome is plain. A `broad` gain comes from many rows.

    Where an exact test would cost too much, only a broad gain can pass, by the copies' mean and spread.
    """
    needed, affordable = max(_LEAST_COPIES, math.ceil(1 / chance) - 1), max(_FIRST_COPIES, copies.affordable)
    if needed > affordable and not broad:
        return False
    allowed = math.floor(chance * (needed + 1) + _ROUNDING) - 1
    # One χ² has the longest tail that a broad gain can have by chance.
    low, high = normal_bound(chance), (normal_bound(chance / 2) ** 2 - 1) / math.sqrt(2)
    scores = np.empty(0)
    while len(scores) < min(needed, affordable):
        count = min(max(_FIRST_COPIES, len(scores)), needed - len(scores), copies.batch)
        scores = np.append(scores, copies.scores(count))
        progress.advance(count / needed)
        if np.count_nonzero(scores >= score - _ROUNDING) > allowed:
            return False
        if len(scores) < _FIRST_COPIES:
            continue
        lead, spread, doubt = score - scores.mean(), scores.std(ddof=1), len(scores) ** -0.5
        if lead < low * (1 - 1.5 * doubt) * spread:
            return False
        if broad and lead > high * (1 + 4 * doubt) * spread:
            return True
        if needed > affordable and lead <= high * (1 - 2 * doubt) * spread:
            return False
    return len(scores) >= needed
