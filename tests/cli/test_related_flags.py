"""--group-by, --time and --window."""

import json

import naive
import numpy as np
import polars as pl
import pytest

import dirdep
from dirdep._data.columns import Column
from dirdep._data.times import memory_of


def series(n, memory, rng):
    values = rng.normal(size=n)
    for at in range(1, n):
        values[at] = memory * values[at - 1] + (1 - memory**2) ** 0.5 * values[at]
    return values


@pytest.fixture(scope="module")
def table():
    """Simulated: 600 days, and 60 batches of 10."""
    rng = np.random.default_rng(0)
    x, idle, noise = (series(600, 0.7, rng) for _ in range(3))
    days = np.datetime64("2020-01-01") + np.arange(600)
    batches = [f"b{row // 10}" for row in range(600)]
    return pl.DataFrame({"day": days, "batch": batches, "x": x, "idle": idle, "y": x + noise / 2})


@pytest.fixture
def run(command, tmp_path):
    def run(table, name, *flags):
        table.write_csv(tmp_path / "table.csv")
        return command(name, tmp_path / "table.csv", *flags)

    return run


def parsed(done):
    assert done.code == 0, done.err
    return json.loads(done.out)


SELECT = ("select", "-t", "y", "--format", "json")


def test_the_column_of_groups_is_no_feature(run, table):
    found = parsed(run(table.drop("day"), *SELECT, "--group-by", "batch", "--stop", "never"))
    expected = dirdep.select(table["x", "idle"], table["y"], groups=table["batch"], stop="never")
    assert [step["t"] for step in found["steps"]] == pytest.approx([step.t for step in expected.steps])


def test_time_puts_the_rows_in_order(run, table):
    shuffled = table.drop("batch").sample(fraction=1, shuffle=True, seed=0)
    by_time = parsed(run(shuffled, *SELECT, "--time", "day", "--window", 8))
    by_row = parsed(run(table.drop("batch", "day"), *SELECT, "--window", 8))
    assert by_time["selected"] == by_row["selected"] == ["x"]
    assert by_time["steps"][0]["t"] == pytest.approx(dirdep.measure(table["x"], table["y"], window=8).t)


def test_time_says_which_window_it_picked(run, table):
    done = run(table.drop("batch"), *SELECT, "--time", "day")
    window = done.err.split("Using --window ")[1].split(":")[0]
    assert parsed(done) == parsed(run(table.drop("batch"), *SELECT, "--time", "day", "--window", window))


def test_rows_at_one_time_are_related_and_a_row_without_a_time_is_dropped(run, table):
    quarters = [None, *(f"{1950 + row // 16}Q{row // 4 % 4 + 1}" for row in range(1, 600))]
    found = parsed(
        run(table["x", "y"].with_columns(q=pl.Series(quarters)), *SELECT, "--time", "q", "--window", 2)
    )
    steps = np.arange(1, 600) // 4
    expected = naive.measure([table["x"][1:]], table["y"][1:], related=abs(steps[:, None] - steps) <= 2)
    assert (found["steps"][0]["t"], found["n_dropped"]) == (pytest.approx(expected["t"]), 1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--group-by", "batch", "--time", "day"), "cannot be combined"),
        (("--time", "batch"), "without an order in time"),
        (("--time", "dya"), "Did you mean 'day'"),
        (("--group-by", "y"), "both --target and --group-by"),
        (("--time", "day", "--window", 400), "shorter window"),
    ],
)
def test_bad_flags(run, table, flags, words):
    done = run(table, *SELECT, *flags)
    assert done.code == 2
    assert words in done.err


@pytest.mark.parametrize(
    "flags", [("--group-by", "batch", "--exclude", "day"), ("--time", "day", "--exclude", "batch")]
)
@pytest.mark.parametrize("name", ["measure", "matrix", "explain", "importance", "report"])
def test_every_command_takes_them(run, table, name, flags):
    own = {"matrix": (), "report": ("-t", "y", "-o", "-")}.get(name, ("-t", "y"))
    done, plain = run(table, name, *own, *flags), run(table, name, *own, "--exclude", "day,batch")
    assert done.code == 0, done.err
    assert done.out != plain.out
    assert name != "report" or f"{flags[0]}</span> {flags[1]}" in done.out


@pytest.mark.parametrize(("memory", "least", "most"), [(0, 1, 3), (0.5, 3, 8), (0.9, 18, 60)])
def test_the_window_follows_the_memory_of_the_series(memory, least, most):
    found = memory_of(
        [Column("y", series(20_000, memory, np.random.default_rng(0)))], Column("t", np.arange(20_000))
    )
    assert least <= found.window <= most
    assert not found.persists


def test_a_trend_gets_the_longest_window_that_leaves_enough_blocks():
    assert memory_of([Column("y", np.arange(1000))], Column("t", np.arange(1000))) == (32, True)
