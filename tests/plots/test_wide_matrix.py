"""A matrix that a terminal has no room for."""

import numpy as np
import polars as pl
import pytest

import dirdep
from dirdep._cli.app import run

X = np.random.default_rng(0).normal(size=(18, 300))
X[5] = np.where(np.arange(300) < 50, np.nan, X[11] ** 2)
TABLE = {f"column{at}": values for at, values in enumerate(X)}


@pytest.mark.parametrize("pvalues", [False, True])
def test_it_prints_its_strongest_pairs_with_their_rows(pvalues):
    result = dirdep.matrix(TABLE, pvalues=pvalues, n_resamples=9)
    header, *rows = (line.split() for line in str(result).partition("\n\n")[0].splitlines())
    assert header == ["feature", "target", "t", "back", *["adjusted_pvalue"] * pvalues, "n"]
    assert rows[0][:4] == [
        "column11",
        "column5",
        f"{result.values[5, 11]:.4f}",
        f"{result.values[11, 5]:.4f}",
    ]
    assert rows[0][-1] == "250"
    best = np.sort(np.maximum(result.values, result.values.T)[np.triu_indices(18, 1)])[::-1]
    assert [float(row[2]) for row in rows] == pytest.approx(best[:20], abs=5e-5)
    assert "20 strongest of the 153 pairs" in str(result)


def test_a_narrow_one_prints_whole():
    text = str(dirdep.matrix({name: TABLE[name] for name in ("column4", "column5", "column11")}))
    assert text.split()[:4] == ["target", "column4", "column5", "column11"]
    assert "250 to 300 rows" in " ".join(text.split())


@pytest.mark.parametrize("name", ["all.txt", "all.csv"])
def test_a_file_gets_every_pair(name, tmp_path):
    pl.DataFrame(TABLE).write_csv(data := tmp_path / "data.csv")
    assert run(["matrix", str(data), "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_text().replace(",", " ").split()[:19] == ["target", *TABLE]
