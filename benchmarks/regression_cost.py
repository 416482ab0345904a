"""Time to fit and predict, and accuracy, of CopulaRegressor beside pyvinecopulib's own VineRegressor.

Both use one thread and the same family, on simulated data. Run: python benchmarks/regression_cost.py
"""

import time

import numpy as np
import pyvinecopulib as pv
from pyvinecopulib.sklearn import VineRegressor
from sklearn.metrics import r2_score

from dirdep.sklearn import CopulaRegressor

FAMILIES = {"gaussian": pv.BicopFamily.gaussian, "nonparametric": pv.BicopFamily.tll}
ROWS = 2000


def timed(model, X, y):
    start = time.perf_counter()
    predicted = model.fit(X[:ROWS], y[:ROWS]).predict(X[ROWS:])
    return time.perf_counter() - start, r2_score(y[ROWS:], predicted)


def main():
    print("| family | d | seconds | VineRegressor's time / ours | test R² | VineRegressor's test R² |")
    print("|---|---|---|---|---|---|")
    for name, family in FAMILIES.items():
        for d in (1, 5):
            rng = np.random.default_rng(0)
            X = rng.normal(size=(2 * ROWS, d)) + rng.normal(size=(2 * ROWS, 1))
            y = X[:, 0] + np.sin(X[:, -1]) + 0.5 * rng.normal(size=2 * ROWS)
            method = "itau" if name == "gaussian" else "mle"
            controls = pv.FitControlsVinecop(family_set=[family], parametric_method=method, num_threads=1)
            ours, score = timed(CopulaRegressor(name, n_jobs=1), X, y)
            theirs, their_score = timed(VineRegressor(controls=controls, n_jobs=1), X, y)
            print(f"| {name} | {d} | {ours:.2f} | {theirs / ours:.1f} | {score:.3f} | {their_score:.3f} |")


if __name__ == "__main__":
    main()
