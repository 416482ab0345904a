import json

import numpy as np
import polars as pl
import pytest

import dirdep


@pytest.fixture
def table(tmp_path):
    x, z, noise = np.random.default_rng(1).normal(size=(3, 800))
    columns = {"x": x, "z": z, "noise": noise, "spread": np.exp(x) * noise, "shift": x + noise}
    frame = pl.DataFrame(columns | {"side": np.where(x + noise > 0, "up", "down")})
    frame.write_csv(tmp_path / "simulated.csv")
    return frame, tmp_path / "simulated.csv"


@pytest.mark.parametrize(
    ("target", "verdict", "words"),
    [
        ("noise", "no_dependence_found", "no dependence found"),
        ("spread", "dependent_symmetric", "consistent with symmetry"),
        ("shift", "dependent_asymmetric", "dependent and asymmetric"),
        ("side", "dependent", "level: dependent ("),
    ],
)
def test_reads_t_and_q_together(command, table, target, verdict, words):
    line = ["measure", table[1], "--target", target, "--features", "x", "--test"]
    assert words in " ".join(command(*line).out.split())
    assert json.loads(command(*line, "--format", "json").out)["verdict"] == verdict


def test_gives_what_the_library_does(command, table):
    frame, path = table
    line = ["measure", path, "-t", "shift", "--features", "x", "--test", "--interval", "--level", "0.9"]
    found, data = json.loads(command(*line, "--format", "json").out), (frame["x"], frame["shift"])
    assert found["t"] == dirdep.measure(*data).t
    for part, result in [
        (found["tests"]["r2"], dirdep.independence_test(*data, by="r2")),
        (found["reflection"], dirdep.reflection_test(*data)),
        (found["intervals"]["q"], dirdep.confidence_interval(*data, by="q", level=0.9)),
    ]:
        assert part == {key: pytest.approx(value) for key, value in result.to_dict().items()}


def test_given_has_an_interval_and_a_test(command, table):
    frame, path = table
    line = ["measure", path, "-t", "shift", "--features", "x", "--given", "z"]
    assert command(*line, "--interval", "--format", "csv").out.startswith("measure,estimate,low,high")
    found = json.loads(command(*line, "--test", "--format", "json").out)
    expected = dirdep.independence_test(frame["x"], frame["shift"], given=frame["z"])
    assert (found["verdict"], found["reflection"], list(found["tests"])) == ("dependent", None, ["t"])
    assert found["tests"]["t"]["statistic"] == pytest.approx(expected.statistic)
    assert "independence given 'z'" in " ".join(command(*line, "--test").out.split())
    assert command(*line, "--test-method", "permutation").code == 2


def test_the_combined_test_speaks_for_t(command, table):
    frame, path = table
    line = [
        "measure",
        path,
        "-t",
        "noise",
        "--features",
        "x",
        "--test-method",
        "combined",
        "--format",
        "json",
    ]
    found = json.loads(command(*line).out)
    expected = dirdep.independence_test(frame["x"], frame["noise"], method="combined")
    assert (found["tests"]["t"]["method"], found["tests"]["t"]["pvalue"]) == ("combined", expected.pvalue)
    assert found["t"] == dirdep.measure(frame["x"], frame["noise"]).t


def test_several_targets_have_no_test(command, table):
    refused = command("measure", table[1], "-t", "shift,spread", "--features", "x", "--test")
    assert (refused.code, "several targets" in refused.err) == (2, True)


def test_selection_has_no_pvalue(command, table):
    assert command("select", table[1], "-t", "shift", "--test").code == 2
    assert "pvalue" not in command("select", table[1], "-t", "shift", "--format", "json").out
