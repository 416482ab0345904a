"""What the examples from the paper share: their options, and how they print and save."""

import argparse
from pathlib import Path

import dirdep


def options(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("out"), help="the folder for figures (default: out)")
    return parser


def save(figure, folder, name):
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / name, dpi=110)
    print(f"Drew {folder / name}\n", flush=True)


def print_table(header, rows, digits=3):
    """Aligned, and valid as Markdown."""
    lines = [[f"{cell:.{digits}f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(header, *lines, strict=True)]
    for line in (header, ["-" * width for width in widths], *lines):
        print("| " + " | ".join(map(str.ljust, line, widths)) + " |")
    print(flush=True)


def compare_with_paper(x, y, published, folder, name):
    """Copula regressions, fitted in both ways, beside the paper's ceiling and explained variances."""
    fits = [dirdep.compare_regressions(x, y, method=method) for method in ("tau", "likelihood")]
    print(fits[0], end="\n\n")
    found = [{"ceiling": fit.ceiling, **fit.explained} for fit in fits]
    rows = [[model, *(each[model] for each in found), str(value)] for model, value in published.items()]
    print_table(["explained variance", "fitted by tau", "by likelihood", "published"], rows, digits=4)
    save(fits[0].plot()[0].figure, folder, name)
