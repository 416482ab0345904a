"""Time this checkout beside the release, in turn, and check that their answers agree.

    python benchmarks/against_release.py [--write] [--cpu] [SECTION or ROW ...]

The sections are real_shapes, which --write publishes, and usual_shapes. workloads.py names the rows.
The release is installed from git into build/, once. Each version runs in a process of its own, on
two threads. With --cpu it is one thread and processor time, which a busy machine disturbs less.
"""

import json
import os
import statistics
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
from harness import ROOT, markdown, publish
from processes import RELEASE, install
from workloads import REAL_SHAPES, USUAL_SHAPES, WORKS

SECTIONS = ("real_shapes", "usual_shapes")
SECONDS_FOR_A_ROW = 3.0
MOST_ROUNDS = 15


def start(source, threads):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"], threads)
    environment |= {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
    script = [sys.executable, ROOT / "benchmarks/workloads.py"]
    return subprocess.Popen(script, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def run_once(process, name):
    print(name, file=process.stdin, flush=True)
    return json.loads(process.stdout.readline() or sys.exit(f"{name} failed."))


def row(versions, name, clock):
    """Medians of runs taken in turn. Where there are several, the first only warms up."""
    rounds = []
    while (
        len(rounds) < MOST_ROUNDS and sum(run[clock] for both in rounds for run in both) < SECONDS_FOR_A_ROW
    ):
        rounds.append([run_once(process, name) for process in versions])
    now, then = (statistics.median(run[clock] for run in own[1:] or own) for own in zip(*rounds, strict=True))
    ours, theirs = (np.array(run["answer"]) for run in rounds[0])
    same = ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=1e-9, equal_nan=True)
    cells = [WORKS[name].title, f"{now:.3g} s", f"{then:.3g} s", f"{then / now:.2f}", "yes" if same else "no"]
    print(*cells, sep=" | ", file=sys.stderr, flush=True)
    return cells


def main():
    words = [word for word in sys.argv[1:] if word not in ("--write", "--cpu")] or list(SECTIONS)
    if unknown := set(words) - {*SECTIONS, *WORKS}:
        sys.exit(f"There is no {', '.join(unknown)}. Choose from: {', '.join([*SECTIONS, *WORKS])}")
    clock, threads = ("cpu", "1") if "--cpu" in sys.argv else ("wall", "2")
    release = ROOT / "build" / f"release-{RELEASE}"
    if not (release / "dirdep").exists():
        install(release, RELEASE)
    header = ["work", "time", "release 0.1.0", "times as fast", "same answer"]
    with ExitStack() as stack:
        versions = [stack.enter_context(start(source, threads)) for source in (ROOT / "src", release)]
        if "real_shapes" in words:
            rows = [row(versions, name, clock) for name in REAL_SHAPES]
            print(markdown(header, rows), end="\n\n")
            publish("performance.md", "real_shapes", markdown(header[:2], [own[:2] for own in rows]))
        names = [*(USUAL_SHAPES if "usual_shapes" in words else ()), *filter(WORKS.get, words)]
        if rows := [row(versions, name, clock) for name in names]:
            print(markdown(header, rows))


if __name__ == "__main__":
    main()
