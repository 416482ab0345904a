"""How well `explain` predicts real tables, and whether its scores and intervals are honest.

    python benchmarks/predictions.py [--write] [predictions] [prediction_peers]

The tables, their shuffled copies and the splits are those of real_tables.py.
"""

import os
import time
import warnings

import numpy as np
from harness import markdown, publish_sections
from lightgbm import LGBMRegressor
from real_data import MAIN, OTHER, complete_table
from real_tables import split_with_copies
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

import dirdep

SEED = int(os.environ.get("SEED", 1000))


def splits(tables, count):
    for entry in tables:
        table, y = complete_table(entry)
        for seed in range(SEED, SEED + count):
            split = split_with_copies(table, y, seed)
            yield split, split.skill(list(table))


def skill(split, forecasts):
    return 1 - np.square(forecasts - split.held_y).sum() / np.square(split.held_y - split.y.mean()).sum()


def predictions():
    rows = []
    for name, tables in (("thirty, used in tuning", MAIN), ("twenty others", OTHER)):
        skills, errors, covered = [], {"r2": [], "auc": []}, []
        for split, ceiling in splits(tables, 2):
            found = dirdep.explain(split.X, split.y, n_jobs=1)
            forecasts = found.predict(split.held_X)
            skills.append([skill(split, forecasts), ceiling])
            if found.labels:
                errors["auc"].append(found.scores["auc"] - roc_auc_score(split.held_y, forecasts))
                continue
            errors["r2"].append(found.scores["r2"] - skills[-1][0])
            low, high = found.predict_quantiles(split.held_X, [0.05, 0.95]).T
            covered.append(np.mean((low <= split.held_y) & (split.held_y <= high)))
        ours, trees = np.sum(skills, axis=0)
        honesty = [f"{np.mean(own):+.3f} ({np.mean(np.abs(own)):.3f})" for own in errors.values()]
        rows.append(
            [
                name,
                f"{ours / trees:.3f}",
                *honesty,
                f"{np.mean(covered):.1%} ({min(covered):.0%} to {max(covered):.0%})",
            ]
        )
    return markdown(["tables", "skill", "error of R²", "error of AUC", "90% intervals cover"], rows)


def _explain(split):
    return dirdep.explain(split.X, split.y, n_jobs=1).predict(split.held_X)


def _trees_and_shap(split):
    seen, held = (X.set_axis(range(X.shape[1]), axis=1) for X in (split.X, split.held_X))
    trees = LGBMRegressor(n_jobs=1, verbose=-1).fit(seen, split.y)
    trees.predict(seen, pred_contrib=True)
    return trees.predict(held)


def _ebm(split):
    from interpret.glassbox import ExplainableBoostingRegressor

    return ExplainableBoostingRegressor(outer_bags=2, n_jobs=1).fit(split.X, split.y).predict(split.held_X)


def prediction_peers():
    peers = {
        "`explain`": _explain,
        "LightGBM's defaults, with SHAP values": _trees_and_shap,
        "EBM, two bags": _ebm,
    }
    found, ceilings = {name: [] for name in peers}, 0.0
    for split, ceiling in splits(OTHER[::4], 1):
        for name, peer in peers.items():
            if not found[name]:
                peer(split)  # to compile and import
            started = time.process_time()
            found[name].append([skill(split, peer(split)), time.process_time() - started])
        ceilings += ceiling
    own = np.array(found["`explain`"])[:, 1]
    rows = [
        [name, f"{np.sum(one, axis=0)[0] / ceilings:.3f}", f"{np.median(np.array(one)[:, 1] / own):.1f}"]
        for name, one in found.items()
    ]
    return markdown(["model", "skill", "× `explain`'s time"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        publish_sections("accuracy.md", [predictions, prediction_peers])
