"""What the command's page says, for each kind of table and each flag."""

import json
import re
import shutil
import subprocess

import numpy as np
import polars as pl
import pytest
from typer.main import get_command

from dirdep._cli.app import build, run
from dirdep._model import settings


def test_the_penguins_have_the_numbers_of_explain(report, words, penguins_csv, capsys):
    page = report(penguins_csv, "body_mass_g", "--exclude", "year", "--fdr", "0.05")
    assert (
        run(
            [
                "explain",
                str(penguins_csv),
                "-t",
                "body_mass_g",
                "--exclude=year",
                "--fdr=0.05",
                "--format=json",
            ]
        )
        == 0
    )
    found, text = json.loads(capsys.readouterr().out), words(page)
    assert f"body_mass_g can be predicted well from {found['selected'][0]}" in words(page, "finding")
    assert "T = {t:.2f} 95% interval: {low:.2f} to {high:.2f}".format(**found) in words(page, "figure")
    assert f"R² = {found['scores']['r2']:.2f} on unseen rows" in words(page, "score")
    assert set(re.findall(r"T = (0\.\d+)", text)) == {f"{found['t']:.2f}"}
    for column in found["columns"][: len(found["selected"])]:
        assert re.search(
            r"{feature} [^%]*{share:.0%} \d+ to \d+% +{alone:.2f}".format(**column), words(page, "columns")
        )
    assert "island" in words(page, "misses")
    for fact in (
        "up to 5% false",
        "2 of 344 rows, for a gap in body_mass_g",
        "year: excluded",
        "separator: comma",
    ):
        assert fact in text


def test_it_has_every_flag_of_explain_but_those_of_the_output():
    commands = get_command(build()).commands
    ours, theirs = (
        {flag for p in commands[name].params for flag in p.opts} for name in ("report", "explain")
    )
    assert theirs - ours == {"--format", "--plot", "--effects", "--save"}


def test_row_order_does_not_change_the_page(report, normal):
    a, b, noise = normal(3, 200)
    data = {"a": a.round(1), "b": np.where(b > 0, "p", "q"), "y": (a + (b > 0) + noise / 3).round()}
    first = report(data, "y").read_bytes()
    assert report({name: values[::-1] for name, values in data.items()}, "y").read_bytes() == first


@pytest.mark.parametrize("n", [3, 12])
def test_a_tiny_table_says_so_first(report, words, normal, n):
    x = normal(n)
    assert f"Caution. With {n} rows hardly anything" in words(report({"x": x, "y": x**3}, "y"), "finding")


def test_two_labels_keep_their_words_and_have_one_measure(report, words, normal):
    a, b, noise = normal(3, 600)
    left = a + (b > 0) + noise > 2
    page = report({"a": a, "late": np.where(b > 0, "Yes", "No"), "left": np.where(left, "Yes", "No")}, "left")
    assert f"left is No in {1 - left.mean():.1%} and Yes in {left.mean():.1%}" in words(page, "finding")
    assert "the chance that 'left' is 'Yes' rises" in words(page, "effects")
    assert "as 'late' goes from 'No' to 'Yes'" in words(page, "effects")
    assert "AUC = " in words(page, "score")
    assert re.findall("ψ\\.|R²|>True<|Sobol|correlation", page.read_text(encoding="utf-8")) == []


def test_labels_as_the_target(report, words, penguins_csv):
    text = words(report(penguins_csv, "species"))
    assert "species can be predicted" in text
    assert "twin" not in text


@pytest.mark.parametrize("constant", [False, True])
def test_nothing_selected(report, words, normal, constant):
    text = words(report({"a": np.ones(300) if constant else normal(300), "y": normal(300)}, "y"))
    assert "No column was found to predict y." in text[:200]
    assert " acts" not in text
    assert "T = " not in text


def test_gaps_keep_their_rows_or_else_the_headline_counts_them(report, words, normal):
    x, other, noise = normal(3, 400)
    data = {"x": x, "rare": pl.Series(other).scatter(range(300), None), "y": x + noise / 3}
    assert "All 400 rows were used" in words(report(data, "y"), "finding")
    text = words(report(data, "y", "--missing", "drop"), "finding")
    assert "On 100 of 400 rows, y can be predicted" in text
    assert "Caution. Most rows were not used" in text
    assert "Use --missing level" in text


def test_related_rows_are_told_of_first(report, words, normal):
    x, z, noise = normal(3, 120)
    data = {"x": x, "z": z, "y": x + noise / 3}
    text = words(report({name: np.tile(values, 3) for name, values in data.items()}, "y"), "finding")
    assert "Caution. 240 of 360 rows repeat" in text
    assert "they count as 120" in text
    text = words(report(data | {"who": np.arange(120) // 12}, "y", "--group-by", "who"), "finding")
    assert "10 independent groups, by who" in text
    assert text.count("Caution. There are only 10 groups") == 1
    assert "Rows up to 2 apart count as related" in words(report(data, "y", "--window", "2"), "finding")
    text = words(
        report({"day": range(120), "x": x, "y": np.arange(120) + x}, "y", "--time", "day"), "finding"
    )
    assert "apart in day count as related" in text
    assert "Caution. The series is still correlated" in text


def test_a_wide_table_shows_the_columns_that_matter(report, words, normal):
    X = normal(300, 60)
    X[:, 58] = X[:, 59] + X[:, 58] / 3
    page = report({f"c{j}": X[:, j] for j in range(60)} | {"y": X[:, 59] + normal(300) / 4}, "y")
    assert "Stand-in: c58" in words(page, "columns")
    assert "c58 Stands in for c59" in words(page, "misses")
    assert "Of 60 columns, 16 are shown" in words(page, "matrix")
    assert ">c58<" in page.read_text(encoding="utf-8").partition('id="matrix"')[2]


def test_a_limit_keeps_the_largest_shares_and_the_figure_is_theirs(report, words, normal):
    a, b, c, idle = normal(4, 500)
    data = {"c": c, "b": b, "a": a, "idle": idle, "y": 3 * a + 2 * b + c}
    page = report(data, "y", "--max-features", "1")
    assert "from a. " in words(page, "finding")
    assert "T = 0.4" in words(page, "figure")  # the truth is 0.42, and 1 on all three
    assert "the limit that was set" in words(page, "finding")
    assert "b over the limit" in words(page, "misses")
    page = report(data, "y", "--max-features", "2", "--include", "idle")
    assert "from a. " in words(page, "finding")
    assert "idle included" in words(page, "columns")


def test_start_pair_tries_pairs_in_a_table_too_large_for_that(report, words, normal, monkeypatch):
    monkeypatch.setattr(settings, "PAIR_WORK", 1e5)
    monkeypatch.setattr(settings, "SIGN_WORK", 80)  # the pairs of two columns
    X = normal(20, 400)
    data = {f"c{j}": x for j, x in enumerate(X)} | {"y": (X[4] > 0) ^ (X[9] > 0)}
    assert "No column was found" in words(report(data, "y"), "finding")
    assert {"c4", "c9"} <= set(words(report(data, "y", "--start", "pair"), "columns").split())


@pytest.mark.parametrize("flags", ["-k 3", "--scale none", "--ties random --seed 4", "--estimator published"])
def test_the_flags_for_neighbours_change_only_their_pictures(report, normal, flags):
    a, b, noise = normal(3, 200)
    data = {"a": np.exp(a).round(1), "b": b, "y": a + b + noise}
    pages = [report(data, "y", *more).read_text(encoding="utf-8") for more in ([], flags.split())]
    findings, pictures = zip(
        *(re.split('<section id="(?:psi|matrix|method)"', page, maxsplit=1) for page in pages), strict=True
    )
    assert findings[0] == findings[1]
    assert pictures[0] != pictures[1]


def test_an_id_as_the_target_has_a_page_without_a_matrix(report, words, normal):
    text = words(report({"who": [f"person {i}" for i in range(30)], "x": normal(30)}, "who"))
    assert "No column was found to predict who." in text
    assert "How the columns relate" not in text


def test_what_was_left_out_is_named(report, words, normal, capsys):
    x = normal(120)
    page = report({"who": [f"person {i}" for i in range(120)], "void": [None] * 120, "x": x, "y": -x}, "y")
    left_out = words(page).partition("What was left out")[2]
    assert "who: it is text in which nearly every value differs" in left_out
    assert "void: it is empty" in left_out
    assert "person 1" not in words(page)
    assert "Left out 'who'" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_command_in_the_page_makes_the_same_page(report, words, normal, tmp_path):
    a, b, c = normal(3, 120)
    target, file = "-it's $(y)", "./-a b\x07;.csv"
    pl.DataFrame({"a, `b`": a, "b": b, "c": c, target: a + b}).write_csv(file)
    flags = ["--include", "a, `b`", "--exclude=c", "-k", "2", "--ties=random", "--na=-999", "--no-row-names"]
    page = report(file, target, *flags)
    first = page.read_text(encoding="utf-8")
    line = words(page, "command")
    page.unlink()
    echo = subprocess.run(["bash", "-c", f'dirdep() {{ printf "%s\\0" "$@"; }}; {line}'], capture_output=True)
    assert run(echo.stdout.decode().split("\0")[:-1]) == 0
    assert page.read_text(encoding="utf-8") == first


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-t", "y", "-o", "page.pdf"], "must end in .html"),
        (["-t", "y", "-o", "data.html"], "over the input"),
        (["-t", "x,y", "-o", "page.html"], "one target"),
        (["-t", "same", "-o", "page.html"], "constant"),
        (["-t", "y", "--include=x,same", "--max-features=1", "-o", "page.html"], "--max-features must be"),
        (["-t", "y", "--fdr", "2", "-o", "page.html"], "--fdr must be"),
        (["-t", "y", "-k", "4", "-o", "page.html"], "-k must be"),
    ],
)
def test_refusals_write_nothing(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (data := tmp_path / "data.html").write_text("x,y,same\n1,2,0\n2,1,0\n3,5,0\n4,4,0\n")
    assert run(["report", "data.html", *flags]) == 2
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [data]
