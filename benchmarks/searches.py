"""What a pair start finds and costs, and how long clustering takes. All data are simulated.

Run: python benchmarks/searches.py [pairs] [clustering] [--write]
"""

import time

import numpy as np
from harness import machine, markdown, publish, race, wanted_sections

import dirdep

SAMPLES = 40
TARGETS = {
    "X₁ > 0 xor X₂ > 0": (lambda a, b, noise: (a > 0) ^ (b > 0), {17, 40}),
    "X₁X₂ + ε/4": (lambda a, b, noise: a * b + noise / 4, {17, 40}),
    "ε alone": (lambda a, b, noise: noise, set()),
}
SEARCHES = {
    "`select`": lambda X, y: dirdep.select(X, y).selected,
    '`start="pair"`': lambda X, y: dirdep.select(X, y, start="pair").selected,
    "`best_subset(size=2).parsimonious`": lambda X, y: dirdep.best_subset(X, y, size=2).parsimonious,
}


def pairs(n=500):
    rows = []
    for name, (target, true) in TARGETS.items():
        exact, seconds = np.zeros(len(SEARCHES)), np.zeros((SAMPLES, len(SEARCHES)))
        for seed in range(SAMPLES):
            rng = np.random.default_rng(seed)
            X = rng.normal(size=(n, 52))
            y = target(X[:, 17], X[:, 40], rng.normal(size=n))
            for index, search in enumerate(SEARCHES.values()):
                started = time.perf_counter()
                exact[index] += set(search(X, y)) == true
                seconds[seed, index] = time.perf_counter() - started
        cells = zip(exact, np.median(seconds, axis=0), strict=True)
        rows.append([name, *(f"{hits:.0f} of {SAMPLES}, {1000 * took:.0f} ms" for hits, took in cells)])
    publish("accuracy.md", "pairs", f"{markdown(['target', *SEARCHES], rows)}\n\n{machine()}")


def clustering(n=1000):
    rows = []
    for groups, size in [(4, 5), (5, 10), (2, 50)]:
        rng = np.random.default_rng(0)
        table = (
            np.repeat(rng.normal(size=(n, groups)), size, axis=1) + rng.normal(size=(n, groups * size)) / 2
        )
        calls = [lambda m=method, t=table: dirdep.cluster(t, method=m) for method in ("joint", "average")]
        times, answers = race(*calls, seconds=0.5)
        planted = tuple(tuple(range(first, first + size)) for first in range(0, groups * size, size))
        found = ["found" if answer.groups == planted else "missed" for answer in answers]
        rows.append([f"{groups} of {size}", *(f"{t:.2f} s, {f}" for t, f in zip(times, found, strict=True))])
    header = ["planted groups", '`"joint"`', '`"average"`']
    publish("performance.md", "clustering", f"{markdown(header, rows)}\n\n{machine()}")


if __name__ == "__main__":
    for section in wanted_sections([pairs, clustering]):
        section()
