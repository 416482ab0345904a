"""The sections of speed.py that need a process of their own: memory, start-up and the assembly."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time

from harness import ROOT, diamonds_csv, markdown

COMMAND = [sys.executable, "-m", "dirdep"]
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


def startup():
    penguins = [*COMMAND, "select", ROOT / "examples/data/penguins.csv", "--target", "body_mass_g"]
    imports = [sys.executable, "-c", "import numba, polars, scipy.stats"]
    first, later, baseline = [], [], []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            first.append(run(penguins, NUMBA_CACHE_DIR=cache)[0])
            for _ in range(2):
                later.append(run(penguins, NUMBA_CACHE_DIR=cache)[0])
                baseline.append(run(imports)[0])
    unit = statistics.median(baseline)
    rows = [
        [name, f"{statistics.median(times):.2f} s", f"{statistics.median(times) / unit:.2f}"]
        for name, times in [
            ("first run, which compiles", first),
            ("later runs", later),
            ('`python -c "import numba, polars, scipy.stats"`', baseline),
        ]
    ]
    return markdown(["`dirdep select` on the penguins", "time", "ratio"], rows)


def vectors():
    """Count the packed single-precision instructions in the sweep's assembly, on x86."""
    script = (
        "import dirdep, models; from dirdep._neighbours.sweep import _sweep; "
        "dirdep.select(*models.four_signals(3000, 64)); print(_sweep.inspect_asm(_sweep.signatures[0]))"
    )
    with tempfile.TemporaryDirectory() as cache:  # cached code has no assembly to show
        assembly = run([sys.executable, "-c", script], NUMBA_CACHE_DIR=cache)[1]
    kinds = ["vsubps", "vmulps", "vaddps", "vminps", "vmaxps", "vcmpleps"]
    counts = [len(re.findall(rf"{kind}\s.*%[yz]mm", assembly)) for kind in kinds]
    return markdown(["instruction", *(f"`{kind}`" for kind in kinds)], [["on 256 bits or more", *counts]])
