import csv
import io
import json

import numpy as np
import polars as pl
import pytest

import dirdep
from dirdep._files.table import TableFile


@pytest.fixture
def explain(command, penguins_csv):
    return lambda *flags: command("explain", penguins_csv, "--target", "body_mass_g", *flags)


def test_the_table_ends_with_what_it_means(explain):
    done = explain()
    assert done.code == 0
    assert done.out.splitlines()[1].startswith("flipper_length_mm")
    assert "95% interval" in " ".join(done.out.split("\n\n")[-1].split())


def test_the_json_is_the_result_of_the_library(explain, penguins_csv):
    found = dirdep.explain(str(penguins_csv), "body_mass_g", fdr=0.01, include=["island"])
    printed = json.loads(explain("--fdr", 0.01, "--include", "island", "--format", "json").out)
    assert printed == json.loads(json.dumps(found.to_dict()))
    assert {"island", "sex", "flipper_length_mm"} <= set(printed["selected"])
    assert (printed["n"], printed["fdr"]) == (342, 0.01)


def test_the_csv_has_every_candidate(explain):
    rows = list(csv.DictReader(io.StringIO(explain("--exclude", "year", "--format", "csv").out)))
    assert len(rows) == 6
    assert sum(float(row["share"]) for row in rows) == pytest.approx(1)


def test_a_bad_rate_is_refused_by_its_flag(explain):
    done = explain("--fdr", 5)
    assert (done.code, done.out) == (2, "")
    assert "fdr" in done.err


@pytest.fixture
def study():
    rng = np.random.default_rng(0)
    a, b, c, noise = rng.normal(size=(4, 600))
    table = {
        "a": a,
        "b": b,
        "c": c,
        "late": np.where(b + noise > 0, "Yes", "No"),
        "w": rng.uniform(0.5, 2, 600),
    }
    table |= {"day": rng.permutation(600) // 3, "seen": rng.random(600) < 0.8}
    return pl.DataFrame(table | {"y": np.exp((a + b + 2 * a * c + noise) / 3)})


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--weights W --event seen", {"weights": "w", "event": "seen"}),
        ("--together both=a,b --exclude day", {"together": {"both": ["a", "b"]}, "exclude": ["day"]}),
        ("--time day --features a,b,c", {"time": "day", "features": ["a", "b", "c"]}),
        ("--time day --window 2", {"time": "day", "window": 2}),
        ("--group-by day --categorical seen", {"groups": "day", "categorical": ["seen"]}),
    ],
)
def test_each_flag_is_its_keyword(command, study, tmp_path, form, flags, keywords):
    getattr(study, f"write_{form}")(path := tmp_path / f"study.{form}")
    done = command("explain", path, "-t", "y", *flags.split(), "--format", "json")
    assert json.loads(done.out) == json.loads(json.dumps(dirdep.explain(path, "y", **keywords).to_dict()))
    assert ("Using --window" in done.err) == (flags == "--time day --features a,b,c")


def test_a_parquet_file_reaches_the_library_unread(command, study, tmp_path, monkeypatch):
    study.write_parquet(path := tmp_path / "study.parquet")

    def explain(X, y, **keywords):
        raise dirdep.InputError(f"{type(X).__name__} {y} {keywords['groups']} {keywords['weights']}")

    monkeypatch.setattr(dirdep, "explain", explain)
    monkeypatch.delattr(TableFile, "read")
    assert "TableSource y day w" in command("explain", path, "-t", "y", "--group-by=day", "--weights=w").err


def test_effects_in_each_format(command, study, tmp_path):
    study.write_csv(path := tmp_path / "study.csv")
    found = dirdep.explain(path, "y")
    effects = [
        *map(found.effect, found.selected),
        *(found.effect(*one.features) for one in found.interactions),
    ]
    table, plain, cells = (
        command("explain", path, "-t", "y", "--effects", "--format", form).out
        for form in ("table", "json", "csv")
    )
    assert {"a", "c"} in [set(effect.features) for effect in effects]
    assert all(effect.sentence in " ".join(table.split()) for effect in effects)
    assert "is 'No'" in table or "from 'No'" in table
    assert json.loads(plain)["effects"] == json.loads(json.dumps([effect.to_dict() for effect in effects]))
    estimates = [float(row["estimate"]) for row in csv.DictReader(io.StringIO(cells))]
    assert estimates == np.concatenate([effect.estimate.ravel() for effect in effects]).tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--together bill", "--together must be a name and its columns"),
        ("--together a=sex --together a=year", "two sets are called 'a'"),
        ("--together a=sex --together b=sex", "--together: 'sex' cannot be in two sets"),
        ("--together a=sx", "--together"),
        ("--weights island", "--weights must be numbers"),
        ("--weights body_mass_g", "both --target and --weights"),
        ("--event year", "--event must be true"),
        ("--save a.json -o a.json", "--save and --output name the same file"),
        ("--save no/a.json", "no folder"),
        ("--features body_mass_g", "No column is left to predict from"),
        ("--save -", "--save needs the name of a file"),
    ],
)
def test_refusals_name_the_flag_and_write_nothing(explain, flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = explain(*flags.split())
    assert (done.code, done.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in done.err
