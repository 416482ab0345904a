"""Statistical behaviour on simulated data: bias, the size and power of tests, and coverage.

    python benchmarks/accuracy.py [--write] [SECTION ...]

With --write the tables go into docs/accuracy.md. Every sample is seeded, so the tables repeat.
"""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from harness import markdown, publish_sections
from scipy.stats import chatterjeexi, norm

import dirdep
from dirdep import copulas
from dirdep._inference.assessment import assess

warnings.simplefilter("ignore", dirdep.DataWarning)
MEASURES = ("t", "r2", "q")


def _seeded(trial, seed):
    return trial(np.random.default_rng(seed))


def repeat(count, trial, *arguments):
    """The answers of `trial(*arguments, rng)` for `count` seeds, as an array."""
    with ProcessPoolExecutor(2) as pool:
        return np.array(
            list(pool.map(partial(_seeded, partial(trial, *arguments)), range(count), chunksize=25))
        )


def percent(shares):
    return [f"{100 * share:.1f}" for share in shares]


VARIANTS = [("symmetric", "rank"), ("published", "rank"), ("published", "none")]


def errors(copula, k, rng):
    data, truth = norm.ppf(copula.sample(1000, rng=rng)), copula.measures()
    found = [
        dirdep.measure(data[:, :-1], data[:, -1], k=k, estimator=e, scale=s, n_jobs=1) for e, s in VARIANTS
    ]
    return [[getattr(result, by) - getattr(truth, by) for by in MEASURES] for result in found]


def bias():
    rows = []
    settings = [(f"Gaussian 0.6, d = {d}", copulas.Gaussian.equicorrelated(0.6, d=d)) for d in (1, 3, 8)]
    for name, copula in [*settings, ("Marshall–Olkin (1, 0.4)", copulas.MarshallOlkin(1, 0.4))]:
        for k in (1, 5):
            found = repeat(500, errors, copula, k)
            means, rmse = found.mean(axis=0), np.sqrt(np.square(found).mean(axis=0))
            for at, (estimator, scale) in enumerate(VARIANTS):
                cells = [f"{a:+.3f} / {b:.3f}" for a, b in zip(means[at], rmse[at], strict=True)]
                rows.append([name, k, estimator + (", raw X" if scale == "none" else ""), *cells])
    return markdown(["copula", "k", "estimator", "T: bias / RMSE", "R²: bias / RMSE", "Q: bias / RMSE"], rows)


def rejects_true_nulls(n, d, rng):
    X, y = rng.normal(size=(n, d)), rng.normal(size=n)
    independence = partial(dirdep.independence_test, rng=rng, n_jobs=1)
    tests = [independence(X, y, by=by) for by in (*MEASURES, "sobol")]
    tests += [independence(X, tied) for tied in (np.round(y), y > 0, y > np.quantile(y, 0.95))]
    tests += [independence(X > 0, y), dirdep.reflection_test(X, np.exp(X[:, 0]) * y, rng=rng, n_jobs=1)]
    return [test.pvalue <= 0.05 for test in tests]


def size():
    settings = [(n, d) for n in (100, 1000) for d in (1, 3)]
    columns = [percent(repeat(2000, rejects_true_nulls, n, d).mean(axis=0)) for n, d in settings]
    names = ["T", "R²", "Q", "Sobol", "T, tied y", "T, binary y", "T, y with a 5% class", "T, binary X"]
    names = [*(f"independence: {name}" for name in names), "reflection: Y = exp(X₁)·ε"]
    return markdown(["test", *(f"n = {n}, d = {d}" for n, d in settings)], zip(names, *columns, strict=True))


SHAPES = {
    "linear": lambda x, noise: 0.45 * x + noise,
    "parabola": lambda x, noise: 1.2 * x**2 + noise,
    "fast wave": lambda x, noise: 0.7 * np.sin(4 * np.pi * x) + noise,
    "circle": lambda x, noise: np.sign(np.sin(1e4 * x)) * np.sqrt(1 - x**2) + noise / 3,
    "spread": lambda x, noise: np.exp(x) * noise,
}


def rejects_dependence(shape, rng):
    import dcor

    x = rng.uniform(-1, 1, 200)
    y = SHAPES[shape](x, rng.normal(size=200))
    tests = [dirdep.independence_test(x, y, k=k, rng=rng, n_jobs=1) for k in (1, 5)]
    distance = dcor.independence.distance_covariance_test(x, y, num_resamples=199, random_state=rng)
    return [test.pvalue <= 0.05 for test in [*tests, chatterjeexi(x, y), distance]]


def power():
    rows = [[shape, *percent(repeat(400, rejects_dependence, shape).mean(axis=0))] for shape in SHAPES]
    return markdown(["shape", "T, k = 1", "T, k = 5", "`chatterjeexi`", "dcor"], rows)


def covers(copula, n, n_given, truth, rng):
    data = copula.sample(n, rng=rng)
    y = norm.ppf(data[:, -1])
    given = data[:, :n_given] if n_given else None
    # One call for all measures; each interval is the one that confidence_interval gives.
    found = assess(data[:, n_given:-1], y, given, test=False, interval=True, rng=rng, n_jobs=1).intervals
    return [found[by].low <= value <= found[by].high for by, value in truth.items()]


def true_values(copula):
    values = copula.measures().to_dict()
    if isinstance(copula, copulas.Gaussian):  # with normal margins, the Sobol index is ψ's correlation
        values["sobol"] = 2 * np.sin(np.pi * values["r2"] / 6)
    return values


def coverage():
    def gaussian(d, r=0.6):
        return copulas.Gaussian.equicorrelated(r, d=d)

    rows = []
    for name, copula, n, n_given, count in [
        ("Gaussian 0.6, d = 1", gaussian(1), 1000, 0, 1000),
        ("Gaussian 0.6, d = 2", gaussian(2), 1000, 0, 1000),
        ("Marshall–Olkin (1, 0.4)", copulas.MarshallOlkin(1, 0.4), 1000, 0, 1000),
        ("Gaussian 0.6, one column given another", gaussian(2), 1000, 1, 200),
        ("Gaussian 0.6, d = 1", gaussian(1), 100, 0, 200),
        ("Gaussian 0.6, d = 8", gaussian(8), 1000, 0, 200),
        ("Gaussian 0.99, d = 2", gaussian(2, 0.99), 1000, 0, 200),
        ("Gaussian −0.32, d = 3", gaussian(3, -0.32), 1000, 0, 200),
    ]:
        truth = true_values(copula)
        if n_given:
            alone = true_values(gaussian(n_given))
            truth = {by: (value - alone[by]) / (1 - alone[by]) for by, value in truth.items()}
        shares = percent(repeat(count, covers, copula, n, n_given, truth).mean(axis=0))
        rows.append([name, n, count, *shares, *["-"] * (4 - len(shares))])
    return markdown(["copula", "n", "samples", "T", "R²", "Q", "Sobol"], rows)


if __name__ == "__main__":
    publish_sections("accuracy.md", [bias, size, power, coverage])
