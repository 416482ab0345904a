import json

import numpy as np
import pytest

import dirdep
from dirdep._cli.app import run


@pytest.fixture
def table(tmp_path):
    x, noise = np.random.default_rng(0).normal(size=(2, 200)).round(4)
    y = (x + noise).round(4)
    path = tmp_path / "models.csv"
    np.savetxt(path, np.column_stack([x, y, x / 2]), "%.5f", ",", header="x,y,mine", comments="")
    return str(path), x, y


def test_the_table_has_every_family_and_a_verdict(penguins_csv, capsys):
    assert run(["regress", str(penguins_csv.with_name("faithful.csv")), "--target", "eruptions"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[3].split()[:4] == ["clayton", "rank", "0.6353", "0.7223"]
    assert lines[9].startswith("The best model, 'nonparametric'")


def test_json_is_the_result_of_the_library(table, capsys):
    path, x, y = table
    flags = "--predictions mine --families Joe,frank --method likelihood --folds 2 -k 2 --format json"
    assert run(["regress", path, "-t", "y", *flags.split()]) == 0
    expected = dirdep.compare_regressions(
        {"x": x}, y, families=["joe", "frank"], predictions={"mine": x / 2}, method="likelihood", folds=2, k=2
    )
    assert json.loads(capsys.readouterr().out) == expected.to_dict()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-t y --families normal", "must be one of 'gaussian'"),
        ("-t y --predictions mien", "--predictions"),
        ("-t y --predictions y", "both --target and --predictions"),
        ("-t y,mine", "one target"),
    ],
)
def test_bad_input_exits_with_a_message(table, flags, message, capsys):
    assert run(["regress", table[0], *flags.split()]) == 2
    assert message in capsys.readouterr().err
