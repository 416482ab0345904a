"""Mutated files and forked processes end in a table or a clear error, never in a crash or a hang."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no forks or resource limits")

FORKING = """
import os, sys, polars as pl
def attempt():
    import dirdep
    try:
        print(dirdep.read_table(sys.argv[1], columns=["species"]).height, flush=True)
    except dirdep.InputError as error:
        print(error, flush=True)
def in_a_child():
    if not os.fork():
        attempt()
        os._exit(0)
    os.wait()
in_a_child()
{}
in_a_child()
"""


def test_mutated_files():
    command = [sys.executable, Path(__file__).parent.parent / "fuzz.py", "200"]
    threads = {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}  # each takes address space
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | threads)
    assert done.stdout.endswith("200 cases, 0 faults\n"), done.stdout[-3000:] + done.stderr[-3000:]


@pytest.mark.parametrize("parent", ["attempt()", "pl.read_csv(sys.argv[1])"])
def test_a_child_forked_after_polars_ran_is_refused(penguins_csv, parent):
    command = [sys.executable, "-c", FORKING.format(parent), penguins_csv]
    lines = subprocess.run(command, capture_output=True, text=True, timeout=300).stdout.splitlines()
    assert lines[0] == "344"
    assert 'get_context("spawn")' in lines[-1]
