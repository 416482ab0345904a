"""The corrected estimator and `importance`, against known truth. All data are simulated.

python benchmarks/correction.py [SECTION...] [--write]
"""

import itertools
import math
import warnings

import numpy as np
from harness import markdown, publish, race, wanted_sections
from known_truth import AWKWARD, EIGHT, SELECTED
from models import four_signals

import dirdep
from dirdep._inference.assessment import assess

SAMPLES = 100
SEED = 2024


def rmse(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def _against_truth(name, model, n):
    rng, truth, plain, found = np.random.default_rng(SEED), model.truth(), [], []
    for _ in range(SAMPLES):
        X, y = model.draw(rng, n)
        plain.append(dirdep.measure(X, y, missing="level", n_jobs=1).t - truth["t"])
        found.append(
            assess(X, y, test=False, interval=True, estimator="corrected", missing="level", n_jobs=1)
        )
    errors = {by: [getattr(result, by) - value for result in found] for by, value in truth.items()}
    ends = np.array([(result.intervals["t"].low, result.intervals["t"].high) for result in found])
    return [
        name,
        f"{truth['t']:.3f}",
        *(f"{np.mean(each):+.3f} / {rmse(each):.3f}" for each in (plain, errors["t"])),
        f"{np.mean((ends[:, 0] <= truth['t']) & (truth['t'] <= ends[:, 1])):.0%}",
        f"{np.median(np.diff(ends)):.3f}",
        ", ".join(f"{np.mean(each):+.3f}" for by, each in errors.items() if by != "t"),
    ]


def _table(models, n):
    header = [f"model, n = {n:,}", "T", "default: bias / RMSE", "corrected", "covered", "width"]
    return markdown([*header, "bias of R², Q, Sobol"], [_against_truth(*item, n) for item in models.items()])


def corrected():
    return _table(EIGHT | AWKWARD, 1000)


def corrected_small():
    return _table(SELECTED, 500)


def corrected_cost():
    X, y = four_signals(1_000_000, 5)
    rows = []
    for name, target in (("numbers", y), ("two classes", y > 1)):
        (slow, fast), _ = race(
            lambda target=target: dirdep.measure(X, target, estimator="corrected"),
            lambda target=target: dirdep.measure(X, target),
        )
        rows.append([name, f"{fast:.2f} s", f"{slow:.2f} s", f"{slow / fast:.1f}×"])
    return markdown(["target, 1,000,000 × 5", "default", "corrected", "ratio"], rows)


def _ishigami(rng):
    X = rng.uniform(-np.pi, np.pi, (1000, 3))
    a, b, c = X.T
    return X, np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a), [0.4357, 0.4424, 0.1218]


def _weighted_sum(rng):
    X, slopes = rng.normal(size=(1000, 8)), np.array([3, 2, 2, 1, 1, 1, 0, 0])
    return X, X @ slopes, slopes**2 / 20


def _gaussian(rng):
    """Four correlated features, of which the last adds nothing to the others. The truth is for T."""
    among, slopes = 0.6 ** np.abs(np.subtract.outer(range(4), range(4))), np.array([1, 0.7, -0.5, 0])
    X = rng.normal(size=(1000, 4)) @ np.linalg.cholesky(among).T
    with_target, variance = among @ slopes, slopes @ among @ slopes + 0.25

    def t(columns):
        rho = with_target[columns] @ np.linalg.solve(among[np.ix_(columns, columns)], with_target[columns])
        return 3 / math.pi * math.asin((1 + rho / variance) / 2) - 0.5

    truth = np.zeros(4)
    for order in map(list, itertools.permutations(range(4))):
        truth[order] += np.diff([0, *(t(order[:size]) for size in range(1, 5))]) / 24
    return X, X @ slopes + rng.normal(size=1000) / 2, truth


def importance():
    from pyfirst import ShapleySobolKNN

    rows = []
    cases = [("Ishigami", _ishigami, "sobol"), ("sum of 6, 2 idle", _weighted_sum, "sobol")]
    for name, draw, by in [*cases, ("correlated Gaussian", _gaussian, "t")]:
        rng, errors, peer, covered = np.random.default_rng(SEED), [], [], []
        for _ in range(SAMPLES * 2 // 5):
            X, y, truth = draw(rng)
            found = dirdep.importance(X, y, by=by, n_jobs=1)
            errors.append([found.shapley[column] - value for column, value in enumerate(truth)])
            covered += [
                low <= truth[column] <= high for column, (low, high) in found.shapley_intervals.items()
            ]
            if by == "sobol":
                peer.append(ShapleySobolKNN(X, y, noise=False, random_state=0) - truth)
        beside = [f"{rmse(peer):.4f}", f"{rmse(errors) / rmse(peer):.2f}"] if peer else ["", ""]
        bias = np.abs(np.mean(errors, axis=0)).max()
        rows.append([name, by, f"{bias:.3f}", f"{np.mean(covered):.0%}", f"{rmse(errors):.4f}", *beside])
    return markdown(["model, n = 1,000", "by", "largest bias", "covered", "RMSE", "pyfirst", "ratio"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dirdep.DataWarning)
    for section in wanted_sections([corrected, corrected_small, corrected_cost, importance]):
        publish("performance.md" if section is corrected_cost else "accuracy.md", section.__name__, section())
