"""The command tells each caution once, with its remedy as a flag."""

import json

import numpy as np
import polars as pl
import pytest

X, Z, NOISE = np.random.default_rng(0).normal(size=(3, 300))


@pytest.fixture
def stored(tmp_path):
    def stored(**columns):
        pl.DataFrame(columns).write_csv(tmp_path / "table.csv")
        return tmp_path / "table.csv"

    return stored


@pytest.mark.parametrize("line", ["select", "measure", "measure --test"])
def test_a_caution_is_told_once(command, stored, tmp_path, line):
    path = stored(x=X, sparse=np.where(np.arange(300) % 3, np.nan, Z), y=X + NOISE)
    line = [*line.split(), path, "-t", "y"]
    printed = command(*line)
    assert "Caution: Most rows were not used" in printed.out
    assert "--missing level" in " ".join(printed.out.split())
    assert "Most rows" not in printed.err
    as_json = command(*line, "--format", "json")
    assert json.loads(as_json.out)["cautions"][0].startswith("Most rows")
    for done in (as_json, command(*line, "--format", "csv"), command(*line, "-o", tmp_path / "result.txt")):
        assert done.err.count("Most rows") == 1


def test_cautions_without_a_result_to_hold_them(command, stored):
    gappy = stored(x=X, z=np.where(NOISE > 0.5, Z, np.nan), y=NOISE > 0.5)
    refused, clustered = command("select", gappy, "-t", "y"), command("cluster", gappy, "--exclude", "y")
    assert (refused.code, refused.err.count("Most rows"), clustered.err.count("Most rows")) == (2, 1, 1)


def test_the_remedy_names_the_flag(command, stored):
    codes = np.arange(300) % 50
    out = command("measure", stored(code=codes, y=X[codes] + NOISE / 2), "-t", "y").out
    assert "--group-by code" in " ".join(out.split())
