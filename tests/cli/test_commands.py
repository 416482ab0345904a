"""`measure`, `select` and `inspect` give what the library gives, in each form."""

import csv
import json

import polars as pl
import pytest

import dirdep

MASS = ("--target", "body_mass_g")


@pytest.fixture(scope="module")
def penguins(penguins_csv):
    return pl.read_csv(penguins_csv, null_values="NA")


def as_json(command, *arguments):
    done = command(*arguments, "--format", "json")
    assert done.code == 0, done.err
    return json.loads(done.out)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("-k 3 --scale range --jobs 1", {"k": 3, "scale": "range"}),
        ("--ties random --seed 4 --missing level", {"ties": "random", "rng": 4, "missing": "level"}),
    ],
)
def test_measure(command, penguins_csv, penguins, flags, keywords):
    expected = dirdep.measure(
        penguins["bill_depth_mm", "sex"], penguins["body_mass_g"], penguins[["island"]], **keywords
    )
    columns = ("--features", "Bill_Depth_mm , sex", "--given", "island")
    assert as_json(command, "measure", penguins_csv, *MASS, *columns, *flags.split()) == expected.to_dict()


def test_measure_with_two_targets(command, penguins_csv, penguins):
    y = penguins["bill_length_mm", "body_mass_g"]
    expected = dirdep.measure(penguins[["species"]], y, target_order="average")
    flags = "--target bill_length_mm,body_mass_g --features species --target-order average"
    assert as_json(command, "measure", penguins_csv, *flags.split()) == expected.to_dict()


def test_select(command, penguins_csv, penguins):
    X = penguins.drop("body_mass_g", "year", "sex")
    expected = dirdep.select(
        X, penguins["body_mass_g"], include=["island"], max_features=3, stop="never", by="r2"
    )
    flags = "--exclude year --exclude sex --include ISLAND --max-features 3 --stop never --by r2"
    arguments = ("select", penguins_csv, *MASS, *flags.split())
    assert as_json(command, *arguments) == expected.to_dict()
    assert command(*arguments).out == f"{expected}\n"
    header, first, *_ = csv.reader(command(*arguments, "--format", "csv").out.splitlines())
    assert header == list(expected._grid().header)
    assert str(expected.steps[0].t) in first


@pytest.mark.filterwarnings("ignore:.*runs smoothly")
def test_the_papers_selection(command, climate_csv):
    features = "AMT,MTWeQ,MTDQ,MTWaQ,MTCQ,MTWM,MTCM,TAR,MDR,IT,TS"
    table = pl.read_csv(climate_csv)
    expected = dirdep.select(table[features.split(",")], table["AP"], stop="never").to_dict()
    arguments = ("select", climate_csv, "--target", "AP", "--stop", "never")
    assert as_json(command, *arguments, "--features", features) == expected
    everything = command(*arguments)
    assert "row names" in everything.err
    assert "column_1" not in everything.out


def test_inspect(command, penguins_csv):
    summary = as_json(
        command, "inspect", penguins_csv, "--ordered", "sex=male,female", "--categorical", "year"
    )
    sex, year = summary["columns"][-2:]
    assert (summary["n"], summary["file"]["separator"], year["type"]) == (344, "comma", "category")
    assert (sex["type"], sex["missing"], sex["distinct"], sex["values"]) == (
        "ordered",
        11,
        2,
        "male < female",
    )


def test_inspect_shows_what_would_stop_another_command(command, tmp_path):
    (path := tmp_path / "t.csv").write_text('a,"b, c"\n1,1\n2,2\n3,n.d.\n4,3\n5,5\n')
    shown, stopped = command("inspect", path), command("measure", path, "--target", "a")
    assert (shown.code, stopped.code) == (0, 2)
    assert "unclear" in shown.out
    assert "line 4 has 'n.d.'" in shown.err
    assert "--na n.d." in stopped.err
    assert command("measure", path, "--target", "a", "--features", "b, c", "--na", "x,n.d.").code == 0


def test_notices_go_to_stderr_in_the_commands_words(command, tmp_path):
    rows = "".join(f"{row % 7},{row % 5 if row % 2 else ''},{2000 + row % 3}\n" for row in range(40))
    (path := tmp_path / "t.csv").write_text("y,x,zip\n" + rows)
    done = command("measure", path, "--target", "y")
    assert all(line.startswith("Note: ") for line in done.err.splitlines())
    assert "--missing level" in done.err
    assert "--categorical zip" in done.err
    assert "Note" not in done.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--target body_mas", "--target: there is no column 'body_mas'. Did you mean 'body_mass_g'?"),
        ("--target sex --exclude nothing", "--exclude: there is no column"),
        ("--target sex --categorical nothing", "--categorical: there is no column"),
        ("--target sex -k 0", "-k must be"),
        ("--target sex --max-features 0", "--max-features must be"),
        ("--target sex --include sex", "both --target and --include"),
        ("--target sex --features year --exclude year", "No column is left"),
        ("--target sex --ordered sex", "--ordered must be"),
        ("--target sex --sep ;", "--sep CHAR"),
        ("--target sex --stop soon", "parsimonious"),
        ("--target sex -o out.xlsx", "not written as .xlsx"),
        ("", "--target"),
    ],
)
def test_bad_input_exits_2(command, penguins_csv, flags, message):
    done = command("select", penguins_csv, *flags.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_a_missing_extra_exits_2(command, penguins_csv, monkeypatch):
    from dirdep._base.errors import import_extra

    monkeypatch.setattr(dirdep, "measure", lambda *_, **__: import_extra("not_installed", "dask"))
    done = command("measure", penguins_csv, *MASS)
    assert done.code == 2
    assert "pip install" in done.err


def test_output_files(command, tmp_path):
    (path := tmp_path / "t.csv").write_text("a,b\n1,2\n")
    assert command("inspect", path, "-o", tmp_path / "out.JSON").out == ""
    assert json.loads((tmp_path / "out.JSON").read_text())["n"] == 1
    assert "over the input" in command("inspect", path, "-o", path).err
    assert path.read_text() == "a,b\n1,2\n"


def test_names_stay_text(command, tmp_path):
    (path := tmp_path / "t.csv").write_text("=1+1,[red]b[/],\x1b[2Jc id\n1,2,3\n4,5,6\n")
    table, sheet = command("inspect", path), command("inspect", path, "--format", "csv")
    assert "[red]b[/]" in table.out
    assert "\n'=1+1," in sheet.out
    assert "\x1b" not in table.out + table.err + sheet.out
