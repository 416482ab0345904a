"""The examples of the searches run, and find what they planted. Those of the paper are in plots/."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


@pytest.mark.parametrize(
    ("name", "finding"),
    [
        ("clustering", "The 8 columns form 2 groups"),
        ("dask_cluster", "predicted from 'column_150', 'column_30' with"),
        ("dependence_matrix", "bill_depth_mm -> sex"),
        ("explain", "'body_mass_g' can be predicted from"),
        ("interaction", "17, 40 predicts 'y' best"),
        ("pipeline", "Added in this order: [3 1 0 2 4]"),
        ("several_targets", "predicted from 'species', 'sex'"),
        ("stability", "'flipper_length_mm', 'sex' were selected"),
    ],
)
def test_example(name, finding, tmp_path):
    line = [sys.executable, EXAMPLES / f"{name}.py"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert finding in " ".join(done.stdout.split())
