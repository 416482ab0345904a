"""Whether a candidate that stayed out should take the place of a chosen one.

Of two close companions the first to enter keeps the other out, though later entries may have changed which is
the better, or the other may say the same with fewer weights, as a continent may for its countries.
"""

from collections.abc import Mapping

import numpy as np

from dirdep._model import settings
from dirdep._model.batch import Batch
from dirdep._model.curvature import penalised_inverse
from dirdep._model.model import LOCATION
from dirdep._model.tails import chi_square_tail
from dirdep._model.terms import Term


def best_swap(batch: Batch, terms_of: Mapping[int, list[Term]], level: float) -> tuple[int, Term] | None:
    """The chosen candidate that would fail beside one of the batch's terms, and lose to it by Akaike's
    criterion."""
    if not batch.tests or not terms_of or (tests := batch.tests[0]).predictor != LOCATION:
        return None
    fit, chosen, best, found = tests.fit, list(terms_of), 0.0, None
    location, block = fit.model.predictors[LOCATION], fit.blocks[LOCATION]
    holds = np.array([location.design.weights_of(terms_of[one]) for one in chosen])
    sizes = np.diagonal(block.gram, axis1=1, axis2=2).mean(axis=0)
    outputs = max(len(location.weights) - 1, 1)
    for at, term in enumerate(tests.terms):
        if (
            len(term.variables) > 1
            or term.shape == "smooth"
            or not batch.waiting.get(term, batch.chosen) - batch.chosen
        ):
            continue
        own = slice(*tests.layout.starts[at : at + 2])
        pull, among = tests.projection[own], tests.covariance[own, own] / len(location.weights)
        leaning = holds @ (np.square(pull).sum(axis=0) * sizes)
        if leaning.max() < settings.LEANING * np.trace(among):
            continue
        rival, weights = chosen[leaning.argmax()], np.flatnonzero(holds[leaning.argmax()])
        inverse = penalised_inverse(among, np.full(len(among), settings.LEAST_PENALTY))
        steps, pull = tests.scores[:, own] @ inverse, pull[:, weights]
        moved = (location.weights[:, weights] - steps @ pull)[:, :, None]
        statistic = float(
            (
                moved
                * np.linalg.solve(
                    block.inverse[:, weights[:, None], weights] + pull.T @ inverse @ pull, moved
                )
            ).sum()
        )
        statistic += fit.wald([one for one in terms_of[rival] if one.spread])[0]
        freedom = max(float(block.freedom[:, weights].sum()), 1.0)
        cost = 2 * outputs * max(len(among) - 1, 1) + 2 * np.log(settings.STEP_TRIES) * (term.shape == "step")
        lead = float((steps * tests.scores[:, own]).sum()) - cost - (statistic - 2 * freedom)
        if lead > best + settings.TOLERANCE and chi_square_tail(statistic, freedom) > level:
            best, found = lead, (rival, term)
    return found
