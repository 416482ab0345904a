"""Whether what `explain` says beyond its selection holds: bands, interactions and shares. All data are
simulated.

python benchmarks/explain_readings.py [--write] [bands] [interactions] [shares] [networks]

SEED in the environment gives other samples. The model was tuned on seeds below 1000.
"""

import itertools
import math
import os
import warnings

import numpy as np
from explain_models import columns
from harness import markdown, publish_sections
from scipy.special import expit
from scipy.stats import rankdata

import dirdep

SEED, SAMPLES = int(os.environ.get("SEED", 1000)), int(os.environ.get("SAMPLES", 60))
AT = np.array([-1.5, -0.75, 0, 0.75, 1.5])


def generators(name, count=SAMPLES):
    return (np.random.default_rng([SEED, sample, *name.encode()]) for sample in range(count))


def curved(x):
    return x[0] + np.sin(1.5 * x[1]) + 0.5 * x[2] ** 2


def crossed(x):
    return x[0] + 0.5 * x[1] + 0.7 * x[0] * x[2]


def _normal(mean, rng):
    return mean + rng.normal(size=len(mean)), {}


def _grouped(mean, rng):
    groups = np.arange(len(mean)) // 20
    return mean + rng.normal(size=len(mean)) * 0.7 + rng.normal(size=len(mean))[groups] * 0.7, {
        "groups": groups
    }


# Rows, the columns' correlation, the true mean, and the target and keywords that go with a mean.
BANDS = {
    "curves": (1000, 0.0, curved, _normal),
    "curves, correlated columns": (1000, 0.7, curved, _normal),
    "curves, 150 rows": (150, 0.3, curved, _normal),
    "curves, 20,000 rows": (20_000, 0.3, curved, _normal),
    "an interaction": (1000, 0.3, crossed, _normal),
    "skewed noise": (1000, 0.3, curved, lambda mean, rng: (mean + rng.exponential(size=len(mean)) - 1, {})),
    "counts": (
        1000,
        0.3,
        lambda x: np.exp(curved(x).clip(max=4) / 2),
        lambda mean, rng: (rng.poisson(mean), {}),
    ),
    "yes/no": (
        1000,
        0.5,
        lambda x: expit(curved(x) - 1),
        lambda mean, rng: (rng.random(len(mean)) < mean, {}),
    ),
    "50 groups of 20": (1000, 0.3, curved, _grouped),
}


def true_effect(mean, column, correlation):
    x = columns(np.random.default_rng(0), 200_000, 3, correlation, False)
    return [mean(np.where(np.arange(3)[:, None] == column, value, x)).mean() for value in AT]


def bands():
    rows = []
    for name, (n, correlation, mean, draw) in BANDS.items():
        truths, covered = [true_effect(mean, column, correlation) for column in range(3)], []
        for rng in generators(name, SAMPLES if n < 5000 else SAMPLES // 3):
            x = columns(rng, n, 8, correlation, False)
            if draw is _grouped:  # the first column is mostly the group's own
                x[0] = (
                    0.6 * x[0]
                    + 0.8 * x[0][np.arange(n) // 20 * 20] * (np.arange(n) % 20 > 0)
                    + 0.4 * x[0] * (np.arange(n) % 20 == 0)
                )
            y, keywords = draw(mean(x), rng)
            found = dirdep.explain(x.T, y, n_jobs=1, **keywords)
            for column in set(found.selected) & {0, 1, 2}:
                effect = found.effect(column, at=AT)
                covered.append((effect.low <= truths[column]) & (truths[column] <= effect.high))
        rows.append([name, f"{np.mean(covered):.1%}"])
    return markdown(["truth", "95% bands cover"], rows)


def _sum(x):
    return x[0] + x[1] + np.sin(1.5 * x[2]) + 0.7 * np.abs(x[3])


# Rows, the target from the columns and a generator, and the true interactions.
INTERACTIONS = {
    "a sum": (2000, lambda x, rng: _sum(x) + rng.normal(size=x.shape[1]), []),
    "exp of a sum": (2000, lambda x, rng: np.exp(_sum(x) + rng.normal(size=x.shape[1])), []),
    "a sum, skewed noise": (2000, lambda x, rng: _sum(x) + rng.exponential(size=x.shape[1]), []),
    "the same, 40,000 rows": (40_000, lambda x, rng: _sum(x) + rng.exponential(size=x.shape[1]), []),
    "cube of a sum, lognormal noise, 5,000 rows": (5000, lambda x, rng: (_sum(x) +
    rng.lognormal(size=x.shape[1])) ** 3, []), "yes/no from a sum, skewed noise, 5,000 rows": (5000, lambda x,
    rng: _sum(x) + rng.gumbel(size=x.shape[1]) > 1, []),
    "X₁ + X₂ + X₁X₂/2": (2000, lambda x, rng: x[0] + x[1] + x[0] * x[1] / 2 + rng.normal(size=x.shape[1]),
    [{0, 1}]), "a sum and two products": (2000, lambda x, rng: _sum(x) + x[0] * x[2] / 3 + x[4] * x[5] / 2 +
    rng.normal(size=x.shape[1]), [{0, 2}, {4, 5}]),
    "a rule, skewed noise": (2000, lambda x, rng: _sum(x) + 1.5 * (x[0] > 0) * (x[3] > 0.3) +
    rng.exponential(size=x.shape[1]), [{0, 3}]), "yes/no, a product": (2000, lambda x, rng: _sum(x) + x[0] *
    x[2] + rng.logistic(size=x.shape[1]) > 1, [{0, 2}]),
}  # fmt: skip


def interactions():
    rows = []
    for name, (n, target, true) in INTERACTIONS.items():
        named = []
        for rng in generators(name, SAMPLES if n < 5000 else SAMPLES // 3):
            x = columns(rng, n, 10, 0.3, False)
            named.append(
                [set(one.features) for one in dirdep.explain(x.T, target(x, rng), n_jobs=1).interactions]
            )
        hits, count = sum(one in true for some in named for one in some), sum(map(len, named))
        any_false = np.mean([any(one not in true for one in some) for some in named])
        of_true = (
            [f"{hits / len(true) / len(named):.0%}", f"{1 - hits / max(count, 1):.0%}"]
            if true
            else ["-", "-"]
        )
        rows.append([name, f"{any_false:.0%}", *of_true])
    return markdown(["target", "tables with a false one", "true ones named", "false among the named"], rows)


# Rows, the columns' correlation, and the target from four columns and normal noise.
SHARES = {
    "linear": (1000, 0.0, lambda x, noise: x[0] + 0.8 * x[1] + 0.6 * x[2] + 0.4 * x[3] + noise),
    "linear, correlated": (1000, 0.7, lambda x, noise: x[0] - 0.8 * x[1] + 0.6 * x[2] + 0.5 * x[3] + noise),
    "linear, 200 rows": (200, 0.5, lambda x, noise: x[0] + 0.8 * x[1] + 0.6 * x[2] + 0.6 * x[3] + noise),
    "curves, correlated": (1000, 0.6, lambda x, noise: _sum(x) + noise),
    "the same, 20,000 rows": (20_000, 0.6, lambda x, noise: _sum(x) + noise),
    "a product": (1000, 0.3, lambda x, noise: x[0] + 0.5 * x[1] + x[2] * x[3] + noise),
    "spread": (1000, 0.3, lambda x, noise: x[0] + 0.6 * x[1] + 0.5 * x[2] + np.exp(0.7 * x[3]) * noise),
    "yes/no, correlated": (1500, 0.6, lambda x, noise: _sum(x) + noise > 1),
}


def true_shares(target, correlation, n=200_000):
    """Shapley's, from the T of each subset: twins share its columns, and draw the others given those."""
    rng, among = np.random.default_rng(0), correlation ** np.abs(np.subtract.outer(range(4), range(4)))
    (x, other), (noise, more) = (
        (columns(rng, n, 4, correlation, False) for _ in range(2)),
        rng.normal(size=(2, n)),
    )

    def distance(kept):
        twin = (
            other + among[:, kept] @ np.linalg.solve(among[np.ix_(kept, kept)], (x - other)[kept])
            if kept
            else other
        )
        ranks = rankdata([target(x, noise), target(twin, more)], "max", axis=1)
        return np.abs(ranks[0] - ranks[1]).mean()

    loss = {
        kept: distance(list(kept)) for size in range(5) for kept in itertools.combinations(range(4), size)
    }
    gains = [
        sum(
            (loss[kept] - loss[tuple(sorted((*kept, one)))]) / math.comb(3, len(kept))
            for kept in loss
            if one not in kept
        )
        for one in range(4)
    ]
    return np.array(gains) / sum(gains)


def shares():
    rows = []
    for name, (n, correlation, target) in SHARES.items():
        truth, found = true_shares(target, correlation), []
        for rng in generators(name, SAMPLES if n < 5000 else SAMPLES // 3):
            x = columns(rng, n, 4, correlation, False)
            own = dirdep.explain(x.T, target(x, rng.normal(size=n)), include=range(4), n_jobs=1)
            found.append([[own[at].share_low, own[at].share, own[at].share_high] for at in range(4)])
        low, share, high = np.moveaxis(found, 2, 0)
        bias = np.abs(share.mean(axis=0) - truth).max()
        rows.append(
            [
                name,
                f"{np.mean((low <= truth) & (truth <= high)):.0%}",
                f"{np.mean(high - low):.3f}",
                f"{bias:.3f}",
            ]
        )
    return markdown(["truth", "95% intervals cover", "mean width", "largest bias"], rows)


def network(rng, n, nodes=25):
    """Labels from a random Bayesian network, a target among them, and its Markov blanket."""
    levels, table = rng.integers(2, 5, nodes), np.zeros((nodes, n), int)
    parents = [
        rng.choice(range(max(0, at - 6), at), min(at, rng.integers(1, 4)), replace=False).tolist()
        if at
        else []
        for at in range(nodes)
    ]
    for at, own in enumerate(parents):
        chances = rng.dirichlet(np.full(levels[at], 0.5), int(np.prod(levels[own])))
        cells = np.ravel_multi_index(table[own], levels[own]) if own else np.zeros(n, int)
        table[at] = (rng.random(n)[:, None] > chances[cells].cumsum(axis=1)).sum(axis=1)
    target = int(rng.integers(8, nodes - 6))
    children = [at for at, own in enumerate(parents) if target in own]
    blanket = {*parents[target], *children, *(other for child in children for other in parents[child])} - {
        target
    }
    return dict(enumerate(np.array(list("abcde"))[table])), target, blanket


def networks():
    rows = []
    for n in (500, 5000):
        found = []
        for rng in generators(f"network {n}"):
            table, target, blanket = network(rng, n)
            y = table.pop(target)
            selected = set(dirdep.explain(table, y, n_jobs=1).selected) if len(set(y)) > 1 else set()
            found.append(
                [len(selected & blanket) / len(blanket), len(selected - blanket) / max(len(selected), 1)]
            )
        rows.append([f"{n:,}", *(f"{share:.3f}" for share in np.mean(found, axis=0))])
    return markdown(["rows", "true columns found", "false discoveries"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dirdep.DataWarning)
    publish_sections("accuracy.md", [bands, interactions, shares, networks])
