"""The examples that reproduce the paper, at reduced size."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def example(tmp_path):
    def example(name, *arguments):
        line = [sys.executable, EXAMPLES / f"{name}.py", *arguments]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8")
        done.figures = {path.stem for path in tmp_path.glob("out/*.png")}
        return done

    return example


def table(text, first_title):
    """The cells of the printed table that starts with this title."""
    lines = text[text.index(f"| {first_title} ") :].partition("\n\n")[0].splitlines()[2:]
    return np.array([[cell.strip() for cell in line.split("|")[1:-1]] for line in lines])


def test_the_paper_is_redrawn_and_agrees(example, climate_csv):
    done = example("paper", climate_csv, "--repeats", "2")
    assert (done.returncode, done.stderr, len(done.figures)) == (0, "", 8)
    steps = table(done.stdout, "step")
    assert list(steps[:6, 1]) == list(steps[:6, 2])
    assert steps[:, 3::2].astype(float) == pytest.approx(steps[:, 4::2].astype(float), abs=0.01)


def test_the_paper_without_the_climate_table_says_where_it_is(example):
    done = example("paper", "--repeats", "1")
    assert (done.returncode, len(done.figures)) == (0, 6)
    assert "Skipped" in done.stdout
    wrong = example("paper", EXAMPLES / "data" / "faithful.csv")
    assert wrong.returncode == 2
    assert "didec" in done.stdout
    assert "didec" in wrong.stderr


def test_the_simulated_gaps_fall_and_agree_with_the_reference(example):
    done = example("simulation", "--repeats", "25")
    rows = table(done.stdout, "n")[[2, 5, 7]]
    gaps, reference = rows[:, 1:5].astype(float), rows[:, 5].astype(float)
    assert (np.diff(gaps, axis=0) < 0).all()
    assert gaps[:, 1::2] / reference[:, None] == pytest.approx(1, abs=0.25)
    assert done.figures == {"simulation"}


def test_the_spray_is_dependent_yet_symmetric(example):
    done = example("fuel_spray")
    dependence, symmetry = table(done.stdout, "measure")[:, 3].astype(float)
    assert dependence < 0.001 < 0.05 < symmetry
    assert done.stdout.startswith("Simulated")


@pytest.mark.parametrize("name", ["old_faithful", "quadratic"])
def test_the_regression_ceilings_agree(example, name):
    done = example(name)
    ceiling = table(done.stdout, "explained variance")[0]
    assert float(ceiling[1]) == pytest.approx(float(ceiling[3]), abs=0.01)
    assert (done.returncode, done.figures) == (0, {name})
