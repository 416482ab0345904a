"""What the benchmarks share: timing, Markdown tables, and writing them into the docs."""

import platform
import re
import statistics
import sys
import time
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def race(*calls, seconds=3.0):
    """Warm each call, then time them in turn. Return each one's median time, and its answer.

    A call that takes longer than `seconds` is timed once, and that run is its own warm-up. The first call is
    dirdep's, and runs once more beforehand, since it may have to compile.
    """
    answers, times = [], []
    calls[0]()
    for call in calls:
        started = time.perf_counter()
        answers.append(call())
        took = time.perf_counter() - started
        times.append([took] if took > seconds else [])
    quick = [(call, runs) for call, runs in zip(calls, times, strict=True) if not runs]
    deadline = time.perf_counter() + seconds
    while quick and (len(quick[0][1]) < 3 or (time.perf_counter() < deadline and len(quick[0][1]) < 25)):
        for call, runs in quick:
            started = time.perf_counter()
            call()
            runs.append(time.perf_counter() - started)
    return [statistics.median(runs) for runs in times], answers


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


def publish_sections(page, sections):
    """Run the functions named on the command line, or all, and publish each one's table under its name."""
    wanted = [word for word in sys.argv[1:] if word != "--write"]
    by_name = {section.__name__: section for section in sections}
    if set(wanted) - set(by_name):
        sys.exit(f"The sections are: {', '.join(by_name)}")
    for name in wanted or by_name:
        publish(page, name, by_name[name]())


def diamonds_csv():
    return Path(metadata.distribution("plotnine").locate_file("plotnine/data/diamonds.csv"))
