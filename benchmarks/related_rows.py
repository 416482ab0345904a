"""Tests, intervals and cost with groups= and window=, on simulated tables.

    python benchmarks/related_rows.py [--write] [--samples 400] [--seed 0] [related_rows] [related_cost]

Every column is standard normal, or cut from one, so the true T is known in closed form. Each cell goes to
stderr. With --write the summaries go into docs/accuracy.md and docs/performance.md.
"""

import argparse
import sys
import time
import warnings
import zlib
from functools import partial

import numpy as np
from harness import markdown, publish

import dirdep


def grouped(count, sizes, shared=0.7):
    """`shared` is the part of a column's variance that a group has in common."""

    def design(rng):
        groups = np.repeat(np.arange(count), rng.integers(sizes[0], sizes[1] + 1, count))

        def column(share=shared):
            common = rng.normal(size=count)[groups]
            return share**0.5 * common + (1 - share) ** 0.5 * rng.normal(size=len(groups))

        return column, {"groups": groups}

    return design


def serial(n, memory, window):
    def design(rng):
        from scipy.signal import lfilter

        def column():
            return lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.normal(size=n + 100))[100:]

        return column, {"window": window}

    return design


def visits(how):
    """The number of each row within its group: the same pattern in every group."""
    return np.arange(len(how["groups"])) - np.searchsorted(how["groups"], how["groups"])


DESIGNS = {
    "30 groups of 5": grouped(30, (5, 5)),
    "30 groups of 2 to 50": grouped(30, (2, 50)),
    "200 groups of 1 to 9": grouped(200, (1, 9)),
    "AR(0.5), window 10": serial(1000, 0.5, 10),
    "AR(0.9), window 30": serial(1000, 0.9, 30),
}
FEATURES = {
    "normal": lambda column, how: column(),
    "3 normal": lambda column, how: np.column_stack([column(), column(), column()]),
    "binary": lambda column, how: column() > 0,
    "constant in groups": lambda column, how: column(1.0),
    "visit number": lambda column, how: visits(how),
}
TARGETS = {
    "normal": lambda y: y,
    "binary": lambda y: y > 0.8,
    "labels": lambda y: np.digitize(y, [-0.5, 0.5]).astype(str),
}


def rate(name, design, trial, arguments):
    rng = np.random.default_rng([arguments.seed, zlib.crc32(name.encode())])
    share = np.mean([trial(*design(rng)) for _ in range(arguments.samples)])
    print(f"{name:66}{share:7.2%}", file=sys.stderr)
    return share


def rejects(feature, target, column, how):
    return (
        dirdep.independence_test(FEATURES[feature](column, how), TARGETS[target](column()), **how).pvalue
        <= 0.05
    )


def rejects_symmetry(column, how):
    x = column()
    return dirdep.reflection_test(x, np.exp(x) * column(), n_resamples=199, **how).pvalue <= 0.05


def sizes(name, arguments):
    cases = [(feature, "normal") for feature in FEATURES] + [("normal", "binary"), ("binary", "labels")]
    return [
        rate(f"{name}: {feature} X, {target} y", DESIGNS[name], partial(rejects, feature, target), arguments)
        for feature, target in cases
        if "groups" in name or feature not in ("constant in groups", "visit number")
    ]


def covers(feature, correlation, column, how):
    x = FEATURES[feature](column, how)
    found = dirdep.confidence_interval(x, correlation * x + (1 - correlation**2) ** 0.5 * column(), **how)
    return found.low <= 3 / np.pi * np.arcsin((1 + correlation**2) / 2) - 0.5 <= found.high


def coverages(name, arguments):
    return [
        rate(f"{name}: {feature} X, correlation {r}", DESIGNS[name], partial(covers, feature, r), arguments)
        for feature in ("normal", "constant in groups")[: 1 + ("groups" in name)]
        for r in (0, 0.6, 0.9)
    ]


def related_rows(arguments):
    rows = []
    for name, design in DESIGNS.items():
        rejected = sizes(name, arguments)
        symmetry = rate(f"{name}: symmetry", design, rejects_symmetry, arguments)
        covered = min(coverages(name, arguments))
        rows.append(
            [name, f"{100 * min(rejected):.1f}–{max(rejected):.1%}", f"{symmetry:.1%}", f"{covered:.1%}"]
        )
    header = ["rows", "independence rejected", "symmetry rejected", "least coverage"]
    publish("accuracy.md", "related_rows", markdown(header, rows))


def seconds(call):
    call()
    times = []
    while len(times) < 2 or sum(times) < 0.15:
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def calls(X, y):
    """A walk has a fixed length, since it would end elsewhere if it took the rows for independent."""
    walk, ratings = partial(dirdep.select, stop="never", max_features=4), np.clip(X.round(), -2, 2)
    return {
        "measure, 1 column": partial(dirdep.measure, X[:, 0], y),
        "measure, 3 columns": partial(dirdep.measure, X[:, :3], y),
        "measure, five-point": partial(dirdep.measure, ratings[:, 0], y),
        "select, 30 columns": partial(walk, X, y),
        "select, 30 five-point": partial(walk, ratings, y),
        "matrix, 30 columns": partial(dirdep.matrix, X),
        "matrix, 30 five-point": partial(dirdep.matrix, ratings),
        "test, 3 columns": partial(dirdep.independence_test, X[:, :3], y),
        "interval, 3 columns": partial(dirdep.confidence_interval, X[:, :3], y),
    }


def related_cost(arguments):
    """CPU time over that of the same call on rows taken for independent."""
    ratios = {}
    for n in (2000, 20_000):
        designs = {
            "groups of 5": grouped(n // 5, (5, 5)),
            "groups of 50": grouped(n // 50, (50, 50)),
            "window 30": serial(n, 0.9, 30),
        }
        for label, design in designs.items():
            column, how = design(np.random.default_rng(arguments.seed))
            X = np.column_stack([column() for _ in range(30)])
            for name, call in calls(X, X[:, 0] + X[:, 1] * X[:, 2] + column() / 2).items():
                ratio = seconds(partial(call, n_jobs=1, **how)) / seconds(partial(call, n_jobs=1))
                print(f"{n:,} rows, {label}: {name}: {ratio:.1f}", file=sys.stderr)
                kind = name if "five-point" in name else name.split(",")[0]
                ratios.setdefault(kind, {}).setdefault(label, []).append(ratio)
    rows = [[kind, *(f"{max(own):.1f}" for own in found.values())] for kind, found in ratios.items()]
    publish("performance.md", "related_cost", markdown(["work", *designs], rows))


if __name__ == "__main__":
    sections = {section.__name__: section for section in (related_rows, related_cost)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", default=list(sections))
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--write", action="store_true")
    warnings.simplefilter("ignore", dirdep.DataWarning)
    for section in (parsed := parser.parse_args()).sections:
        sections[section](parsed)
