"""Each candidate's q-value: the least false discovery rate at which it passes, beside the chosen ones."""

import numpy as np

from dirdep._model.search import Search


def qvalues_of(search: Search) -> np.ndarray:
    """A candidate that was kept has its p-value. One that never got the score test has the screen's."""
    candidates, chosen = search.candidates, search.chosen
    owners, live = np.array(candidates.owners), candidates.live_variables(search.fit.model.table)
    log_p = np.zeros(len(candidates.variable_counts))
    if len(rough := search.nominator.log_p):
        np.minimum.at(log_p, owners[live], rough[live] + np.log(candidates.variable_counts[owners[live]]))
    tested = {one: own for one, own in search.log_p.items() if one not in chosen}
    # The screen ranked the untested below all of these, so its word cannot put them ahead of the best.
    log_p = np.maximum(log_p, min(tested.values(), default=0.0))
    for one, own in (tested | {one: search.evidence_for(one) for one in chosen}).items():
        log_p[one] = own
    pvalues, order = np.exp(log_p), np.argsort(log_p, kind="stable").tolist()
    ranked = [*(one for one in order if one in chosen), *(one for one in order if one not in chosen)]
    qvalues = np.array(
        [candidates.qvalue(pvalues[one], min(rank, candidates.count)) for rank, one in enumerate(ranked, 1)]
    )
    # A chosen one stays as long as any weaker one does, and no other enters before a stronger one has.
    qvalues[: len(chosen)] = np.minimum.accumulate(
        np.where(np.isin(ranked, list(search.kept)), 1, qvalues)[: len(chosen)][::-1]
    )[::-1]
    qvalues[len(chosen) :] = np.maximum.accumulate(qvalues[len(chosen) :])
    found = np.empty(len(ranked))
    found[ranked] = qvalues
    found[list(search.kept)] = pvalues[list(search.kept)]
    return found
