"""The fitted model taken apart: one function of the pilot's rows for each variable, pair or triple."""

from typing import NamedTuple

import numpy as np

from dirdep._model.search import Search


class Part(NamedTuple):
    variables: tuple[int, ...]
    owners: frozenset[int]
    values: np.ndarray  # by output and row, centred


def parts_of(search: Search, predictor: int) -> list[Part]:
    model = search.fit.model
    if predictor >= len(model.predictors):
        return []
    own, mass, sums = (
        model.predictors[predictor],
        model.table.outcomes.mass,
        dict[tuple[int, ...], np.ndarray](),
    )
    weights = own.weights[:, 1:].astype(np.float32)
    for term, start, stop in zip(own.design.terms, own.design.starts, own.design.starts[1:], strict=False):
        sums[term.variables] = sums.get(term.variables, 0) + weights[:, start:stop] @ model.table.design(term)
    return [
        Part(
            variables,
            frozenset(search.candidates.owners[v] for v in variables),
            values - (values @ mass / mass.sum())[:, None],
        )
        for variables, values in sums.items()
    ]
