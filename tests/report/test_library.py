"""`dirdep.report`, and that its words agree with its numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from clusters import started

import dirdep
from dirdep._data.options import Options
from dirdep._report import wording
from dirdep._report.findings import Question, Twinning, analyse
from dirdep._report.page import Origin, render

a, b, noise = np.random.default_rng(0).normal(size=(3, 300))
X, y = {"a": a, "b": b}, a + noise / 2


@pytest.mark.parametrize(
    ("table", "options", "told"),
    [
        (np.column_stack([b, a]), {}, "from column 1."),
        (pd.DataFrame({("a", 1): a, ("b", 2): b}), {"include": ("b", 2)}, "include=[('b', 2)])"),
        (X | {"who": np.arange(300) // 3}, {"groups": "who"}, "100 independent groups, by who."),
        (X, {"groups": np.arange(300) // 3}, "dirdep.report(X, y, groups=groups)"),
        (X, {"window": 2, "fdr": 0.05}, "dirdep.report(X, y, fdr=0.05, window=2)"),
    ],
)
def test_it_holds_what_explain_gives(table, options, told, words):
    page = dirdep.report(table, y, **options)
    assert page.explanation == dirdep.explain(table, y, **options)
    assert repr(page) == repr(page.explanation)
    assert told in words(page.html)


def test_a_path_and_a_cluster_give_the_same_page(tmp_path, words):
    pd.DataFrame(X | {"y": y}).to_parquet(path := tmp_path / "data.parquet")
    page = dirdep.report(path, "y")
    assert words(page.html).startswith("data.parquet · 300 rows")
    with started(processes=False) as client:
        assert dirdep.report(path, "y", client=client).html == page.html


def test_warnings_reach_both_the_caller_and_the_page(words):
    with pytest.warns(dirdep.DataWarning) as caught:
        page = dirdep.report({"a": a, "b": np.where(b > 0.3, np.nan, b)}, y, missing="drop")
    assert [each.filename for each in caught] == [__file__]
    assert f"Caution. {caught[0].message}" in words(page.html, "cautions")


def test_saving(tmp_path):
    page = dirdep.report(X, y)
    page.save(tmp_path / "a.html")
    assert (tmp_path / "a.html").read_text(encoding="utf-8") == page.html
    for path, message in [(tmp_path / "a.csv", "end in .html"), (tmp_path / "no" / "a.html", "no folder")]:
        with pytest.raises(dirdep.InputError, match=message):
            page.save(path)
    with pytest.raises(dirdep.InputError, match="one target"):
        dirdep.report(X, {"y": y, "z": noise})


@pytest.mark.parametrize(
    ("t", "low", "qvalue", "told"),
    [
        (0.597, 0.5, 1e-9, "y can be predicted well from a. T = 0.60"),
        (0.594, 0.5, 1e-9, "y can be predicted moderately well from a. T = 0.59"),
        (0.004, 0.002, 1e-9, "only slightly from a. T = 0.004 95% interval: 0.002 to"),
        (0.1, 0.004, 1e-4, "how strongly is uncertain. T = 0.10 95% interval: 0.00 to"),
        (0.1, 0.0, 1e-4, "The interval reaches 0 although the evidence is clear"),
        (0.4, 0.1, 0.06, "y may depend on a, but the evidence is weak."),
        (0.02, 0.0, 0.5, "No column was found to predict y. T = 0.02"),
    ],
)
def test_the_headline_follows_the_numbers_as_shown(t, low, qvalue, told, words):
    findings = analyse(a, y, Question(), Options(), Twinning())
    found = findings.explanation
    column = replace(found.columns[0], feature="a", qvalue=qvalue)
    found = replace(found, selected=("a",), t=t, low=low, high=t + 0.1, columns=(column,))
    assert told in words(render(replace(findings, explanation=found, psi=None), Origin("")), "finding")


def test_the_correlation_that_t_is_likened_to():
    assert wording.like_correlation(dirdep.copulas.Gaussian(0.7).psi().footrule()) == pytest.approx(
        0.7, abs=1e-4
    )


@pytest.mark.filterwarnings("ignore:.*is a weighted sum")
def test_psi_is_drawn_only_where_it_agrees_with_the_figure():
    many = np.random.default_rng(0).normal(size=(400, 8))
    plain, corrected = (
        analyse(many, many.sum(axis=1), Question(), Options(), Twinning(estimator=name))
        for name in ("symmetric", "corrected")
    )
    assert plain.psi is None
    assert corrected.psi.t == pytest.approx(corrected.explanation.t, abs=0.03)
