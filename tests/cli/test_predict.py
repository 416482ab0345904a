import csv
import io
import json

import numpy as np
import polars as pl
import pytest

import dirdep


@pytest.fixture
def saved(command, penguins_csv, tmp_path):
    def saved(target, *flags, file=penguins_csv):
        done = command("explain", file, "-t", target, "--save", tmp_path / "model.json", *flags)
        assert done.code == 0, done.err
        return tmp_path / "model.json"

    return saved


def test_numbers_and_quantiles_are_the_librarys(command, saved, penguins_csv, tmp_path):
    found, out = dirdep.explain(penguins_csv, "body_mass_g"), tmp_path / "out.csv"
    assert (
        command("predict", saved("body_mass_g"), penguins_csv, "--quantiles", "0.05,.95", "-o", out).code == 0
    )
    written = pl.read_csv(out)
    assert written.columns == ["prediction", "quantile_0.05", "quantile_0.95"]
    expected = np.column_stack(
        [found.predict(penguins_csv), found.predict_quantiles(penguins_csv, [0.05, 0.95])]
    )
    assert written.to_numpy() == pytest.approx(expected, rel=1e-12)


def test_labels_come_with_their_chances(command, saved, penguins_csv):
    printed = json.loads(command("predict", saved("species"), penguins_csv, "--format", "json").out)
    assert list(printed["chances"]) == ["Adelie", "Chinstrap", "Gentoo"]
    assert np.sum(list(printed["chances"].values()), axis=0) == pytest.approx(1)
    assert np.mean(np.array(printed["prediction"]) == pl.read_csv(penguins_csv)["species"].to_numpy()) > 0.95


def test_a_label_that_looks_like_a_formula_stays_text(command, saved, tmp_path):
    x, noise = np.random.default_rng(0).normal(size=(2, 200))
    pl.DataFrame({"x": x, "y": np.where(x > noise, "=1+1", "@a")}).write_csv(file := tmp_path / "a.csv")
    rows = csv.DictReader(io.StringIO(command("predict", saved("y", file=file), file, "--format", "csv").out))
    assert {row["prediction"] for row in rows} == {"'=1+1", "'@a"}


@pytest.mark.parametrize("cells", [["Yes"], ["No", "Yes"], ["Yes", None, "No"]])
def test_a_few_rows_are_read_as_the_table_was(command, saved, tmp_path, cells):
    rng = np.random.default_rng(0)
    late, code = rng.random(400) < 0.5, rng.choice(["7", "x", "p", "q"], 400)
    y = 10 * late + 5 * (code == "7") + rng.normal(size=400)
    pl.DataFrame({"late": np.where(late, "Yes", "No"), "code": code, "y": y}).write_csv(
        file := tmp_path / "a.csv"
    )
    pl.DataFrame({"code": ["7"] * len(cells), "late": cells}).write_csv(new := tmp_path / "new.csv")
    done = command("predict", saved("y", file=file), new, "--format", "json")
    assert json.loads(done.out)["prediction"][cells.index("Yes")] == pytest.approx(15, abs=1)


def test_both_commands_read_standard_input(process, penguins_csv, tmp_path):
    text, model = penguins_csv.read_text(), tmp_path / "model.json"
    assert process("explain", "-", "-t", "species", "--save", model, input=text).returncode == 0
    done = process("predict", model, "-", input=text)
    assert done.stdout.splitlines()[1].startswith("Adelie")
    assert "likeliest label of 'species', for 344 rows" in done.stdout


def test_refusals(command, saved, penguins_csv, tmp_path):
    model = saved("species")
    before = model.read_bytes()
    pl.read_csv(penguins_csv).drop("bill_length_mm").write_csv(short := tmp_path / "short.csv")
    for arguments, message in [
        ((model, short), "needs 'bill_length_mm', but the file has only 'species'"),
        ((model, penguins_csv, "--quantiles", "5,95"), "--quantiles must be"),
        ((model, penguins_csv, "--quantiles", "low"), "--quantiles must be"),
        ((model, penguins_csv, "--quantiles", "0.5"), "--quantiles: the labels of 'species' have no order"),
        ((model, penguins_csv, "-o", model), "over the input"),
        ((penguins_csv, model), "not a saved model"),
    ]:
        done = command("predict", *arguments)
        assert (done.code, done.out) == (2, "")
        assert message in done.err
    assert model.read_bytes() == before


def test_a_saved_model_takes_the_frame_of_its_file(saved, tmp_path):
    late, noise = np.random.default_rng(0).normal(size=(2, 200))
    pl.DataFrame({"late": np.where(late > 0, "Yes", "No"), "y": late + noise}).write_csv(
        file := tmp_path / "a.csv"
    )
    found = dirdep.load(saved("y", file=file))
    assert np.array_equal(found.predict(dirdep.read_table(file)), found.predict(file))
