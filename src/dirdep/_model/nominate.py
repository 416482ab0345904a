"""Which terms get the score test in a round of the search."""

import math
from collections.abc import Callable

import numpy as np

from dirdep._model import settings
from dirdep._model.candidates import Candidates
from dirdep._model.fit import Fit
from dirdep._model.model import LOCATION, SPREAD
from dirdep._model.products import (
    Contrasts,
    Nominee,
    best_extensions,
    best_pairs,
    best_rule,
    best_triples,
    cells_test,
    pair_scores,
)
from dirdep._model.screen import Rough, screen
from dirdep._model.signs import best_pairs_by_signs
from dirdep._model.terms import Term


class Nominator:
    """Between thorough rounds it scans only the variables that looked best in the last one."""

    def __init__(self, candidates: Candidates, all_pairs: bool) -> None:
        self.candidates, self._all_pairs = candidates, all_pairs
        self.log_p = np.zeros(0)  # of each variable, roughly, with its shapes allowed for
        self.tried_all_pairs = True
        self._pool: Contrasts | None = None
        self._by_signs: list[Term] | None = None

    def terms(
        self, fit: Fit, chosen: frozenset[int], price: Callable[[Term], float], thorough: bool
    ) -> list[Term]:
        """A `thorough` round looks at every variable and tests more of them.

        `price` is what a refinement must gain.
        """
        held, inside = set(fit.model.terms), fit.model.variables
        variables = self._scanned(fit, thorough)
        # While f still lacks strong terms, their absence would pass for spread.
        with_spread = thorough or any(term.spread for term in held)
        roughs = [screen(fit, at, variables) for at in range(len(fit.model.predictors) if with_spread else 1)]
        terms = self._entries(fit, variables, roughs, thorough)
        steps, refinements = self._shapes(fit, roughs, np.searchsorted(variables, inside))
        if len(variables) > 1 and inside:
            entries, products = self._products(fit, self._pool_of(fit, thorough))
            terms, refinements = terms + entries, refinements + products
        # The screens underrate a term that is partly in the model already, so they get the benefit of the
        # doubt. Those of products see only the pilot, while the price is for all the rows.
        beyond_pilot = fit.model.table.n / len(fit.model.table.pilot)
        hopeful = [
            (rough + tries, term)
            for rough, term in refinements
            if term not in held
            and rough + (tries := self.candidates.log_tries(term, chosen)) < settings.HOPEFUL
            and -2 * rough * settings.UNDERRATED * (beyond_pilot if len(term.variables) > 1 else 1)
            > price(term)
        ]
        terms += steps + [term for _, term in sorted(hopeful)[: settings.NOMINEES]]
        return [term for term in dict.fromkeys(terms) if term not in held]

    def sets(self, fit: Fit) -> list[Term]:
        """Pairs and triples of variables that may show nothing alone."""
        table, count = fit.model.table, settings.NOMINEES // 2
        live = self.candidates.live_variables(table)
        if len(outside := np.setdiff1d(live, fit.model.variables)) < 2:
            return []
        pool = self._pool_of(fit, thorough=True)
        free = Contrasts(table, np.intersect1d(pool.variables, outside).tolist())
        found = best_pairs(np.triu(pair_scores(fit, free, free)), free.variables, free.variables, count)
        few = pool.variables[table.levels[pool.variables] <= settings.TRIPLE_LEVELS]
        for among in (pool.variables, few):
            if (
                len(among) > 2
                and (2 * len(among)) ** 3 / 3 * len(table.pilot) * table.classes.outputs
                < settings.TRIPLE_WORK
            ):
                found += best_triples(fit, Contrasts(table, among.tolist()), count)
                break
        terms = [term for _, term in found if not set(term.variables) <= set(fit.model.variables)]
        if len(pool.variables) < len(live):
            if self._by_signs is None:  # too dear to repeat
                self._by_signs, self.tried_all_pairs = best_pairs_by_signs(fit, live, self._all_pairs)
            terms += self._by_signs
        return [term for term in dict.fromkeys(terms) if term not in fit.model.terms]

    def _scanned(self, fit: Fit, thorough: bool) -> np.ndarray:
        live = self.candidates.live_variables(fit.model.table)
        if len(self.log_p) < len(fit.model.table.variables):
            self.log_p, self._pool, thorough = np.zeros(len(fit.model.table.variables)), None, True
        return live if thorough else self._best(fit, live, settings.ACTIVE_COLUMNS)

    def _best(self, fit: Fit, variables: np.ndarray, most: int) -> np.ndarray:
        best = variables[np.argsort(self.log_p[variables], kind="stable")[:most]]
        return np.union1d(best, fit.model.variables).astype(np.int64)

    def _pool_of(self, fit: Fit, thorough: bool) -> Contrasts:
        """The variables that are tried in products: all, or as many of the best as the work allows."""
        table = fit.model.table
        most = int(
            math.sqrt(
                settings.PAIR_WORK / (len(table.pilot) + settings.PAIR_OVERHEAD) / (table.classes.outputs + 1)
            )
            / 2
        )
        pool = self._best(
            fit,
            self.candidates.live_variables(table),
            most if thorough else min(most, settings.ACTIVE_COLUMNS),
        )
        if self._pool is None or not np.array_equal(self._pool.variables, pool):
            self._pool = Contrasts(table, pool.tolist())
        return self._pool

    def _entries(self, fit: Fit, variables: np.ndarray, roughs: list[Rough], thorough: bool) -> list[Term]:
        """The shapes of the best variables that the model lacks."""
        table, prior, rough = fit.model.table, settings.PRIOR, roughs[LOCATION]
        main = np.minimum(rough.trend - math.log(prior["trend"]), rough.smooth - math.log(prior["smooth"]))
        step, spread = rough.step + math.log(settings.STEP_TRIES / prior["step"]), np.zeros(len(main))
        if len(roughs) > SPREAD:
            spread = np.minimum(roughs[SPREAD].trend, roughs[SPREAD].smooth) - math.log(prior["spread"] / 2)
        best = self.log_p[variables] = np.minimum(main, np.minimum(step, spread))
        outside, terms = np.flatnonzero(~np.isin(variables, fit.model.variables)), []
        order = outside[
            np.argsort(best[outside], kind="stable")[: settings.NOMINEES * (4 if thorough else 1)]
        ]
        for rank, (at, variable) in enumerate(zip(order, variables[order].tolist(), strict=True)):
            if not thorough and best[at] > min(
                best[order[0]] / settings.BATCH_RANGE, math.log(settings.BEYOND_DOUBT) / 3
            ):
                break
            # Further down only a trend gets the test: what a close companion hides is nearly always that.
            terms += table.main_terms(variable)[: None if rank < settings.NOMINEES else 1]
            if rough.after[at] and table.levels[variable] > 3:
                terms.append(Term("step", (variable,), (int(rough.after[at]),)))
            if spread[at] < settings.HOPEFUL - 1:
                terms += [term._replace(spread=True) for term in table.main_terms(variable)]
        return terms

    def _shapes(self, fit: Fit, roughs: list[Rough], places: np.ndarray) -> tuple[list[Term], list[Nominee]]:
        """Further shapes of the model's variables.

        Steps come apart, since a smooth shape hides them from the screen.
        """
        table, rough, steps, others = fit.model.table, roughs[LOCATION], [], list[Nominee]()
        for at, variable in zip(places, fit.model.variables, strict=True):
            shapes = table.margin(variable).main_shapes
            if rough.after[at] and table.levels[variable] > 3:
                steps.append(Term("step", (variable,), (int(rough.after[at]),)))
            if shapes[-1] in ("smooth", "cycle") and table.levels[variable] > settings.COSINES + 2:
                others.append((min(rough.bins[at], rough.step[at]), Term("detail", (variable,))))
            for spread in roughs[SPREAD:]:
                others += [
                    (own[at], Term(shape, (variable,), spread=True))
                    for shape, own in zip(shapes, spread, strict=False)
                ]
        return steps, others

    def _products(self, fit: Fit, pool: Contrasts) -> tuple[list[Term], list[Nominee]]:
        """Pairs, rules and triples with a variable of the model: those that bring a new one, and the
        others."""
        table, count, inside = fit.model.table, settings.NOMINEES, np.array(fit.model.variables)
        log_p, within = (
            pair_scores(fit, Contrasts(table, inside.tolist()), pool),
            np.isin(pool.variables, inside),
        )
        entries = best_pairs(log_p[:, ~within], inside, pool.variables[~within], count // 2)
        refinements = best_pairs(np.triu(log_p[:, within]), inside, inside, 2 * count)
        pairs = list(dict.fromkeys(term.variables for term in fit.model.terms if len(term.variables) == 2))
        for pair in dict.fromkeys([*pairs, *(term.variables for _, term in sorted(refinements)[:count])]):
            margins = [table.margin(variable) for variable in pair]
            levels = [margin.levels for margin in margins]
            if all(margin.is_ordered for margin in margins) and max(levels) > 3:
                refinements.append(best_rule(fit, pair))
            is_spanned = all(margin.contrasts.shape[1] >= margin.levels - 1 for margin in margins)
            if (
                not is_spanned
                and max(levels) <= settings.CELL_LEVELS
                and math.prod(levels) < len(table.pilot) / 4
            ):
                refinements.append(cells_test(fit, pair))
        for rough, term in best_extensions(fit, pairs, pool, count // 2) if pairs else []:
            (refinements if np.isin(term.variables, inside).all() else entries).append((rough, term))
        return [
            term for rough, term in entries if rough + math.log(len(inside)) < settings.HOPEFUL - 2
        ], refinements
