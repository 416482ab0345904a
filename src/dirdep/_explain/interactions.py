"""Which of the model's pairs and triples are interactions.

The noise need not be logistic. If it is skewed, f must bend to make up for that, and a bent sum looks like
interactions among all its parts. So each is tested beside a smooth of the additive part of f (Tukey, 1949),
which may be as large as the residuals' own skew makes plausible. That smooth does not take up all of the
misfit, so the null hypothesis also allows each set a small gain, in proportion to the squared skew.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from dirdep._explain.parts import Part
from dirdep._model import settings
from dirdep._model.likelihood import chances_at_most
from dirdep._model.model import LOCATION, Model
from dirdep._model.search import Search
from dirdep._model.tails import chi_square_tail
from dirdep._model.terms import Term, normal_score

_SHAPES = 3  # pairs, rules and triples are each searched for at the full level


@dataclass(frozen=True)
class Interaction:
    """Columns whose effects depend on each other, on any scale of the target.

    Attributes
    ----------
    features : tuple
        Two or three of the selected columns.
    qvalue : float
        Its p-value, times the number of such sets that the search could have picked.
    share : float
        The share of T that a model without it would lose. It is a part of the columns' own shares.
    """

    features: tuple[Hashable, ...]
    qvalue: float
    share: float


def interaction_qvalues(search: Search, parts: list[Part]) -> dict[frozenset[int], float]:
    model, block = search.fit.model, search.fit.blocks[LOCATION]
    location, sets = model.predictors[LOCATION], dict[frozenset[int], list[Term]]()
    for term in location.design.terms:
        if len(owners := search.candidates.of([term])) > 1:
            sets.setdefault(owners, []).append(term)
    if not sets:
        return {}
    additive = sum(
        (part.values for part in parts if len(part.owners) == 1), np.zeros_like(model.on_pilot[LOCATION])
    )
    design, coarser = location.design.matrix, _design_effect(search)
    skew = _skew(model)
    prior = (settings.LEAST_BEND + settings.BEND_PER_SKEW * skew) ** 2
    null = coarser + settings.GAIN_PER_SKEW * skew**2 * model.table.information
    statistics, freedoms = dict.fromkeys(sets, 0.0), dict.fromkeys(sets, 0.0)
    for output, (weights, inverse, row_weights) in enumerate(
        zip(location.weights, block.inverse, block.row_weights, strict=True)
    ):
        bends = _bends(additive[output], row_weights)
        pull = ((bends * row_weights) @ design.T) @ inverse
        rest = bends - pull.astype(np.float32) @ design
        covariance = np.linalg.inv((rest * row_weights) @ bends.T + np.eye(len(bends)) * coarser / prior)
        moved = weights - pull.T @ covariance @ (rest @ model.pilot_scores.residuals[LOCATION][output])
        for owners, terms in sets.items():
            own = np.flatnonzero(location.design.weights_of(terms))
            among = inverse[np.ix_(own, own)] + pull[:, own].T @ covariance @ pull[:, own]
            statistics[owners] += float(moved[own] @ np.linalg.solve(among, moved[own])) / null
            freedoms[owners] += float(block.freedom[output, own].sum())
    found = {}
    for owners, terms in sets.items():
        tries = math.log(_SHAPES) + min(search.candidates.log_tries(term, search.chosen) for term in terms)
        # Wald's test is given all else, but only the score test with which it entered knows of groups and
        # weights.
        entered = min(search.margins[term][0] for term in terms)
        # A set that brought in a candidate was picked among far more than the chosen ones' sets.
        tries = max(
            tries, math.log(settings.REFINEMENT_LEVEL) - max(search.margins[term][1] for term in terms)
        )
        found[owners] = math.exp(
            min(max(chi_square_tail(statistics[owners], max(freedoms[owners], 1)), entered) + tries, 0.0)
        )
    return found


def _design_effect(search: Search) -> float:
    """The bends are fitted on the pilot alone, so the test has the pilot's precision."""
    table = search.fit.model.table
    return (
        float(search.fit.pilot_variances.sum() / search.fit.variances[LOCATION].sum())
        if not table.is_short
        else 1.0
    )


def _bends(additive: np.ndarray, row_weights: np.ndarray) -> np.ndarray:
    """Powers of the additive part, from the second on, orthonormal.

    Each counts as much as its degree allows.
    """
    root = np.sqrt(row_weights / row_weights.sum())
    standard = additive / (np.linalg.norm(root * additive) + 1e-300)
    powers = np.vander(3 * np.tanh(standard / 3), settings.BEND_DEGREE + 1, increasing=True)
    orthonormal = powers @ np.linalg.pinv(np.linalg.qr(root[:, None] * powers, mode="r"), 1e-9)
    return (orthonormal[:, 2:] / np.arange(1, settings.BEND_DEGREE)).T.astype(np.float32)


def _skew(model: Model) -> float:
    """Of the rows' places in their own forecasts, as normal scores. Few classes cannot show it."""
    pilot, mass = model.table.pilot, model.table.outcomes.mass
    if len(model.cuts) < 2:
        return settings.UNSEEN_SKEW
    chances, rows = (
        chances_at_most(np.concatenate([[-np.inf], model.cuts, [np.inf]]), model.on_pilot),
        np.arange(len(pilot)),
    )
    below, above = chances[pilot.low, rows], chances[pilot.high + 1, rows]
    cubes = np.mean(
        [normal_score(below + (above - below) * share) ** 3 for share in (np.arange(8) + 0.5) / 8], axis=0
    )
    hidden = float(np.average(above - below, weights=mass))
    return abs(float(np.average(cubes, weights=mass))) + hidden * settings.UNSEEN_SKEW
