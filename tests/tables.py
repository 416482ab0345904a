"""Simulated messy tables for property tests: ties, duplicates, categories and missing cells."""

import numpy as np
from hypothesis import strategies as st

from dirdep._data.frames import read_columns
from dirdep._data.space import build_space

NUMBERS = ("smooth", "rounded", "binary", "mostly zero", "few values", "constant", "heavy tails")
KINDS = (*NUMBERS, "few labels", "many labels")


def column(rng, kind, n, holes=0.0):
    cells = {
        "smooth": lambda: rng.normal(size=n),
        "rounded": lambda: rng.integers(0, max(2, n // 2), n),
        "binary": lambda: rng.random(n) < rng.choice([0.05, 0.5]),
        "mostly zero": lambda: np.where(rng.random(n) < 0.6, 0, rng.normal(size=n)),
        "few values": lambda: rng.integers(0, 5, n),
        "constant": lambda: np.full(n, 7),
        "heavy tails": lambda: rng.standard_cauchy(n),
        "few labels": lambda: rng.choice(list("abc"), n, p=[0.6, 0.35, 0.05]),
        "many labels": lambda: np.array([f"L{i}" for i in rng.integers(0, max(2, n // 2), n)]),
    }[kind]().tolist()
    return [None if row and rng.random() < holes else cell for row, cell in enumerate(cells)]


@st.composite
def messy_tables(draw, rows=(8, 120), columns=(1, 5), kinds=KINDS, holes=True, targets=None):
    """A dict of lists, and a target that varies and depends a little on the first column."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = int(rng.integers(rows[0], rows[1] + 1))
    chosen = draw(st.lists(st.sampled_from(kinds), min_size=columns[0], max_size=columns[1]))
    share = draw(st.sampled_from([0, 0.05])) if holes else 0
    table = {f"x{index}": column(rng, kind, n, share) for index, kind in enumerate(chosen)}
    if draw(st.booleans()):
        copies = rng.integers(0, n, n // 4)
        for cells in table.values():
            cells[n - len(copies) :] = [cells[row] for row in copies]
    signal = np.unique([str(cell) for cell in table["x0"]], return_inverse=True)[1]
    y = signal / (1 + signal.std()) + rng.normal(size=n) / 2
    kind = draw(st.sampled_from(targets or ["smooth", "tied", "binary", "labels"]))
    steps = np.argsort(np.argsort(y)) * {"tied": 6, "labels": 3}.get(kind, 2) // n
    return table, {"smooth": y, "labels": np.array(list("uvw"))[steps % 3]}.get(kind, steps).tolist()


def space_of(table, scale="rank"):
    return build_space(read_columns(table, "X"), scale)


def dense(graph):
    """A graph's weights as the full matrix."""
    labels, w = graph.set_labels(), np.zeros((graph.n, graph.n))
    for piece in graph.pieces:
        for source, target, weight in zip(*piece, strict=True):
            w[np.ix_(labels[0] == source, (labels == target).any(axis=0))] += weight
    np.fill_diagonal(w, 0)
    return w
