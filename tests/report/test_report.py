"""What the report says, for each kind of table."""

import datetime as dt
import html
import re
import shutil
import subprocess

import numpy as np
import polars as pl
import pytest

import dirdep
from dirdep._cli.app import run
from dirdep._cli.options import Method
from dirdep._report import check
from dirdep._report.against import target_against
from dirdep._report.findings import analyse
from dirdep.plots._canvas import as_bytes


def words(page):
    body = re.sub(r"<svg.*?</svg>|<style>.*?</style>", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())


def test_the_penguins(report, penguins_csv):
    text = words(report(penguins_csv, "body_mass_g", "--exclude", "year"))
    table = dirdep.read_table(penguins_csv, numeric=["year"])
    selection = dirdep.select(table.drop("body_mass_g", "year"), table["body_mass_g"])
    assert "body_mass_g can be predicted well from flipper_length_mm and sex." in text[:200]
    assert all(f"{step.feature}{step.t:.3f}" in text for step in selection.steps)
    for fact in ("167 held-out rows", "11 of 344 rows", "year: excluded", "separator: comma"):
        assert fact in text
    assert "optimistic" not in text


def test_the_assessed_rows_are_not_those_that_chose(monkeypatch, normal):
    rows = {}
    for name, real in (("select", check.select), ("assess", check.assess)):

        def spy(X, y, name=name, real=real, **options):
            rows.setdefault(name, set()).update(y)
            return real(X, y, **options)

        monkeypatch.setattr(check, name, spy)
    X = pl.DataFrame(normal(301, 3))
    analyse(X, (X["column_1"] + normal(301)).alias("y"), {"include": []}, Method().keywords())
    assert (len(rows["select"]), len(rows["assess"])) == (150, 151)
    assert not rows["select"] & rows["assess"]


def test_the_held_out_test_keeps_its_level_where_the_same_rows_do_not(normal, monkeypatch):
    monkeypatch.setattr(check, "_assess", lambda X, y, _: dirdep.independence_test(X, y))  # no slow intervals
    method, rejected = {**Method().keywords(), "rng": 0}, []
    for _ in range(40):
        X, y = pl.DataFrame(normal(100, 30)), pl.Series("y", normal(100))
        held_out = check.check(X, y, None, {}, method).assessment
        best = list(dirdep.select(X, y, stop="never", max_features=1).selected)
        rejected.append([held_out.pvalue <= 0.05, dirdep.independence_test(X[best], y).pvalue <= 0.05])
    honest, optimistic = np.sum(rejected, axis=0)
    assert honest <= 6 < 20 <= optimistic


def test_row_order_does_not_change_the_page(report, normal):
    a, b, noise = normal(3, 200)
    data = {"a": a.round(1), "b": np.where(b > 0, "p", "q"), "y": (a + (b > 0) + noise / 3).round()}
    first = report(data, "y").read_bytes()
    assert report({name: values[::-1] for name, values in data.items()}, "y").read_bytes() == first


@pytest.mark.parametrize("n", [3, 12, 99])
def test_a_small_table_is_called_optimistic(report, normal, n):
    x = normal(n)
    text = words(report({"x": x, "y": x**3}, "y"))
    assert "These tests and intervals are optimistic" in text
    assert "held-out" not in text
    assert ("95% interval" in text) == (n == 99)


def test_a_target_too_rare_to_split_is_called_optimistic(report, normal):
    text = words(report({"x": normal(150), "y": ["rare"] + ["usual"] * 149}, "y"))
    assert "optimistic" in text
    assert "too much alike" in text


def test_labels_as_the_target(report, penguins_csv):
    text = words(report(penguins_csv, "species", "--missing", "level"))
    assert "species can be predicted" in text
    assert "it has no ψ" in text
    assert "R²" not in text


@pytest.mark.parametrize("constant", [False, True])
def test_nothing_selected(report, normal, constant):
    text = words(report({"a": np.ones(300) if constant else normal(300), "y": normal(300)}, "y"))
    assert "No column was found to predict y." in text[:200]
    assert "y against the best candidate" in text


def test_a_wide_table_shows_the_columns_that_matter(report, normal):
    X = normal(300, 60)
    X[:, 58] = X[:, 59] + X[:, 58] / 2
    page = report({f"c{j}": X[:, j] for j in range(60)} | {"y": X[:, 59] ** 3}, "y")
    assert "Of 61 columns, 20 are shown" in words(page)
    assert ">c58<" in page.read_text(encoding="utf-8").partition('id="matrix"')[2].partition("</section>")[0]


def test_an_id_as_the_target_has_a_page_without_a_matrix(report, normal):
    text = words(report({"who": [f"person {i}" for i in range(30)], "x": normal(30)}, "who"))
    assert "No column was found to predict who." in text
    assert "Every column against" not in text


def test_what_was_left_out_is_named(report, normal, capsys):
    x = normal(120)
    page = report({"who": [f"person {i}" for i in range(120)], "void": [None] * 120, "x": x, "y": -x}, "y")
    left_out = words(page).partition("What was left out")[2]
    assert "who: it is text in which nearly every value differs" in left_out
    assert "void: it is empty" in left_out
    assert "person 1" not in words(page)
    assert "Left out 'who'" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_command_in_the_page_makes_the_same_page(report, normal, tmp_path):
    a, b, c = normal(3, 120)
    target, file = "-it's $(y)", "./-a b\x07;.csv"
    pl.DataFrame({"a, `b`": a, "b": b, "c": c, target: a + b}).write_csv(file)
    flags = ["--include", "a, `b`", "--exclude=c", "-k", "2", "--ties=random", "--na=-999", "--no-row-names"]
    page = report(file, target, *flags)
    first = page.read_text(encoding="utf-8")
    line = html.unescape(re.search(r'<code id="command">(.*?)</code>', first)[1])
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
        (["-t", "y", "--start", "pair", "--max-features", "1", "-o", "page.html"], "with --start pair"),
    ],
)
def test_refusals_write_nothing(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (data := tmp_path / "data.html").write_text("x,y,same\n1,2,0\n2,1,0\n3,5,0\n4,4,0\n")
    assert run(["report", "data.html", *flags]) == 2
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [data]


COLUMNS = {
    "number": [np.inf, None, *range(58)],
    "date": [dt.date(2020, 1, 1) + dt.timedelta(9 * i) if i else None for i in range(60)],
    "moment": [dt.datetime(2020, 1, 1, tzinfo=dt.UTC) + dt.timedelta(hours=i) for i in range(60)],
    "time": [dt.time(i % 24, i) for i in range(60)],
    "duration": [dt.timedelta(minutes=i) for i in range(60)],
    "flag": [True, False, None] * 20,
    "few": [0.1, 0.25] * 30,
    "labels": [f"${i % 15}_$" for i in range(60)],
    "ordered": pl.Series(["low", "high"] * 30, dtype=pl.Enum(["low", "high"])),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("number", "number"),
        ("date", "2021"),
        ("moment", "12:00"),
        ("time", "time (hours)"),
        ("duration", "duration (hours)"),
        ("flag", "(missing)"),
        ("few", "0.25"),
        ("labels", "$0_$"),
        ("ordered", "high"),
    ],
)
def test_every_type_of_column_is_drawn_in_its_own_units(kind, label):
    table = pl.DataFrame(COLUMNS, strict=False)
    for pair in ((kind, "number"), ("labels", kind)):
        ax, _ = target_against(*(table[name] for name in pair))
        assert f">{label}<" in as_bytes(ax, "svg", live_text=True).decode()
