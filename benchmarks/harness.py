"""What the benchmarks share: timing, Markdown tables, and writing them into the docs."""

import os
import platform
import re
import statistics
import sys
import time
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
MOST_STOLEN_CORES = 0.1


class Run(NamedTuple):
    stolen_cores: float
    seconds: float


def _stolen_seconds():
    """CPU time that a virtual machine's host has kept from it. Only Linux tells."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0.0


def _timed(call):
    stolen, started = _stolen_seconds(), time.perf_counter()
    answer = call()
    took = time.perf_counter() - started
    return Run((_stolen_seconds() - stolen) / took, took), answer


def _undisturbed(runs):
    return [run for run in runs if run.stolen_cores <= MOST_STOLEN_CORES]


def race(*calls, seconds=3.0, patience=60.0):
    """Warm each call, then time them in turn. Return each one's median time, and its answer.

    A call that takes longer than `seconds` is timed once, and that run is its own warm-up. The first call is
    dirdep's, and runs once more beforehand, since it may have to compile. Runs that the host disturbed are
    repeated; once `patience` seconds are spent, the least disturbed stand, with a warning.
    """
    calls[0]()
    firsts, answers = zip(*map(_timed, calls), strict=True)
    runs = [[first] if first.seconds > seconds else [] for first in firsts]
    needed = [1 if own else 3 for own in runs]
    started = time.perf_counter()

    def wants_more(own, need):
        spent = time.perf_counter() - started
        lacking = len(own) < need or (len(_undisturbed(own)) < need and spent < patience)
        return lacking or (need > 1 and spent < seconds and len(own) < 25)

    while any(wanted := list(map(wants_more, runs, needed))):
        for call, own, need, more in zip(calls, runs, needed, wanted, strict=True):
            if more or need > 1:
                own.append(_timed(call)[0])
    kept = [sorted(own)[: max(need, len(_undisturbed(own)))] for own, need in zip(runs, needed, strict=True)]
    if (worst := max(own[-1].stolen_cores for own in kept)) > MOST_STOLEN_CORES:
        print(f"The host kept {worst:.2f} cores from a run that counts.", file=sys.stderr)
    return [statistics.median(run.seconds for run in own) for own in kept], list(answers)


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine(*packages):
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = next((f" with {name}" for name in ("AVX512F", "AVX2") if name.lower() in text), "")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("dirdep", *packages))
    return (
        f"{model[1] if model else platform.machine()}{vectors}, {platform.system()}, "
        f"Python {platform.python_version()}; {versions}."
    )


def publish(page, section, text):
    """Print a table. With --write, also put it between the section's marks on a docs page."""
    print(text, end="\n\n", flush=True)
    if "--write" in sys.argv:
        path = ROOT / "docs" / page
        marks = re.compile(rf"(<!-- {section} -->\n).*?(<!-- /{section} -->)", re.DOTALL)
        updated, count = marks.subn(lambda found: f"{found[1]}\n{text}\n\n{found[2]}", path.read_text())
        if count != 1:
            sys.exit(f"{page} has no marks for the section {section!r}")
        path.write_text(updated)


def wanted_sections(sections):
    """The functions named on the command line, or all."""
    wanted = [word for word in sys.argv[1:] if word != "--write"]
    by_name = {section.__name__: section for section in sections}
    if set(wanted) - set(by_name):
        sys.exit(f"The sections are: {', '.join(by_name)}")
    return [by_name[name] for name in wanted or by_name]


def publish_sections(page, sections):
    """Run the wanted functions, and publish each one's table under its name."""
    for section in wanted_sections(sections):
        publish(page, section.__name__, section())


def diamonds_csv():
    return Path(metadata.distribution("plotnine").locate_file("plotnine/data/diamonds.csv"))
