"""What `explain` finds in simulated tables of 500 × 30, and whether its interval holds the true T.

python benchmarks/explain_accuracy.py [--write] [discoveries]
"""

import warnings
import zlib

import numpy as np
from explain_models import FIVE, HIDDEN, SIX, table, true_t
from harness import markdown, publish_sections

import dirdep

SAMPLES = 50
SETTINGS = [(correlation, discrete) for correlation in (0.0, 0.7) for discrete in (False, True)]


def rates(name, model, correlation, discrete, seeds):
    """The false discovery rate, the power, the coverage, the bias of T, and how often fdr=0.01 is exact."""
    rows, truth = [], true_t(model, correlation, discrete)
    for seed in seeds:
        rng = np.random.default_rng([seed, zlib.crc32(f"{name} {correlation} {discrete}".encode())])
        X, y, true = table(model, rng, correlation=correlation, discrete=discrete)
        found = dirdep.explain(X, y, n_jobs=1)
        hits = len(set(found.selected) & set(true))
        exact = name in FIVE and sorted(dirdep.explain(X, y, fdr=0.01, n_jobs=1).selected) == true
        false_share = 1 - hits / len(found.selected) if found.selected else 0
        rows.append([false_share, hits / len(true), found.low <= truth <= found.high, found.t - truth, exact])
    return np.mean(rows, axis=0)


def discoveries():
    lines = []
    for name, model in (SIX | HIDDEN).items():
        by_setting = np.array([rates(name, model, *setting, range(SAMPLES)) for setting in SETTINGS])
        false, power, coverage, bias, exact = by_setting.T
        lines.append(
            [
                name,
                f"{false.mean():.3f} ({false.max():.3f})",
                f"{power.mean():.3f} ({power.min():.3f})",
                f"{exact.mean():.0%} ({exact.min():.0%})" if name in FIVE else "-",
                f"{bias.mean():+.3f}",
                f"{coverage.mean():.0%} ({coverage.min():.0%})",
            ]
        )
    header = ["model", "false discoveries", "power", "exact at `fdr=0.01`", "bias of T", "interval covers"]
    return markdown(header, lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dirdep.DataWarning)
    publish_sections("accuracy.md", [discoveries])
