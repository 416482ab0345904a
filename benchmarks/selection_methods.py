"""dirdep beside five other ways to select features: what each finds, and what a model makes of it.

Run: python benchmarks/selection_methods.py [simulated] [real] [--write]     (pyFOCI needs Python 3.12)
"""

import time
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd
from harness import diamonds_csv, machine, markdown, publish_sections
from models import five_models
from mrmr import mrmr_regression
from pyFOCI import FOCISelector
from sklearn import datasets
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import mutual_info_classif, mutual_info_regression
from sklearn.linear_model import LassoCV
from sklearn.preprocessing import scale

import dirdep

REPEATS = 5


def top(scores, count):
    return np.argsort(-scores, kind="stable")[:count]


def mutual_information(X, y, count):
    score = mutual_info_classif if len(np.unique(y)) == 2 else mutual_info_regression
    return top(score(X, y, random_state=0), count)


def pyfoci(X, y, _):
    # Without ties, its quickest way to break them gives the same answer as its default.
    untied = all(len(np.unique(column)) == len(column) for column in X.T)
    selector = FOCISelector(nn_tie_breaking="first" if untied else "random", random_state=0, n_jobs=2)
    return selector.fit(X, y).get_support(indices=True)


def forest(X, y, count):
    model = RandomForestRegressor(max_features=1 / 3, n_jobs=2, random_state=0)
    return top(model.fit(X, y).feature_importances_, count)


# Each takes X, y and a count. Only those that have no rule for stopping use the count.
METHODS = {
    "dirdep": lambda X, y, _: dirdep.select(X, y, n_jobs=2).selected,
    "dirdep, k=5": lambda X, y, _: dirdep.select(X, y, k=5, n_jobs=2).selected,
    "pyFOCI": pyfoci,
    "lasso": lambda X, y, _: np.flatnonzero(LassoCV().fit(scale(X), y).coef_),
    "mutual information*": mutual_information,
    "mRMR*": lambda X, y, count: mrmr_regression(
        pd.DataFrame(X), pd.Series(y), count, n_jobs=1, show_progress=False
    ),
    "random forest*": forest,
}


def held_out_error(X, y, train, columns):
    """The mean squared error on the other rows, as a share of the variance."""
    guess = y[:train].mean()
    if columns:
        model = HistGradientBoostingRegressor(max_leaf_nodes=8, random_state=0)
        guess = model.fit(X[:train, columns], y[:train]).predict(X[train:, columns])
    return np.mean((y[train:] - guess) ** 2) / y[train:].var()


def contest(X, y, train, genuine, count=None):
    """For each method: genuine columns chosen, false ones, held-out error and seconds."""
    scores, errors = {}, {}
    for name, method in {**METHODS, "every column": lambda X, *_: range(X.shape[1])}.items():
        started = time.perf_counter()
        chosen = frozenset(map(int, method(X[:train], y[:train], count)))
        took = time.perf_counter() - started
        count = count or max(1, len(chosen))
        if chosen not in errors:
            errors[chosen] = held_out_error(X, y, train, sorted(chosen))
        scores[name] = [len(chosen & genuine), len(chosen - genuine), errors[chosen], took]
    return scores


def table(contests, found):
    runs = defaultdict(lambda: defaultdict(list))
    for data, scores in contests:
        for name, score in scores.items():
            runs[data][name].append(score)
    rows = []
    for data, by_method in runs.items():
        means = {name: np.mean(scores, axis=0) for name, scores in by_method.items()}
        least = min(round(mean[2], 3) for mean in means.values())
        for name, (genuine, false, error, took) in means.items():
            shown = f"**{error:.3f}**" if round(error, 3) == least else f"{error:.3f}"
            took = f"{took:.3f}" if name in METHODS else ""
            rows.append(
                [
                    data if name == "dirdep" else "",
                    name.replace("*", " †"),
                    f"{genuine:.1f}",
                    f"{false:.1f}",
                    shown,
                    took,
                ]
            )
    header = ["data", "method", found, "false", "error", "seconds"]
    return f"{markdown(header, rows)}\n\n{machine('pyFOCI', 'scikit-learn', 'mrmr-selection')}"


def simulated():
    contests = [
        (f"{name} ({len(true)} true)", contest(X, y, 1000, true, len(true)))
        for seed in range(REPEATS)
        for name, X, y, true in five_models(np.random.default_rng(seed), 3000, 30)
    ]
    return table(contests, "true")


def real():
    diamonds = pd.read_csv(diamonds_csv())
    grades = {
        "cut": ["Fair", "Good", "Very Good", "Premium", "Ideal"],
        "color": list("JIHGFED"),
        "clarity": ["I1", "SI2", "SI1", "VS2", "VS1", "VVS2", "VVS1", "IF"],
    }
    for name, order in grades.items():
        diamonds[name] = diamonds[name].map(order.index)
    tables = {
        "diamonds": (diamonds.drop(columns="price").to_numpy(float), diamonds["price"].to_numpy(float)),
        "diabetes": datasets.load_diabetes(return_X_y=True),
        "breast cancer": datasets.load_breast_cancer(return_X_y=True),
    }
    contests = []
    for name, (X, y) in tables.items():
        for seed in range(REPEATS):
            rng = np.random.default_rng(seed)
            rows = rng.permutation(len(y))[:3000]
            with_decoys = np.hstack([X[rows], rng.permuted(X[rows], axis=0)])
            scores = contest(with_decoys, y[rows], len(rows) * 2 // 3, set(range(X.shape[1])))
            contests.append((f"{name} ({X.shape[1]} real)", scores))
    return table(contests, "real")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ConvergenceWarning)
    _, X, y, true = five_models(np.random.default_rng(99), 1200, 30)[0]
    contest(X, y, 1000, true)  # compiles, and starts pyFOCI's processes
    publish_sections("comparison.md", [simulated, real])
