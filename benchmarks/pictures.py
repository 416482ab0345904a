"""The time to draw each picture and save it as a PNG, at a million rows or 200 columns (simulated).

Run: python benchmarks/pictures.py [--write]
"""

import io
from functools import partial

import numpy as np
from harness import machine, markdown, publish, race
from matplotlib.figure import Figure
from models import four_signals

import dirdep
from dirdep import plots
from dirdep.plots._canvas import as_bytes


def pictures():
    X, y = four_signals(1_000_000, 2)
    psi, selection = dirdep.psi(X, y), dirdep.select(X, y)
    comparison = dirdep.compare_regressions(X[:, 0], y, predictions={"sine": 2 * np.sin(X[:, 0]) + 0.7})
    for draw in (plots.psi_points, plots.psi_density, plots.psi_diagonal):
        yield "1,000,000 rows", partial(draw, psi)
    yield "1,000,000 rows, 2 steps", partial(plots.psi_steps, X, y, selection)
    yield "1,000,000 rows", partial(plots.regression, comparison)
    wide, target = four_signals(300, 200)
    wide[:, 100:] += 3 * np.repeat(wide[:, 10:20], 10, axis=1)
    yield "200 columns", partial(plots.selection_path, dirdep.select(wide, target, stop="never"))
    yield "200 columns", partial(plots.stability, dirdep.stability(wide, target, subsamples=10))
    yield "200 columns", partial(plots.matrix, dirdep.matrix(wide))
    yield "200 columns", partial(plots.dendrogram, dirdep.cluster(wide, method="average"))


def plain_scatter(points):
    figure = Figure()
    figure.add_subplot().scatter(*points, s=1)
    figure.savefig(io.BytesIO(), format="png")


if __name__ == "__main__":
    (peer,), _ = race(partial(plain_scatter, np.random.default_rng(0).random((2, 1_000_000))), seconds=1)
    rows = []
    for size, draw in pictures():
        (took,), (file,) = race(lambda draw=draw: as_bytes(draw(), "png"), seconds=0.5)
        rows.append([f"`{draw.func.__name__}`", size, f"{took:.2f}", f"{took / peer:.2f}", len(file) // 1000])
    table = markdown(["picture", "data", "seconds", "× plain scatter", "kB"], rows)
    note = f"Matplotlib's plain scatter of a million points took {peer:.2f} s. {machine('matplotlib')}"
    publish("performance.md", "pictures", f"{table}\n\n{note}")
