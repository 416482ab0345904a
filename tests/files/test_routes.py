"""A random table gives one answer from memory, from the command, from a path and from workers.

Set DIRDEP_TEST_TABLES to try more than one table for each format.
"""

import datetime as dt
import json
import os

import numpy as np
import pandas as pd
import polars as pl
import pytest
from clusters import started

import dirdep
from dirdep._cli.app import run
from dirdep._files.options import ReadOptions
from dirdep._files.table_source import TableSource

pytestmark = pytest.mark.filterwarnings("ignore::dirdep.DataWarning")

LEVELS = ["low", "mid", "high", "top"]
START = dt.datetime(2024, 1, 1)


def band(z):
    return np.digitize(z, [-0.7, 0, 0.7])


def seconds(z, scale):
    return [dt.timedelta(seconds=int(value)) for value in z * scale]


KINDS = {
    "real": lambda z: pl.Series(z.round(3) + 2),
    "whole": lambda z: pl.Series((z * 900).astype(int)),
    "truth": lambda z: pl.Series(z > 0),
    "yes or no": lambda z: pl.Series(np.where(z > 0, "yes", "no")),
    "label": lambda z: pl.Series(["west", "a,b", "Zoë", "east"]).gather(band(z)),
    "category": lambda z: pl.Series(["q", "c", "x", "a"], dtype=pl.Categorical).gather(band(z)),
    "ordered": lambda z: pl.Series(LEVELS, dtype=pl.Enum(LEVELS)).gather(band(z)),
    "date": lambda z: pl.Series([(START + span).date() for span in seconds(z, 1e7)]),
    "moment": lambda z: pl.Series([START + span for span in seconds(z, 1e6)]),
    "zoned": lambda z: KINDS["moment"](z).dt.replace_time_zone("UTC"),
    "time": lambda z: pl.Series([(START + span).time() for span in seconds(z + 5, 5e3)]),
    "duration": lambda z: pl.Series(seconds(z + 5, 2e4)),
    "decimal": lambda z: pl.Series(z).cast(pl.Decimal(8, 2)),
    "constant": lambda z: pl.Series([7] * len(z)),
    "lists": lambda z: pl.Series([[value] for value in z]),
}
NAMES = ["^a.*$", "*", "Größe (m)", "a b", "x.1", "f"]


def random_table(rng):
    """It has every kind of column. The first is complete, as an empty row is no row."""
    rows, kinds = rng.integers(60, 90), rng.permutation(list(KINDS)).tolist()
    target = next(kind for kind in reversed(kinds) if kind not in ("constant", "lists"))
    shared = rng.normal(size=rows)
    columns = {"first": KINDS["real"](rng.normal(size=rows))}
    for name, kind in zip(["y", *NAMES, *kinds[len(NAMES) :]], [target, *kinds], strict=True):
        values = KINDS[kind]((shared + rng.normal(size=rows)) / 1.5)
        gaps = pl.Series(rng.random(rows) < rng.choice([0, 0.05]))
        columns[name] = pl.select(pl.when(~gaps).then(values)).to_series()
    return columns


def as_pandas(columns):
    table = pd.DataFrame({name: values.alias("").to_pandas() for name, values in columns.items()})
    for name, values in columns.items():
        if values.dtype == pl.Datetime and values.dtype.time_zone:
            table[name] = table[name].dt.tz_convert("+05:30")
        if values.dtype == pl.Enum:  # Polars 1 hands these over unordered
            table[name] = table[name].cat.set_categories(LEVELS, ordered=True)
    return table.set_axis(np.arange(len(table))[::-1] ** 2)


def flat(columns):
    return {name: values for name, values in columns.items() if values.dtype != pl.List}


def write_folder(columns, path):
    path.mkdir()
    table = as_pandas(columns)
    for number, rows in enumerate(np.array_split(np.arange(len(table)), 11)):
        table.iloc[rows].to_parquet(path / f"part.{number}.parquet")


def write_workbook(columns, path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [list(flat(columns)), *zip(*flat(columns).values(), strict=True)]:
        book.active.append([one.replace(tzinfo=None) if isinstance(one, dt.datetime) else one for one in row])
    book.save(path)


def write_json(orient):
    return lambda columns, path: as_pandas(columns).to_json(path, orient=orient, date_format="iso")


KEEP_ORDER = {
    "parquet": lambda columns, path: pl.DataFrame(columns).write_parquet(path),
    "parquet from pandas": lambda columns, path: as_pandas(columns).to_parquet(path),
    "folder": write_folder,
    "arrow": lambda columns, path: pl.DataFrame(columns).write_ipc(path),
    "feather": lambda columns, path: as_pandas(columns).to_feather(path),
    "arrow stream": lambda columns, path: pl.DataFrame(columns).write_ipc_stream(path),
}
LOSE_ORDER = {
    "csv": lambda columns, path: as_pandas(flat(columns)).to_csv(path),
    "semicolons": lambda columns, path: as_pandas(flat(columns)).to_csv(
        path, sep=";", decimal=",", na_rep="NA"
    ),
    "xlsx": write_workbook,
    "json lines": lambda columns, path: pl.DataFrame(columns).write_ndjson(path),
    "json by columns": write_json("columns"),
    "json split": write_json("split"),
}


@pytest.fixture(scope="module")
def client():
    with started(processes=False) as client:
        yield client


def answer(result):
    steps = result["steps"]
    return [step["feature"] for step in steps], result["n"], [round(step["t"], 10) for step in steps]


@pytest.mark.parametrize("form", [*KEEP_ORDER, *LOSE_ORDER])
@pytest.mark.parametrize("seed", range(int(os.environ.get("DIRDEP_TEST_TABLES", "1"))))
def test_every_route_gives_one_answer(client, tmp_path, form, seed):
    rng = np.random.default_rng([seed, *form.encode()])
    columns, missing = random_table(rng), ["level", "level", "drop"][rng.integers(3)]
    (KEEP_ORDER | LOSE_ORDER)[form](columns, path := tmp_path / "table")
    ordered = [name for name, values in columns.items() if values.dtype == pl.Enum and form in LOSE_ORDER]
    source = TableSource(path, ReadOptions(ordered=dict.fromkeys(ordered, LEVELS))) if ordered else path
    options = {"stop": "never", "missing": missing}

    X = {name: values for name, values in columns.items() if name != "y"}
    expected = answer(dirdep.select(X, columns["y"].alias("y"), **options).to_dict())
    assert answer(dirdep.select(source, "y", **options).to_dict()) == expected
    assert answer(dirdep.select(source, "y", client=client, **options).to_dict()) == expected
    flags = [f"--ordered={name}={','.join(LEVELS)}" for name in ordered]
    flags += [f"--{name}={value}" for name, value in options.items()]
    assert run(["select", str(path), "--target=y", f"--output={tmp_path / 'result.json'}", *flags]) == 0
    assert answer(json.loads((tmp_path / "result.json").read_text())) == expected
