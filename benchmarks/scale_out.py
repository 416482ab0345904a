"""Searches on a Dask cluster on loopback: traffic, speed-up, and an estimate for a large table.

Run: python benchmarks/scale_out.py [traffic] [speed] [estimate] [--write]
"""

import logging
import math
import os
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
import psutil
from distributed import Client, LocalCluster
from harness import machine, markdown, publish_sections, race
from models import four_signals

import dirdep
from dirdep._selection.candidates import Candidates

STEPS = 4
WALK = {"stop": "never", "max_features": STEPS}


@contextmanager
def cluster_of(workers):
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.ERROR,
            env={"POLARS_MAX_THREADS": "1"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def stored(n, p):
    X, y = four_signals(n, p)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.parquet"
        pl.DataFrame(X).with_columns(y=y).write_parquet(path)
        del X
        yield path


def by_stage(read_meter, call):
    """How far a meter moves before the first step of a walk, and in each step."""
    marks, scores = [read_meter()], Candidates.scores

    def marked(*arguments):
        marks.append(read_meter())
        return scores(*arguments)

    with mock.patch.object(Candidates, "scores", marked):
        call()
    return np.diff([*marks, read_meter()])


def loopback_bytes():
    counters = psutil.net_io_counters(pernic=True)
    return counters["lo" if "lo" in counters else "lo0"].bytes_sent


STAGES = ["loading", *(f"step {step}" for step in range(1, STEPS + 1))]


def signed(header, rows):
    return f"{markdown(header, rows)}\n\n{machine('distributed')}"


def traffic():
    rows = []
    with cluster_of(2) as client:
        for n, p in [(1000, 20), (50_000, 20), (50_000, 200), (200_000, 20)]:
            with stored(n, p) as path:
                moved = by_stage(loopback_bytes, lambda: dirdep.select(path, "y", client=client, **WALK))
            rows.append([f"{n:,} × {p}", f"{8 * n * p / 1e6:,.0f} MB", *(f"{x / 1e6:.2f} MB" for x in moved)])
    return signed(["rows × columns", "table", *STAGES], rows[1:])  # the first run only warms up


def speed(n=100_000, p=256):
    rows = []
    with cluster_of(1) as one, cluster_of(2) as two, stored(n, p) as path:
        ways = [{"n_jobs": 1}, {"n_jobs": 2}, {"client": one}, {"client": two}]
        for title, search in [
            (f"select, {STEPS} steps", partial(dirdep.select, **WALK)),
        ]:
            with stored(
                n // 4, 16
            ) as short:  # a long run is timed once, so workers must not import during it
                for way in ways:
                    search(short, "y", **way)
            times, answers = race(*(partial(search, path, "y", **way) for way in ways), seconds=8)
            assert len({answer.selected for answer in answers}) == 1
            rows.append([title, *(f"{took:.1f} s" for took in times), f"{times[2] / times[3]:.2f}×"])
    return signed(
        [f"{n:,} × {p}", "1 thread", "2 threads", "1 worker", "2 workers", "2 workers over 1"], rows
    )


def estimate(n=1_000_000, p=100_000, width=64, threads=256):
    dirdep.select(*four_signals(50_000, width), n_jobs=1, **WALK)
    with stored(n, width) as path:
        if hasattr(os, "sched_setaffinity"):  # Polars would otherwise read on every core
            for thread in psutil.Process().threads():
                os.sched_setaffinity(thread.id, {min(os.sched_getaffinity(0))})
        seconds = by_stage(time.perf_counter, lambda: dirdep.select(path, "y", n_jobs=1, **WALK))
    blocks = math.ceil(p / width)
    rows = [
        [f"measured: {width} columns, one thread", *(f"{x:.1f} s" for x in seconds)],
        [f"estimate: {p:,} columns, one thread", *(f"{x * blocks / 3600:.1f} h" for x in seconds)],
        [
            f"estimate: {p:,} columns, {threads} threads",
            *(f"{x * math.ceil(blocks / threads):.0f} s" for x in seconds),
        ],
    ]
    return signed([f"{n:,} rows", *STAGES], rows)


if __name__ == "__main__":
    publish_sections("performance.md", [traffic, speed, estimate])
