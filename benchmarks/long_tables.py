"""`explain` on simulated tables that are not held whole: long Parquet folders, a cluster, sparse matrices.

python benchmarks/long_tables.py [--write] [streamed] [on_cluster] [traffic] [interrupted] [sparse]

Linux only. The folders take 4 GB in the temporary directory while it runs.
"""

import json
import logging
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
from harness import ROOT, markdown, publish, wanted_sections

import dirdep

LONG, SHORT, COLUMNS = 8_000_000, 800_000, 30
SMALL_GROUPS, LARGE_GROUPS = 100_000, 1_000_000
SCRATCH = cache(tempfile.TemporaryDirectory)


def folder_of(n, group_rows=SMALL_GROUPS, p=COLUMNS):
    """Eight files. The first five columns matter, and `site` labels groups of rows."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    if (folder := Path(SCRATCH().name, f"{n}-{group_rows}-{p}")).exists():
        return str(folder)
    folder.mkdir()
    for part in range(8):
        rng = np.random.default_rng(part)
        x = rng.normal(size=(p, n // 8))
        y = x[0] + np.sin(2 * x[1]) + x[2] * x[3] + 0.1 * x[4] + rng.normal(size=n // 8)
        table = {f"x{j}": x[j] for j in range(p)} | {"y": y, "site": rng.integers(500, size=n // 8)}
        path = folder / f"{part}.parquet"
        pq.write_table(pa.table(table), path, row_group_size=group_rows, use_dictionary=False)
    return str(folder)


def apart(function, *arguments):
    """Call it in a new process. Return its answer, and that process's peak memory."""
    call = f"import long_tables as own; own.tell(own.{function.__name__}(*{arguments!r}))"
    output = subprocess.check_output(
        [sys.executable, "-W", "ignore:Not all pairs", "-c", call], cwd=ROOT / "benchmarks", text=True
    )
    return json.loads(output)


def peak_of(pid):
    return 1024 * int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def tell(answer):
    print(json.dumps([answer, peak_of(os.getpid())]))


def explained(folder, client=None):
    started, cpu = time.perf_counter(), time.process_time()
    found = dirdep.explain(folder, "y", exclude=["site"], n_jobs=2, client=client)
    return time.perf_counter() - started, time.process_time() - cpu, sorted(found.selected), found.t


def streamed():
    apart(explained, folder_of(SHORT))  # it may have to compile
    lines = []
    for n, group_rows in [(SHORT, SMALL_GROUPS), (LONG, SMALL_GROUPS), (LONG, LARGE_GROUPS)]:
        (took, cpu, selected, t), peak = apart(explained, folder_of(n, group_rows))
        lines.append(
            [
                f"{n:,}",
                f"{group_rows:,}",
                f"{took:.1f} s",
                f"{cpu:.1f} s",
                f"{peak / 1e6:,.0f} MB",
                " ".join(selected),
                f"{t:.4f}",
            ]
        )
    return markdown(["rows", "in a row group", "time", "CPU time", "peak memory", "selected", "T"], lines)


@contextmanager
def two_workers():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


@contextmanager
def before_each_round(listener):
    """Tell the listener each round's number. Collect its task, and the size of its answers."""
    from dirdep._compute.dask_parts import DaskHolder

    fetch, rounds = DaskHolder.fetch, []

    def watched(holder, tasks):
        listener(len(rounds))
        answers = fetch(holder, tasks)
        rounds.append((tasks[0].recipe.keywords, len(pickle.dumps(answers))))
        return answers

    with mock.patch.object(DaskHolder, "fetch", watched):
        yield rounds


def on_cluster():
    import dask.dataframe as dd

    def kill_a_worker(at):
        if at == 20:
            os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)

    long, wide, lines = folder_of(SHORT), folder_of(1000, p=5000), []
    plain = {"exclude": ["site"]}
    with two_workers() as client:
        for name, folder, X, options, listener in [
            (f"{SHORT:,} × {COLUMNS}", long, long, plain, int),
            ("with `groups`", long, long, {"groups": "site"}, int),
            ("as a Dask frame", long, dd.read_parquet(long), plain, int),
            ("1,000 × 5,000", wide, wide, plain, int),
            (f"{SHORT:,} × {COLUMNS}, a worker killed in round 21", long, long, plain, kill_a_worker),
        ]:
            local = dirdep.explain(folder, "y", **options)
            with before_each_round(listener) as rounds:
                found = dirdep.explain(X, "y", client=client, **options)
            numbers = [[one.t, one.low, *(column.share for column in one.columns)] for one in (local, found)]
            same = "the same" if found.selected == local.selected else "others"
            lines.append([name, len(rounds), same, f"{np.abs(np.subtract(*numbers)).max():.0e}"])
    return markdown(["table", "rounds", "columns selected", "largest difference in T or a share"], lines)


def exchanged(folder, address):
    """For each round, the bytes to a worker and from one."""
    from distributed.protocol.pickle import dumps

    with before_each_round(int) as rounds:
        explained(folder, address)
    return [[len(dumps(task)), back / 2] for task, back in rounds]


def traffic():
    import psutil

    lines, costs = [], []
    for n in (SHORT, LONG):
        with two_workers() as client:
            address, workers = client.scheduler.address, client.run(os.getpid).values()
            apart(exchanged, folder_of(100_000), address)  # the workers load their kernels
            before = sum(psutil.Process(pid).cpu_times().user for pid in workers)
            rounds, peak = apart(exchanged, folder_of(n), address)
            cpu = sum(psutil.Process(pid).cpu_times().user for pid in workers) - before
            held = sum(map(peak_of, workers))
        (out, back), sent = np.median(rounds, axis=0) / 1e3, np.sum(rounds)
        usual, memory = f"{out:.0f} kB, {back:.0f} kB", [f"{one / 1e6:,.0f} MB" for one in (peak, held)]
        lines.append([f"{n:,}", f"{cpu:.0f} s", *memory, len(rounds), usual, f"{sent / 1e6:.0f} MB"])
        costs.append([cpu, held])
    header = ["rows", "workers' CPU time", "client's peak", "workers' peaks, added", "rounds"]
    table = markdown([*header, "median round: to a worker, and back", "all rounds, for each worker"], lines)
    each = np.subtract(*costs) / (SHORT - LONG) * 1e9
    return (
        f"{table}\n\n**An estimate, not a measurement:** by a line through these two sizes, a billion such "
        f"rows take\n{each[0] / 60:.0f} CPU minutes and {each[1] / 1e9:.0f} GB over all workers. On 64 "
        f"worker threads that is {each[0] / 64:.0f} s of work each, and\nsome {64 * sent / 1e9:.1f} GB to "
        f"and from the client in about {len(rounds)} rounds."
    )


def interrupted():
    """The command on a terminal, stopped at several moments."""
    import pty
    import select

    command = [sys.executable, "-m", "dirdep", "explain", folder_of(LONG, LARGE_GROUPS), "--target", "y"]
    lines = []
    for after in (2, 4, 6, 8, 10):
        ours, theirs = pty.openpty()
        environment = os.environ | {"TERM": "xterm"}
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment)
        shown, due = b"", time.perf_counter() + after
        while time.perf_counter() < due:
            shown += os.read(ours, 1 << 16) if select.select([ours], [], [], 0.02)[0] else b""
        if child.poll() is None:
            child.send_signal(signal.SIGINT)
            code = child.wait()
            stages = re.findall(r"\x1b\[2K([A-Z][^\x1b━]+)", shown.decode(errors="ignore")) or ["-"]
            lines.append([f"{after} s", stages[-1].strip(), f"{time.perf_counter() - due:.2f} s", code])
        os.close(ours), os.close(theirs)
    return markdown(["Ctrl-C after", "the bar shows", "ends within", "exit code"], lines)


def sparse_matrix(rng, n, p, is_text):
    """Counts in 1% of the cells. In text, the k-th column's share of rows falls as 1/k."""
    from scipy.sparse import csc_array

    shares = np.minimum(23 / np.arange(1, p + 1), 0.9) * 1.1 if is_text else np.full(p, 0.01)
    rows = [
        np.sort(rng.choice(n, rng.binomial(n, share), replace=False)).astype(np.int32) for share in shares
    ]
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return csc_array((rng.geometric(0.6, starts[-1]).astype(float), np.concatenate(rows), starts), (n, p))


def sparse_case(is_text, signals, seed, n=50_000, p=20_000):
    rng = np.random.default_rng([seed, is_text, signals])
    X = sparse_matrix(rng, n, p, is_text)
    true = np.geomspace(10, p / 4, signals).astype(int)
    score = np.log1p(X[:, true].toarray()) @ rng.choice([-1.0, 1.0], signals) + rng.normal(size=n)
    started = time.perf_counter()
    selected = dirdep.explain(X, score > np.median(score) if is_text else score, n_jobs=2).selected
    hits = int(np.isin(selected, true).sum())
    return time.perf_counter() - started, hits, len(selected) - hits


def sparse():
    lines = []
    for is_text, name in [(False, "equally filled, a number"), (True, "like words, two labels")]:
        (took, hits, false), peak = apart(sparse_case, is_text, 20, 0)
        alarms = [sparse_case(is_text, 0, seed, 2000, 2000)[2] > 0 for seed in range(60)]
        lines.append(
            [
                name,
                f"{took:.1f} s",
                f"{peak / 1e6:,.0f} MB",
                f"{hits} of 20",
                false,
                f"{sum(alarms)} of {len(alarms)}",
            ]
        )
    header = ["columns and target", "time", "peak memory", "found", "false", "noise tables with a selection"]
    return markdown(header, lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dirdep.DataWarning)
    for section in wanted_sections([streamed, on_cluster, traffic, interrupted, sparse]):
        publish("data-kinds.md" if section is sparse else "dask.md", section.__name__, section())
