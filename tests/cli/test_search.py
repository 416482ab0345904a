import json

import dask
import numpy as np
import polars as pl
import pytest
from clusters import closed_port, started

import dirdep


@pytest.fixture(scope="module")
def table():
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 300))
    columns = {"a": a, "b": b, "c": c, "d": d, "xor": ((a > 0) ^ (b > 0)).astype(int), "square": c**2}
    return pl.DataFrame(columns)


@pytest.fixture(scope="module")
def csv(table, tmp_path_factory):
    path = tmp_path_factory.mktemp("search") / "table.csv"
    table.write_csv(path)
    return path


@pytest.mark.parametrize(
    ("flags", "function", "options"),
    [
        ("-t xor --start pair", "select", {"start": "pair"}),
        ("-t xor --best-subset 2 --include d", "best_subset", {"size": 2, "include": ["d"]}),
        (
            "-t square --stability --subsamples 4 --fraction .7 --threshold 1 --stop no_gain --seed 2",
            "stability",
            {"subsamples": 4, "fraction": 0.7, "threshold": 1, "stop": "no_gain", "rng": 2},
        ),
        ("--target xor,square --target-order average", "select", {"target_order": "average"}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*all but determines")
def test_select_flags_mirror_the_library(command, csv, table, flags, function, options):
    targets = flags.split()[1].split(",")
    expected = getattr(dirdep, function)(table.drop(targets), table[targets], **options)
    assert json.loads(command("select", csv, *flags.split(), "--format", "json").out) == expected.to_dict()


@pytest.mark.parametrize(
    ("name", "flags", "options"),
    [
        ("matrix", "--by r2 --pvalues --resamples 99", {"by": "r2", "pvalues": True, "n_resamples": 99}),
        ("cluster", "", {}),
        (
            "cluster",
            "--groups 2 --method single --dissimilarity mean",
            {"n_groups": 2, "method": "single", "dissimilarity": "mean"},
        ),
    ],
)
def test_whole_table_commands_mirror_the_library(command, csv, table, name, flags, options):
    expected = getattr(dirdep, name)(table, **options)
    printed = command(name, csv, *flags.split(), "--format", "json").out
    assert json.loads(printed) == json.loads(json.dumps(expected.to_dict()))
    assert command(name, csv, *flags.split()).out == f"{expected}\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("select -t a --subsamples 3", "--subsamples only applies with --stability"),
        ("select -t a --max-subsets 3", "--max-subsets only applies with --best-subset"),
        ("select -t a --best-subset 2 --stability", "--stability does not apply with --best-subset"),
        ("select -t a --best-subset 0", "--best-subset must be"),
        ("select -t a --best-subset 2 --max-subsets 9", "15 sets, and the limit is --max-subsets 9."),
        ("select -t a --stability --fraction 2", "--fraction must be"),
        ("select -t a --start pair --max-features 1", "--max-features must be at least 2 with --start pair."),
        ("matrix --resamples 9", "--resamples only applies with --pvalues"),
        ("matrix --features a", "two usable columns"),
        ("cluster --groups 7", "--groups must be at most"),
    ],
)
def test_errors_name_the_flags(command, csv, line, message):
    ran = command(*line.split(), csv)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_an_unreachable_scheduler(command, csv):
    with closed_port() as address, dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        ran = command("matrix", csv, "--scheduler", address)
    assert ran.code == 2
    assert f"Error: --scheduler: no Dask scheduler answered at '{address}' within 1 s" in ran.err


@pytest.fixture(scope="module")
def scheduler():
    with started(processes=False) as client:
        yield client.scheduler.address


@pytest.mark.parametrize(
    "line",
    [
        "select -t SQUARE --exclude d --na=-9",
        "select -t xor --features b,coded --include a --categorical coded --best-subset 3",
        "select -t square,xor --stability --subsamples 3",
        "select -t a --features a,b --max-features 1",
        "select -t nothing",
        "matrix --na=-9",
        "select -t square --group-by coded --na=-9 --features a,b,c --best-subset 2",
        "select -t square --time coded --window 0 --include coded",
        "select -t square --time c --stability --subsamples 3",
        "matrix --time c --pvalues",
        "matrix --exclude a,b,c,d,xor,square,coded,nested",
    ],
)
def test_a_scheduler_changes_nothing(command, table, csv, scheduler, tmp_path, line):
    parquet = tmp_path / "table.parquet"
    coded = pl.when(pl.col("d") > 1).then(-9).otherwise(pl.col("c").round())
    table.with_columns(coded=coded, nested=[1], __index_level_0__=pl.int_range(300)).write_parquet(parquet)
    for file in (parquet, csv):
        here, there = (command(*line.split(), file, *more) for more in ([], ["--scheduler", scheduler]))
        assert (there.code, there.out) == (here.code, here.out)
        if here.code == 0:
            notes = [
                {note for note in ran.err.splitlines() if "Compiling" not in note} for ran in (here, there)
            ]
            assert notes[0] == notes[1]
