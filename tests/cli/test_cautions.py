"""The command tells each caution once, with its remedy as a flag."""

import json

import numpy as np
import polars as pl
import pytest

import dirdep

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


@pytest.mark.parametrize(("no", "yes"), [("no", "yes"), ("N", "Y"), ("bad", "good"), (0, 1)])
def test_two_labels_keep_their_spelling(command, stored, no, yes):
    high = X + NOISE > 1
    path, expected = stored(x=X, y=np.where(high, yes, no)), dirdep.measure(X, high).t
    found = json.loads(command("measure", path, "-t", "y", "--format", "json").out)
    assert found["t"] == pytest.approx(expected, abs=1e-12)
    assert found["base_rates"] == pytest.approx({str(no): 1 - high.mean(), str(yes): high.mean()})
    assert list(dirdep.select(path, "y").base_rates) == [no, yes]
    for line in (["select"], ["measure"], ["measure", "--test"]):
        text = " ".join(command(*line, path, "-t", "y").out.split())
        assert f"{yes!r} in {high.mean():.1%}" in text
        assert "sobol" not in text


def test_numbers_declared_as_labels_get_no_note(command, stored):
    done = command("measure", stored(dose=X.round(1), y=X + NOISE), "-t", "y", "--categorical", "dose")
    assert (done.code, "as text" in done.err) == (0, False)


def test_an_id_is_told_of_once(command, stored):
    path = stored(order=np.arange(300), x=X, y=X + NOISE)
    done = command("explain", path, "-t", "y")
    assert (done.out + done.err).count("'order'") == 1
    assert command("explain", path, "-t", "y", "--format", "json").err.count("'order'") == 1
    assert "'order' looks like a row number" in command("inspect", path).err
    with pytest.warns(dirdep.DataWarning) as caught:
        dirdep.explain(path, "y")
    assert [str(warning.message)[:16] for warning in caught] == ["Left out 'order'"]
