"""Which other columns could take the place of a selected one, and which selected ones are close
companions."""

from collections.abc import Sequence

import numpy as np

from dirdep._explain.parts import Part
from dirdep._model import settings
from dirdep._model.search import Search


def stand_ins(
    search: Search, chosen: Sequence[int], parts: list[Part], alone: np.ndarray
) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """For each chosen candidate: the unselected ones that hold most of what it adds, and the chosen ones that
    nearly copy it. Both lists have the closest first. `alone` is each variable's T."""
    table, owners = search.fit.model.table, search.candidates.owners
    root = np.sqrt(table.outcomes.mass / table.outcomes.mass.sum()).astype(np.float32)
    live, inside = search.candidates.live_variables(table), search.fit.model.variables
    others = sorted(
        {*live[np.argsort(-alone[live].round(9), kind="stable")[: settings.ACTIVE_COLUMNS]].tolist(), *inside}
    )
    if not others:
        return {one: [] for one in chosen}, {one: [] for one in chosen}
    effects = np.array([_effect(search, one, parts) for one in chosen]) * root
    sizes, whole = np.linalg.norm(effects, axis=1), float(np.square(effects.sum(axis=0)).sum())
    effects /= sizes[:, None] + 1e-30
    contrasts = [table.contrasts(variable) for variable in others]
    broad = np.vstack(contrasts) * root
    broad /= np.linalg.norm(broad, axis=1, keepdims=True) + 1e-30
    likeness = np.add.reduceat(
        np.square(effects @ broad.T), np.cumsum([0, *map(len, contrasts)])[:-1], axis=1
    )
    # Row j is what effect j adds to the others'.
    unique = np.linalg.inv((effects @ effects.T).astype(np.float64) + 1e-5 * np.eye(len(chosen))) @ effects
    substitutes: dict[int, list[int]] = {}
    companions: dict[int, list[int]] = {}
    for at, one in enumerate(chosen):
        found: dict[int, float] = {}
        for place in np.argsort(-likeness[at].round(6), kind="stable")[: settings.LOOKALIKES]:
            other = owners[others[place]]
            if other == one or likeness[at, place] < settings.LEAST_LIKENESS * (1 + 2 * (other in chosen)):
                continue
            basis = np.vstack([table.design(term) for term in table.main_terms(others[place])]) * root
            recovered = copied = _explained(effects[at], basis)
            if other in chosen:
                recovered *= copied >= settings.NEAR_COPY
            else:
                known = (basis @ unique.T) @ effects  # the part of the basis that all the effects span
                adds = unique[at] / (length := np.linalg.norm(unique[at]))
                recovered = _explained(adds, basis - known + np.outer(basis @ adds, adds))
                # Beside a twin that was chosen too, a column adds little, and a swap for a near copy costs
                # little.
                if (
                    copied >= settings.NEAR_COPY
                    and (1 - recovered) * (sizes[at] / length) ** 2 < (1 - settings.NEAR_COPY) * whole
                ):
                    recovered = max(recovered, copied)
            if recovered >= settings.LEAST_RECOVERED:
                found[other] = max(found.get(other, 0.0), round(recovered, 6))
        closest = sorted(found, key=lambda other: (-found[other], other))
        substitutes[one], companions[one] = (
            [other for other in closest if (other in chosen) == side] for side in (False, True)
        )
    return substitutes, companions


def _effect(search: Search, candidate: int, parts: list[Part]) -> np.ndarray:
    """Its own part of f, for the output that it moves most.

    A column that only interacts is known by its trend.
    """
    table = search.fit.model.table
    own = [part.values for part in parts if part.owners == {candidate}]
    shared = sum(float(np.square(part.values).sum()) for part in parts if candidate in part.owners)
    if own and np.square(whole := sum(own[1:], own[0])).sum() > shared / 10 + len(table.pilot) / table.mass:
        return np.asarray(whole[np.square(whole).sum(axis=1).argmax()], np.float32)
    variables = search.candidates.variables_of(candidate)
    return table.contrasts(variables[0])[0] if variables else np.zeros(len(table.pilot), np.float32)


def _explained(function: np.ndarray, basis: np.ndarray) -> float:
    """The share of a unit vector that the basis spans, beyond what as many random ones would."""
    basis = basis.astype(np.float64)
    gram, products = basis @ basis.T, basis @ function
    spanned = products @ np.linalg.solve(
        gram + (1e-6 * np.diag(gram).max() + 1e-30) * np.eye(len(gram)), products
    )
    return float(1 - (1 - spanned) * len(function) / max(len(function) - len(basis), 1))
