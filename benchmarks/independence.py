"""The conditional and the combined test, with simulated targets: size, power and time, beside their peers.

    python benchmarks/independence.py [--write] [SECTION ...]

With --write the tables go into docs/accuracy.md, and the cost into docs/performance.md. Every sample is
seeded, so the shares repeat. Each single setting's figure goes to stderr.
"""

import sys
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
from accuracy import SHAPES
from confounding import CONFOUNDING, LINKS, REAL_TABLES, awkward_nulls, confounded, real_null
from harness import markdown, publish, race, wanted_sections

import dirdep

warnings.simplefilter("ignore", dirdep.DataWarning)
test = partial(dirdep.independence_test, n_jobs=1)
SAMPLES = {500: 200, 5000: 60}  # by the number of rows
SHUFFLES = 19  # CMIknn's default is 500, which takes 25 times as long


def rejected(name, count, trial, *seed):
    """The percentage of samples in which each p-value of `trial(rng)` is at most 0.05."""
    pvalues = [trial(np.random.default_rng([2026, *seed, sample])) for sample in range(count)]
    shares = 100 * (np.array(pvalues) <= 0.05).mean(axis=0)
    print(name, shares.round(1), file=sys.stderr, flush=True)
    return shares


def spread(shares):
    return f"{np.mean(shares):.1f} ({min(shares):.1f}–{max(shares):.1f})"


def conditional_size():
    def share(place, kind, n, d):
        def trial(rng):
            return test(*confounded(kind, n, d, rng)).pvalue

        return rejected(f"{kind}, n = {n}, {d} given", SAMPLES[n], trial, place, n, d)

    rows = [
        [f"{n:,}", *(spread([share(*kind, n, d) for kind in enumerate(CONFOUNDING)]) for d in (1, 2, 5, 10))]
        for n in SAMPLES
    ]
    return markdown(["rows", "1 given", "2", "5", "10"], rows)


def awkward_size():
    def conditional(rng):
        return [test(x, y, Z, **options).pvalue for x, y, Z, options in awkward_nulls(rng, 1).values()]

    def combined(rng):
        tables = awkward_nulls(rng, 0).values()
        return [
            test(x, y, method="combined", n_resamples=199, **options).pvalue for x, y, _, options in tables
        ]

    def real(rng):
        return [test(*real_null(source, rng)).pvalue for source in REAL_TABLES]

    names = list(awkward_nulls(np.random.default_rng(0), 0))
    rows = [
        [f"conditional, {len(names)} awkward tables", spread(rejected(names, 300, conditional, 0))],
        [f"conditional, {len(REAL_TABLES)} real tables", spread(rejected(list(REAL_TABLES), 150, real, 1))],
        [f"combined, {len(names)} awkward tables", spread(rejected(names, 300, combined, 2))],
    ]
    return markdown(["test", "size"], rows)


def combined_power():
    import dcor

    def trial(shape, rng):
        x = rng.uniform(-1, 1, 200)
        y = shape(x, rng.normal(size=200))
        distance = dcor.independence.distance_covariance_test(
            x, y, num_resamples=199, random_state=rng, n_jobs=1
        )
        return [found.pvalue for found in (test(x, y, method="combined"), test(x, y, k=5), distance)]

    rows = [
        [name, *rejected(name, 400, partial(trial, shape), at).round().astype(int)]
        for at, (name, shape) in enumerate((SHAPES | {"none": lambda x, noise: noise}).items())
    ]
    return markdown(["shape", "combined", "T, k = 5", "dcor"], rows)


def _causal_learn(method, x, y, Z):
    from causallearn.utils.cit import CIT

    np.random.seed(0)  # noqa: NPY002 (RCIT draws its features from the global stream)
    return CIT(np.column_stack([x, y, Z]), method)(0, 1, list(range(2, 2 + Z.shape[1])))


def _cmiknn(x, y, Z):
    from tigramite.independence_tests.cmiknn import CMIknn

    return CMIknn(sig_samples=SHUFFLES, workers=1, seed=0).run_test_raw(x[:, None], y[:, None], Z)[1]


CONDITIONAL_TESTS = {
    "dirdep": lambda x, y, Z: test(x, y, Z).pvalue,
    "KCI": partial(_causal_learn, "kci"),
    "RCIT": partial(_causal_learn, "rcit"),
    "CMIknn": _cmiknn,
}


def _cpu_seconds(call, *arguments):
    started = time.process_time()
    call(*arguments)
    return time.process_time() - started


def conditional_peers():
    def shares(kind, d, link, count):
        def trial(rng):
            data = confounded(kind, 300, d, rng, link)
            return [peer(*data) for peer in CONDITIONAL_TESTS.values()]

        return rejected(f"{kind}, {d} given, {link}", count, trial, d, list(LINKS).index(link))

    settings = [("linear", 1), ("nonlinear", 2), ("interacting", 5)]
    sizes = np.transpose([shares(*one, "none", 100) for one in settings])
    power = np.mean([shares(*one, link, 24) for link in list(LINKS)[1:] for one in settings], axis=0)
    data = confounded("nonlinear", 2000, 2, np.random.default_rng(0))
    rows = [
        [
            name,
            ", ".join(f"{share:.0f}" for share in size),
            f"{found:.0f}",
            f"{_cpu_seconds(peer, *data):.3g}",
        ]
        for (name, peer), size, found in zip(CONDITIONAL_TESTS.items(), sizes, power, strict=True)
    ]
    return markdown(["test", "size", "mean power", "CPU seconds"], rows)


def _peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:,.0f}"


def conditional_cost():
    """One feature and four given columns. A small p-value costs more, since the fit is then checked."""
    rows = []
    for n, link in [(250_000, "none"), (1_000_000, "none"), (1_000_000, "line")]:
        x, y, Z = confounded("nonlinear", n, 4, np.random.default_rng(0), link)
        conditional = partial(dirdep.independence_test, x, y, Z)
        (plain, ours), _ = race(partial(dirdep.measure, np.column_stack([x, Z]), y), conditional, seconds=1.0)
        rows.append([f"{n:,}", link, f"{ours:.1f}", f"{ours / plain:.1f}", _peak_megabytes(conditional)])
    return markdown(["rows", "link", "seconds", "× `measure`", "MB"], rows)


if __name__ == "__main__":
    for section in wanted_sections(
        [conditional_size, conditional_peers, combined_power, awkward_size, conditional_cost]
    ):
        publish(
            "performance.md" if section is conditional_cost else "accuracy.md", section.__name__, section()
        )
