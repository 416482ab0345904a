import csv
import io
import json

import pytest

import dirdep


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
