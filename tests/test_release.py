"""Results on clean input equal those of release 6ee5aec. They may gain keys, and CSV columns at the end.

To record a new case, put that release's `src` on PYTHONPATH and run `python tests/test_release.py`.
"""

import contextlib
import csv
import io
import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import dirdep
from dirdep._cli.app import run

RECORDED = Path(__file__).parent / "data" / "release.json"
PENGUINS = Path(__file__).parent.parent / "examples" / "data" / "penguins.csv"


def simulated(n=400):
    rng = np.random.RandomState(0)  # the one stream that NumPy never changes
    a, b, c, noise, other = rng.normal(size=(5, n))
    kind = rng.randint(3, size=n)
    table = pd.DataFrame(
        {
            "a": a,
            "b": b.astype(np.float32),
            "idle": c,
            "kind": np.array(["u", "v", "w"])[kind],
            "count": rng.poisson(3, n),
            "flag": rng.rand(n) < 0.3,
            "grade": pd.cut(rng.rand(n), 3, labels=["low", "mid", "high"]),
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.randint(2000, size=n), "D"),
            "gappy": np.where(rng.rand(n) < 0.1, np.nan, other),
        }
    )
    return table, pd.Series(a + np.abs(b) * 1.5 + 2 * (kind == 1) + noise / 2, name="y"), other


TABLE, Y, OTHER = simulated()
NUMBERS, FEW = TABLE[["a", "b", "idle"]], TABLE[["a", "b", "idle", "kind"]]
WITH_Y = FEW.assign(y=Y)
TARGETS = {
    "tied": Y.round(),
    "binary": Y > 2,
    "two labels": np.where(Y > 2, "yes", "no"),
    "labels": np.array(["p", "r", "q"])[np.digitize(Y, [1, 3])],
    "ordered": pd.qcut(Y, 4, ["low", "mid", "high", "top"]),
    "several": pd.DataFrame({"y": Y, "z": TABLE.a + OTHER}),
}
OPTIONS = [
    {"k": 5},
    {"scale": "standard"},
    {"scale": "range"},
    {"scale": "none"},
    {"estimator": "published"},
    {"ties": "random", "rng": 1},
    {"missing": "level"},
]


def call(function, *data, **options):
    return lambda: getattr(dirdep, function)(*data, **options).to_dict()


def psi_values(*data, **options):
    estimate = dirdep.psi(*data, **options)
    return [estimate.cdf([0.2, 0.5, 0.9], [0.3, 0.5, 0.6]).tolist(), estimate.footrule(), estimate.rho()]


def command(line, form):
    name, *flags = line.split()
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out:
        assert run([name, str(PENGUINS), *flags, "--format", form]) == 0
    text = out.buffer.getvalue().decode()
    if form == "json":
        return json.loads(text)
    # By position, so that columns can only be added at the end.
    return [dict(enumerate(map(number_or_text, row))) for row in csv.reader(io.StringIO(text))]


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


SIZES = "--features bill_length_mm,flipper_length_mm,sex"
COMMANDS = [
    f"measure -t body_mass_g {SIZES}",
    "measure -t body_mass_g --features sex --given species -k 3",
    f"measure -t body_mass_g {SIZES} --test --interval --seed 1",
    "measure -t sex --features bill_depth_mm,body_mass_g",
    "select -t body_mass_g --features species,sex",
    "select -t species --exclude year --stop never --missing level",
    "select -t body_mass_g --features species,sex,island --best-subset 2",
    f"select -t body_mass_g {SIZES} --stability --subsamples 6 --stop no_gain --seed 1",
    f"matrix {SIZES}",
    f"cluster {SIZES},body_mass_g",
]
CASES = {
    "measure": call("measure", TABLE, Y),
    "measure array": call("measure", NUMBERS.to_numpy(), Y.to_numpy()),
    "measure polars": call("measure", pl.from_pandas(TABLE), Y.to_numpy()),
    "measure given": call("measure", FEW, Y, given=["kind", "b"]),
    "measure average order": call("measure", FEW, TARGETS["several"], target_order="average"),
    **{f"measure on {name}": call("measure", TABLE[name], Y) for name in TABLE},
    **{f"measure {name}": call("measure", FEW, y) for name, y in TARGETS.items()},
    **{f"measure {how}": call("measure", TABLE[["a", "kind", "gappy"]], Y, **how) for how in OPTIONS},
    "measure drawn ties": call("measure", TABLE[["kind", "count"]], Y, ties="random", rng=1),
    "psi": partial(psi_values, FEW, Y),
    "psi tied": partial(psi_values, TABLE[["kind", "count"]], TARGETS["tied"], k=3),
    "test": call("independence_test", TABLE.idle, Y),
    "test by r2": call("independence_test", TABLE[["idle", "grade"]], Y, by="r2", k=3),
    "test permuted": call("independence_test", TABLE.flag, TARGETS["labels"], method="permutation", rng=1),
    "reflection": call("reflection_test", TABLE.b, Y, n_resamples=199, rng=1),
    "interval": call("confidence_interval", FEW[["a", "kind"]], Y, n_resamples=40, rng=1),
    "interval by q": call("confidence_interval", TABLE.a, Y.round(), by="q", level=0.9, n_resamples=40),
    "select": call("select", TABLE, Y),
    "select pair": call("select", FEW, Y, start="pair", max_features=3),
    "select include": call("select", TABLE, Y, include=["flag"], stop="never", max_features=4),
    **{f"select by {by}": call("select", FEW, Y, by=by) for by in ("r2", "q", "sobol")},
    **{f"select {name}": call("select", FEW, y, stop="no_gain") for name, y in TARGETS.items()},
    **{f"select {how}": call("select", FEW, Y, stop="no_gain", **how) for how in OPTIONS},
    "best_subset": call("best_subset", FEW, Y),
    "best_subset include": call("best_subset", FEW, Y, size=2, include=["kind"], by="r2"),
    "stability": call("stability", FEW, Y, subsamples=8, stop="no_gain", rng=1),
    "matrix": call("matrix", WITH_Y.assign(gappy=TABLE.gappy)),
    "matrix pvalues": call("matrix", NUMBERS.assign(y=Y), by="r2", pvalues=True, n_resamples=99, rng=1),
    "cluster": call("cluster", WITH_Y),
    "cluster average": call("cluster", WITH_Y, method="average", n_groups=2),
    **{f"$ {line} {form}": partial(command, line, form) for line in COMMANDS for form in ("json", "csv")},
}


def assert_holds(found, recorded, path):
    if isinstance(recorded, dict):
        assert recorded.keys() <= found.keys(), path
        for key, value in recorded.items():
            assert_holds(found[key], value, f"{path}.{key}")
    elif isinstance(recorded, list):
        assert len(found) == len(recorded), path
        for index, value in enumerate(recorded):
            assert_holds(found[index], value, f"{path}[{index}]")
    elif isinstance(recorded, float):
        assert found == pytest.approx(recorded, rel=1e-9, abs=1e-11), path
    else:
        assert found == recorded, path


@pytest.mark.parametrize("name", CASES)
def test_the_result_is_that_of_the_release(name):
    assert_holds(json.loads(json.dumps(CASES[name]())), json.loads(RECORDED.read_text())[name], "result")


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(case())}" for name, case in CASES.items()]
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
