"""The sections of speed.py that need a process of their own: memory, start-up and the assembly."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import ROOT, diamonds_csv, markdown

COMMAND = [sys.executable, "-m", "dirdep"]
RELEASE = "6ee5aec"
PEAK = "import re; print(re.search(r'VmHWM:\\s+(\\d+)', open('/proc/self/status').read())[1])"


def run(arguments, **environment):
    """Return the wall time and the output."""
    environment = {
        name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"
    } | environment
    started = time.perf_counter()
    done = subprocess.run(
        arguments, env=environment, cwd=ROOT / "benchmarks", capture_output=True, text=True, check=True
    )
    return time.perf_counter() - started, done.stdout


def memory():
    """Peak resident memory of the whole process, the input included. Linux only."""
    rows = []
    for name, n, p, options in [
        ("measure", 10_000_000, 3, ""),
        ("measure", 10_000_000, 1, ""),
        ("select", 1_000_000, 50, "max_features=4, stop='never'"),
        ("select", 1_000_000, 50, ""),
    ]:
        script = (
            f"import dirdep, models, time; data = models.four_signals({n}, {p}); "
            "started = time.perf_counter(); "
            f"dirdep.{name}(*data, n_jobs=2, {options}); print(time.perf_counter() - started); {PEAK}"
        )
        took, peak = map(float, run([sys.executable, "-c", script])[1].split())
        budget = max(4 * 8 * n * p + 500e6, 150 * n)
        work = f"{name}, {n:,} × {p}" + (", 4 steps" if options else "")
        rows.append([work, f"{took:.1f} s", f"{peak * 1024e-6:,.0f} MB", f"{budget / 1e6:,.0f} MB"])
    arguments = ["dirdep", "select", str(diamonds_csv()), "--target", "price"]
    script = f"import atexit, runpy, sys; sys.argv = {arguments}; atexit.register(exec, {PEAK!r}, {{}}); "
    script += "runpy.run_module('dirdep', run_name='__main__')"
    took, output = [run([sys.executable, "-c", script]) for _ in range(2)][1]
    peak = float(output.split()[-1])
    rows.append(
        ["`dirdep select diamonds.csv --target price`", f"{took:.1f} s", f"{peak * 1024e-6:,.0f} MB", "-"]
    )
    return markdown(["work", "time", "peak memory", "4 × input + 500 MB, or 150 bytes a row"], rows)


def install(folder, revision, **environment):
    """Install a commit of this repository from git. Return the time that took, and its environment."""
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    took, _ = run([*pip, "--target", folder, f"git+{ROOT.as_uri()}@{revision}"], **environment)
    return took, {"PYTHONPATH": str(folder)}


def startup():
    """The last commit beside the release, both installed from git, over this environment's libraries."""
    penguins = [*COMMAND, "select", ROOT / "examples/data/penguins.csv", "--target", "body_mass_g"]
    diamonds = [*COMMAND, "select", diamonds_csv(), "--target", "price"]
    head = run(["git", "rev-parse", "HEAD"])[1].strip()
    with tempfile.TemporaryDirectory() as scratch:
        installs = [install(Path(scratch, revision), revision) for revision in (head, RELEASE)]
        both = [environment for _, environment in installs]
        bare_install, bare = install(Path(scratch, "bare"), head, HATCH_BUILD_NO_HOOKS="true")

        def in_turn(command, rounds):
            times = [[run(command, **environment)[0] for environment in both] for _ in range(rounds)]
            return [statistics.median(own) for own in zip(*times, strict=True)]

        first = in_turn(diamonds, 1)
        in_turn(penguins, 1)
        rows = {
            "`dirdep select` on the penguins, warm": in_turn(penguins, 5),
            "the first ever run, on the diamonds": first,
            "the same, with no kernels built at install": [run(diamonds, **bare)[0], first[1]],
            "`pip install --no-deps`": [took for took, _ in installs],
            "the same, building no kernels": [bare_install, installs[1][0]],
        }
    lines = [
        [work, f"{now:.2f} s", f"{then:.2f} s", f"{then / now:.2f}"] for work, (now, then) in rows.items()
    ]
    print(markdown(["work", "time", "release 0.1.0", "times as fast"], lines), end="\n\n")
    return markdown(["work", "time"], [line[:2] for line in lines])


def vectors():
    """Count the packed single-precision instructions in the sweep's assembly, on x86."""
    script = (
        "import dirdep, models; from dirdep._neighbours.sweep import _sweep; "
        "from dirdep._base.native import cache; cache.load = lambda key: None; "  # that holds no assembly
        "dirdep.select(*models.four_signals(3000, 256)); "
        "print(*_sweep.for_numba.inspect_asm().values())"
    )
    assembly = run([sys.executable, "-c", script])[1]
    kinds = ["vsubps", "vmulps", "vaddps", "vminps", "vmaxps", "vcmpleps"]
    counts = [len(re.findall(rf"{kind}\s.*%[yz]mm", assembly)) for kind in kinds]
    return markdown(["instruction", *(f"`{kind}`" for kind in kinds)], [["on 256 bits or more", *counts]])
