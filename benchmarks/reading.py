"""Reading beside polars.read_csv, and growth with size. All data are simulated.

python benchmarks/reading.py [speed] [growth]
"""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import dirdep

# ru_maxrss would carry over the parent's peak.
READ_ALONE = """
import sys, time, psutil, threading, dirdep
read, me = dirdep.read_table, psutil.Process()
base = peak = me.memory_info().rss
reader, start = threading.Thread(target=read, args=sys.argv[1:]), time.perf_counter()
reader.start()
while reader.is_alive():
    peak = max(peak, me.memory_info().rss)
    reader.join(0.005)
print(time.perf_counter() - start, (peak - base) / 1e6)
"""


def numbers(rows, columns=20, seed=0):
    return pl.DataFrame(np.random.default_rng(seed).normal(size=(rows, columns)))


def mixed(rows):
    rng = np.random.default_rng(1)
    labels = pl.Series(["north", "south", "east", "west"])
    return numbers(rows, 12).with_columns(
        *(pl.Series(f"count_{i}", rng.integers(0, 5000, rows)) for i in range(5)),
        *(labels.gather(rng.integers(0, 4, rows)).alias(f"label_{i}") for i in range(3)),
    )


def gappy(rows):
    keep = pl.Series(np.random.default_rng(2).random(rows) > 0.02)
    return mixed(rows).with_columns(pl.when(keep).then(pl.nth(3, 14, 19)))


def best_times(*tasks, repeats=5):
    """Interleaved, so that a slow moment of the machine falls on all alike."""
    best = [np.inf] * len(tasks)
    for _ in range(repeats):
        for at, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            best[at] = min(best[at], time.perf_counter() - start)
    return best


def speed(path):
    print("| 1,000,000 × 20 | MB | read_table, s | polars.read_csv, s | ratio | 2 columns, s |")
    print("|---|--:|--:|--:|--:|--:|")
    cases = {
        "numbers, all digits": (numbers, None),
        "numbers, 4 decimals": (numbers, 4),
        "numbers, integers and labels": (mixed, 4),
        "the same, with empty cells": (gappy, 4),
        "numbers, 4 decimals after a comma": (numbers, 4),
    }
    for name, (make, precision) in cases.items():
        form = {"separator": ";", "decimal_comma": True} if name.endswith("comma") else {}
        make(1_000_000).write_csv(path, float_precision=precision, **form)
        read, read_csv = partial(dirdep.read_table, path), partial(pl.read_csv, path, **form)
        assert read().equals(read_csv())
        ours, peer, two = best_times(read, read_csv, partial(read, columns=["column_0", "column_9"]))
        size = path.stat().st_size / 1e6
        print(f"| {name} | {size:.0f} | {ours:.2f} | {peer:.2f} | {ours / peer:.2f} | {two:.2f} |")


def growth(path):
    print("| form | table | s | MB | ten times as large | s | MB | time × | memory × |")
    print("|---|---|--:|--:|---|--:|--:|--:|--:|")
    cases = {
        "clean": ((1_000_000, 20), (10, 1), ",", "."),
        "decimal commas": ((100_000, 20), (10, 1), ";", ","),
        "aligned with spaces": ((30_000, 20), (10, 1), "  ", "."),
        "wide": ((100, 2_000), (1, 10), ",", "."),
    }
    for name, ((rows, columns), (longer, wider), sep, decimal) in cases.items():
        cells, costs = [], []
        for repeats, width in ((1, columns), (longer, columns * wider)):
            with path.open("w") as file:
                for part in range(repeats):
                    text = numbers(rows, width, seed=part).write_csv(
                        include_header=not part, float_precision=4
                    )
                    file.write(text.replace(",", sep).replace(".", decimal))
            output = subprocess.check_output([sys.executable, "-c", READ_ALONE, path])
            costs.append(np.array(output.split(), float))
            cells.append(f"{rows * repeats:,} × {width:,} | {costs[-1][0]:.2f} | {costs[-1][1]:.0f}")
        slower, larger = costs[1] / costs[0]
        print(f"| {name} | {' | '.join(cells)} | {slower:.1f} | {larger:.1f} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", dirdep.DataWarning)
    parts = {"speed": speed, "growth": growth}
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:] or parts:
            parts[part](Path(folder) / "table.csv")
            print()
