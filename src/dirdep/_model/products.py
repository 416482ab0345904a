"""Rough tests of pairs, rules and triples, on the pilot. They only nominate terms for the score test."""

from collections.abc import Sequence

import numpy as np

from dirdep._base.jit import int64, kernel
from dirdep._base.threads import thread_map
from dirdep._model import settings
from dirdep._model.fit import Fit
from dirdep._model.table import Table
from dirdep._model.tails import chi_square_tail, log_tails
from dirdep._model.terms import Term

Nominee = tuple[float, Term]  # with its rough log p-value


class Contrasts:
    """The broadest contrasts of some variables on the pilot: two of an ordered one, and all of labels."""

    def __init__(self, table: Table, variables: Sequence[int], most: int = 2) -> None:
        self.variables = np.asarray(variables, np.int64)
        own = [table.contrasts(variable) for variable in variables]
        own = [one if table.unordered[v] else one[:most] for v, one in zip(variables, own, strict=True)]
        self.starts = np.cumsum([0, *map(len, own)])[:-1]
        self.matrix = np.vstack(own)
        self.squares = np.square(self.matrix)


def _log_p(
    squared: np.ndarray, variances: np.ndarray, starts: Sequence[np.ndarray], freedom: int
) -> np.ndarray:
    """Sum the squared scores within each block, and standardise them: Wilson and Hilferty's z, as a log p."""
    sums = []
    for cells in (squared, variances, np.square(variances)):
        for axis, own in enumerate(starts):
            cells = np.add.reduceat(cells, own, axis)
        sums.append(cells + 1e-12)
    statistic, total, squares = sums
    spread = 2 * squares / (9 * freedom * total**2)
    z = np.maximum(np.cbrt(statistic / total) - 1 + spread, 0) / np.sqrt(spread)
    return -z * z / 2 - np.log(2 + 2 * z)


def _against(
    fit: Fit, left: np.ndarray, squares: np.ndarray, starts: np.ndarray, right: Contrasts
) -> np.ndarray:
    residuals = fit.model.pilot_scores.residuals[0].astype(np.float32)
    products = [(left, own, right.matrix) for own in residuals] + [
        (squares, fit.pilot_variances, right.squares)
    ]
    threads = fit.model.table.threads if len(left) * right.matrix.size > 1e7 else 1
    *scores, variances = thread_map(lambda three: np.dot(three[0] * three[1], three[2].T), products, threads)
    squared = np.square(scores).sum(axis=0)
    return _log_p(np.asarray(squared), variances, (starts, right.starts), max(len(residuals) - 1, 1))


def _best(log_p: np.ndarray, count: int) -> list[tuple[int, ...]]:
    flat = log_p.ravel()
    places = np.argpartition(flat, count)[:count] if len(flat) > count else np.arange(len(flat))
    return [tuple(map(int, np.unravel_index(at, log_p.shape))) for at in places if flat[at] < 0]


def pair_scores(fit: Fit, left: Contrasts, right: Contrasts) -> np.ndarray:
    log_p = _against(fit, left.matrix, left.squares, left.starts, right)
    log_p[left.variables[:, None] == right.variables] = 0
    return log_p


def best_pairs(log_p: np.ndarray, left: np.ndarray, right: np.ndarray, count: int) -> list[Nominee]:
    found = {tuple(sorted((int(left[a]), int(right[b])))): float(log_p[a, b]) for a, b in _best(log_p, count)}
    return [(rough, Term("pair", pair)) for pair, rough in found.items()]


def best_extensions(
    fit: Fit, pairs: Sequence[tuple[int, ...]], right: Contrasts, count: int
) -> list[Nominee]:
    """Triples that add a variable to one of the pairs."""
    table = fit.model.table
    products = np.array([table.contrasts(a)[0] * table.contrasts(b)[0] for a, b in pairs])
    log_p = _against(fit, products, np.square(products), np.arange(len(pairs)), right)
    log_p[(np.array(pairs)[:, :, None] == right.variables).any(axis=1)] = 0
    return [
        (float(log_p[a, b]), Term("triple", tuple(sorted((*pairs[a], int(right.variables[b]))))))
        for a, b in _best(log_p, count)
    ]


def best_triples(fit: Fit, among: Contrasts, count: int) -> list[Nominee]:
    """Of all triples, as if the variables were unrelated."""
    residuals, found = fit.model.pilot_scores.residuals[0].astype(np.float32), []
    sizes, variance = among.squares.mean(axis=1), fit.pilot_variances.sum()
    for a, (first, later) in enumerate(zip(among.starts, among.starts[1:-1], strict=False)):
        rest, starts = among.matrix[later:], among.starts[a + 1 :] - later
        squared = np.array(
            [
                sum(np.square((rest * (one * own)) @ rest.T) for own in residuals)
                for one in among.matrix[first:later]
            ]
        )
        variances = variance * sizes[first:later, None, None] * np.outer(sizes[later:], sizes[later:])
        log_p = np.triu(
            _log_p(squared, variances, (np.zeros(1, int), starts, starts), max(len(residuals) - 1, 1))[0], 1
        )
        found += [(float(log_p[b, c]), (a, a + 1 + b, a + 1 + c)) for b, c in _best(log_p, count)]
    return [
        (rough, Term("triple", tuple(sorted(among.variables[list(at)].tolist()))))
        for rough, at in sorted(found)[:count]
    ]


def best_rule(fit: Fit, pair: tuple[int, ...]) -> Nominee:
    """The corner of two ordered variables whose residuals differ most from the rest."""
    table, grid = fit.model.table, settings.LEVELS[2]
    widths = [-(-(table.variables[variable].size - 1) // grid) for variable in pair]
    residuals, found = fit.model.pilot_scores.residuals[0], np.zeros(3)
    sums = np.zeros((len(residuals) + 1, grid + 1, grid + 1))
    _best_corner(
        *(table.pilot.codes[variable] for variable in pair),
        *widths,
        residuals,
        fit.pilot_variances,
        sums,
        found,
    )
    freedom = max(len(residuals) - 1, 1)
    after = tuple(int(level) * width for level, width in zip(found[1:], widths, strict=True))
    return chi_square_tail(found[0] * freedom, freedom), Term("rule", pair, after)


def cells_test(fit: Fit, pair: tuple[int, ...]) -> Nominee:
    """Whether the cells of two variables with few levels differ."""
    first, second = fit.model.table.pilot.codes[list(pair)].astype(np.intp)
    cells, residuals = first * (second.max() + 1) + second, fit.model.pilot_scores.residuals[0]
    variances, freedom = np.bincount(cells, fit.pilot_variances), max(len(residuals) - 1, 1)
    statistic = sum(np.square(np.bincount(cells, own)).sum() for own in residuals)
    moments = np.array([[variances.sum(), np.square(variances).sum() / freedom, variances.max() / freedom]])
    return float(log_tails(np.array([statistic]), moments)[0]), Term("cells", pair)


@kernel
def _best_corner(
    first: np.ndarray,
    second: np.ndarray,
    first_width: int,
    second_width: int,
    residuals: np.ndarray,
    variances: np.ndarray,
    sums: np.ndarray,
    found: np.ndarray,
) -> None:
    rows, columns, outputs = int64(0), int64(0), len(residuals)
    first_scale, second_scale = 1 / first_width + 1e-9, 1 / second_width + 1e-9
    for i in range(len(first)):
        if first[i] and second[i]:
            a, b = int64((first[i] - 1.0) * first_scale) + 1, int64((second[i] - 1.0) * second_scale) + 1
            rows, columns = max(rows, a), max(columns, b)
            sums[outputs, a, b] += variances[i]
            for output in range(outputs):
                sums[output, a, b] += residuals[output, i]
    for layer in sums:
        for a in range(1, rows + 1):
            running = 0.0
            for b in range(1, columns + 1):
                running += layer[a, b]
                layer[a, b] = layer[a - 1, b] + running
    mass = sums[outputs]
    total = mass[rows, columns] + 1e-300
    for a in range(1, rows):
        p = mass[a, columns] / total
        for b in range(1, columns):
            q, squared = mass[rows, b] / total, 0.0
            for output in range(outputs):
                own = sums[output]
                squared += (
                    own[a, b] - q * own[a, columns] - p * own[rows, b] + p * q * own[rows, columns]
                ) ** 2
            # The variance of the product of two centred steps, less its part along each step.
            both = mass[a, b] / total
            corners = both, p - both, q - both, 1 - p - q + both
            least = 1 / (
                1 / (corners[0] + 1e-12)
                + 1 / (corners[1] + 1e-12)
                + 1 / (corners[2] + 1e-12)
                + 1 / (corners[3] + 1e-12)
            )
            statistic = squared / (total * max(least, p * (1 - p) * q * (1 - q)) + 1)
            if statistic > found[0] and least * total > 0.5:
                found[0], found[1], found[2] = statistic, a, b
