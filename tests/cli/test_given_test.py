"""`measure --test` with given columns, and beside intervals, on simulated data."""

import json

import numpy as np
import polars as pl
import pytest

import dirdep


@pytest.fixture
def table(tmp_path):
    z, own, noise = np.random.default_rng(4).normal(size=(3, 900))
    columns = {"z": z, "x": z + own, "own": own, "site": np.where(z > 0, "north", "south")}
    targets = {
        "y": z + noise,
        "weak": z + own / 7 + noise,
        "wave": z / 3 + np.sin(40 * own),
        "faint": own / 3 + noise,
    }
    frame = pl.DataFrame(columns | targets | {"batch": np.arange(900) // 6})
    frame.write_csv(tmp_path / "simulated.csv")
    return frame, tmp_path / "simulated.csv"


@pytest.mark.parametrize(
    ("flags", "options"),
    [(["--group-by", "batch"], {"groups": np.arange(900) // 6}), (["--window", "4"], {"window": 4})],
)
def test_related_rows_reach_the_test(command, table, flags, options):
    frame, path = table
    line = ["measure", path, "-t", "y", "--features", "x,own", "--given", "z,site", "--test", *flags]
    found = json.loads(command(*line, "--format", "json").out)["tests"]["t"]
    data = frame["x", "own"], frame["y"], frame["z", "site"]
    assert found["pvalue"] == pytest.approx(dirdep.independence_test(*data, **options).pvalue)
    assert found["pvalue"] != pytest.approx(dirdep.independence_test(*data).pvalue)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-t weak --given z --interval", ["although the interval for T reaches 0", "fits smooth curves"]),
        ("-t faint --interval", ["The p-value is small although the interval", "one-sided"]),
        ("-t wave --given z --interval", ["above 0 although the test finds nothing"]),
    ],
)
def test_says_why_the_pvalue_and_the_interval_disagree(command, table, flags, words):
    text = " ".join(command("measure", table[1], "--features", "own", "--test", *flags.split()).out.split())
    assert all(part in text for part in words), text


@pytest.mark.parametrize("target", ["y", "x"])
def test_says_nothing_where_they_agree(command, table, target):
    found = command(
        "measure", table[1], "-t", target, "--features", "own", "--given", "z", "--test", "--interval"
    )
    assert (found.code, "although" in found.out) == (0, False)
