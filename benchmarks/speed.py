"""Time dirdep beside its peers, and against itself as the data grow. All data but the diamonds are simulated.

    python benchmarks/speed.py [--write] [SECTION ...]

With --write the tables go into docs/performance.md. pyFOCI needs Python 3.12 or later.
"""

import os
import sys
from functools import partial

# Every library gets two threads. This has to be set before they load.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ[variable] = "2"

import numpy as np  # noqa: E402
import peers  # noqa: E402
import polars as pl  # noqa: E402
import processes  # noqa: E402
from harness import diamonds_csv, machine, markdown, publish_sections, race  # noqa: E402
from models import four_signals  # noqa: E402
from scipy.stats import chatterjeexi  # noqa: E402

import dirdep  # noqa: E402

PEER_HEADER = ["work", "beside", "dirdep", "peer", "times as fast", "largest gap in T"]


def select(X, y, steps=4, n_jobs=2, **options):
    return dirdep.select(X, y, max_features=steps, stop="never", n_jobs=n_jobs, **options)


def measure(X, y, **options):
    return dirdep.measure(X, y, n_jobs=2, **options)


def seconds(value):
    return f"{value:.3g} s"


def peer_row(work, peer, times, gap, allowed):
    """Peers take any one of several equally near rows, where dirdep averages: hence a gap is allowed."""
    if gap > allowed:
        sys.exit(f"{work}: T differs from {peer} by {gap:.2g}")
    return [work, peer, *map(seconds, times), f"{times[1] / times[0]:.1f}", f"{gap:.0e}"]


def beside_scipy_loop(work, X, y, coded, steps, allowed):
    times, (ours, (columns, path)) = race(
        lambda: select(X, y, steps), lambda: peers.scipy_select(coded, y, steps)
    )
    if coded is X and len(y) >= 10_000 and list(ours.selected) != columns:
        sys.exit(f"{work}: selected {ours.selected}, but the SciPy loop {columns}")
    # On the peer's own columns, since with many ties or few rows its choice of neighbour can change the walk.
    gap = max(abs(measure(coded[:, columns[:size]], y).t - path[size - 1]) for size in range(1, steps + 1))
    return peer_row(work, "SciPy loop", times, gap, allowed)


def selection():
    rows = []
    for n, p, allowed in [(10_000, 200, 0.01), (200_000, 30, 0.005), (200, 10_000, 0.15)]:
        X, y = four_signals(n, p)
        rows.append(beside_scipy_loop(f"select, {n:,} × {p:,}, 4 steps", X, y, X, 4, allowed))
    X, y = four_signals(10_000, 50)
    peers.pyfoci_select(X[:300], y[:300], 2)  # starts its worker processes
    times, (_, (columns, path)) = race(lambda: select(X, y), lambda: peers.pyfoci_select(X, y, 4))
    alike = select(X, y, estimator="published", scale="standard")
    if sorted(alike.selected) != columns:
        sys.exit(f"selected {alike.selected}, but pyFOCI {columns}")
    gap = np.abs(np.subtract([step.t for step in alike.steps], path)).max()
    rows.append(peer_row("select, 10,000 × 50, 4 steps", "pyFOCI", times, gap, 1e-9))
    diamonds = pl.read_csv(diamonds_csv())
    X, y = diamonds.drop("price"), diamonds["price"].to_numpy()
    coded = X.with_columns(pl.col(pl.String).rank("dense")).to_numpy()
    rows.append(beside_scipy_loop("select price on the diamonds, all 9 steps", X, y, coded, 9, 0.05))
    return markdown(PEER_HEADER, rows)


def measures():
    X, y = four_signals(1_000_000, 1)
    times, (ours, theirs) = race(lambda: measure(X, y), lambda: chatterjeexi(X[:, 0], y))
    gap = abs(ours.t - theirs.statistic)
    rows = [peer_row("measure, 1,000,000 × 1, all four measures", "`chatterjeexi`", times, gap, 1e-5)]
    X, y = four_signals(1_000_000, 3)
    times, (ours, theirs) = race(lambda: measure(X, y), lambda: peers.pykdtree_measure(X, y))
    rows.append(
        peer_row("measure, 1,000,000 × 3", "SciPy ranks, pykdtree", times, abs(ours.t - theirs), 1e-5)
    )
    X, y = four_signals(20_000, 30)
    times, (ours, *theirs) = race(
        lambda: measure(X, y), lambda: peers.brute_force_measure(X, y), lambda: peers.pykdtree_measure(X, y)
    )
    for peer, time, t in zip(["scikit-learn brute force", "pykdtree"], times[1:], theirs, strict=True):
        rows.append(peer_row("measure, 20,000 × 30", peer, [times[0], time], abs(ours.t - t), 1e-9))
    X = four_signals(5_000, 100)[0]
    times, (ours, theirs) = race(lambda: dirdep.matrix(X, n_jobs=2), lambda: peers.chatterjee_matrix(X))
    gap = np.abs(ours.values - theirs).max()
    rows.append(peer_row("matrix, 5,000 × 100", "`chatterjeexi` on all pairs", times, gap, 1e-3))
    return markdown(PEER_HEADER, rows)


def ratio_table(comparisons):
    rows = []
    for work, against, call, baseline in comparisons:
        times, _ = race(call, baseline, seconds=10)
        rows.append([work, against, *map(seconds, times), f"{times[0] / times[1]:.2f}"])
    return markdown(["work", "against", "time", "other time", "ratio"], rows)


def job(function, n, p, **options):
    X, y = four_signals(n, p)
    return lambda: function(X, y, **options)


def scaling():
    def comparisons():
        for n, p in [(10_000, 200), (200_000, 30)]:
            yield (
                f"select, {n:,} × {p}, one thread",
                "two threads",
                job(select, n, p, n_jobs=1),
                job(select, n, p),
            )
            yield f"select, {n:,} × {p}, k = 5", "k = 1", job(select, n, p, k=5), job(select, n, p)
        for d in (1, 3):
            million = job(measure, 10**6, d)
            yield f"measure, 1,000,000 × {d}, k = 5", "k = 1", job(measure, 10**6, d, k=5), million
            yield f"measure, 1,000,000 × {d}", "a tenth of the rows", million, job(measure, 10**5, d)
            yield f"measure, 10,000,000 × {d}", "a tenth of the rows", job(measure, 10**7, d), million
        for n in (100_000, 1_000_000):
            yield f"select, {n:,} × 50", "a tenth of the rows", job(select, n, 50), job(select, n // 10, 50)
        for p in (200, 2000):
            yield (
                f"select, 10,000 × {p:,}",
                "a tenth of the columns",
                job(select, 10**4, p),
                job(select, 10**4, p // 10),
            )

    return ratio_table(comparisons())


def ties():
    rng = np.random.default_rng(1)
    X, y = four_signals(1_000_000, 2)
    x, z = X.T.copy()
    levels, other_levels = (pl.Series(rng.integers(0, 1000, len(y))).cast(pl.String) for _ in range(2))
    tied = {"binary": x > 0, "60% zeros": np.where(x < 0.2533, 0, x), "1,000 levels": levels}

    def comparisons():
        for name, column in tied.items():
            for beside, extra in [("", {}), (" and an untied column", {"z": z})]:
                work = f"measure, 1,000,000 rows: {name}{beside}"
                yield (
                    work,
                    "no ties",
                    partial(measure, {"x": column} | extra, y),
                    partial(measure, {"x": x} | extra, y),
                )
        both = partial(measure, {"a": levels, "b": other_levels}, y)
        yield "measure, 1,000,000 rows: 1,000 levels twice", "no ties", both, partial(measure, X, y)
        wide, target = four_signals(10_000, 200)
        plain, first = partial(select, wide, target), wide[:, :1]
        variants = {
            "a binary column chosen first": np.hstack([first > 0, wide[:, 1:]]),
            "a column of 60% zeros chosen first": np.hstack(
                [np.where(first < 0.2533, 0, first), wide[:, 1:]]
            ),
            "near copies of one column": first + wide / 100,
            "all columns with 3 values": np.digitize(wide, [-0.5, 0.5]),
        }
        for name, table in variants.items():
            yield f"select, 10,000 × 200: {name}", "no ties", partial(select, table, target), plain

    return ratio_table(comparisons())


def inference():
    def psi_grid(X, y):
        grid = np.arange(1, 51) / 51
        return dirdep.psi(X, y, n_jobs=2).cdf(grid[:, np.newaxis], grid)

    def comparisons():
        tables = {f"1,000,000 × {d}": four_signals(10**6, d) for d in (1, 3)}
        X, y = tables["1,000,000 × 1"]
        for name, data in (tables | {"1,000,000 × 1, binary": (X > 0, y)}).items():
            plain = partial(measure, *data)
            yield f"psi on a 50 × 50 grid, {name}", "measure", partial(psi_grid, *data), plain
            yield (
                f"independence_test, {name}",
                "measure",
                partial(dirdep.independence_test, *data, n_jobs=2),
                plain,
            )

    return ratio_table(comparisons())


def hardware():
    return machine("numpy", "numba", "scipy", "scikit-learn", "pykdtree", "pyFOCI", "polars")


if __name__ == "__main__":
    in_one_process = [hardware, selection, measures, scaling, ties, inference]
    publish_sections(
        "performance.md", [*in_one_process, processes.memory, processes.startup, processes.vectors]
    )
