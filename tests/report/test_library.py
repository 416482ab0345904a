"""`dirdep.report`, and that its words agree with its numbers."""

import inspect
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from clusters import started

import dirdep
from dirdep._report import wording
from dirdep._report.findings import Twinning, findings_of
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
    ("t", "low", "qvalue", "scores", "told"),
    [
        (0.597, 0.5, 1e-9, {}, "y can be predicted well from a. T = 0.60"),
        (0.594, 0.5, 1e-9, {}, "y can be predicted moderately well from a. T = 0.59"),
        (0.004, 0.002, 1e-9, {}, "only slightly from a. T = 0.004 95% interval: 0.002 to"),
        (0.1, 0.004, 1e-4, {}, "how strongly is uncertain. T = 0.10 95% interval: 0.00 to"),
        (0.1, 0.0, 1e-4, {}, "The interval reaches 0 although the evidence is clear"),
        (0.4, 0.1, 0.06, {}, "y may depend on a, but the evidence is weak."),
        (0.02, 0.0, 0.5, {}, "No column was found to predict y. T = 0.02"),
        (0.045, 0.03, 1e-9, {"auc": 0.73, "accuracy": 0.9}, "moderately well from a. AUC = 0.73 on unseen"),
        (
            0.3,
            0.2,
            1e-9,
            {"r2": -0.001},
            "moderately well from a. R² = 0.00 on unseen rows The forecasts account for none",
        ),
    ],
)
def test_the_headline_follows_the_numbers_as_shown(t, low, qvalue, scores, told, words):
    findings = findings_of(dirdep.explain({"a": a}, y), Twinning())
    found = findings.explanation
    column = replace(found.columns[0], qvalue=qvalue)
    found = replace(found, t=t, low=low, high=t + 0.1, columns=(column,), scores=scores)
    assert told in words(render(replace(findings, explanation=found, psi=None), Origin("")), "finding")


@pytest.mark.parametrize(
    ("intervals", "told"),
    [
        ([(0.5, 0.7), (0.2, 0.4), (0.0, 0.3)], "a has the largest share. Where intervals overlap"),
        ([(0.3, 0.6), (0.3, 0.5), (0.0, 0.2)], "a and b have larger shares than the others."),
        (
            [(0.5, 0.7), (0.2, 0.4), (0.0, 0.6)],
            "The intervals of their shares overlap, so the order is uncertain.",
        ),
        ([(0.502, 0.7), (0.2, 0.498), (0.0, 0.3)], "The intervals of their shares overlap"),
    ],
)
def test_only_an_order_that_the_intervals_support_is_claimed(intervals, told, words):
    found = dirdep.explain(X | {"c": noise}, 4 * a + 2 * b + noise + np.roll(a, 1))
    columns = [
        replace(column, share_low=low, share_high=high)
        for column, (low, high) in zip(found.columns, intervals, strict=True)
    ]
    assert told in words(replace(found, columns=tuple(columns)).report().html, "columns")


def test_it_takes_every_keyword_of_explain():
    assert inspect.signature(dirdep.report).parameters == inspect.signature(dirdep.explain).parameters


def test_effects_and_interactions_follow_the_finding_with_their_sentences(words):
    found = dirdep.explain(X, a + b + 2 * a * b + noise)
    page = found.report().html
    assert page == dirdep.report(X, a + b + 2 * a * b + noise).html
    assert re.findall(r'<(?:header|section) id="(\w+)"', page)[:4] == [
        "finding",
        "effects",
        "interactions",
        "columns",
    ]
    assert all(found.effect(name).sentence in words(page, "effects") for name in X)
    assert found.effect(*found.interactions[0].features).sentence in words(page, "interactions")


def test_sets_show_their_columns(words):
    flags = {f"kind_{at}": np.digitize(noise, [-0.5, 0.5]) == at for at in range(3)}
    page = dirdep.report(
        X | flags, a + b + noise * (1 + 2 * (a > 0)) + np.roll(a, 1) / 3, together={"both": ["a", "b"]}
    )
    assert all(text in words(page.html, "effects") for text in ("a in both", "b in both", "'kind_2'"))
    assert "both The set of a and b" in words(page.html, "columns")
    assert "How each of these acts depends on the other." in words(page.html, "interactions")


def test_weights_and_events_get_no_picture_that_ignores_them(words):
    table = X | {"y": np.exp(y), "w": (b > -1) * (1 + (a > 0)), "seen": np.roll(a, 1) < 1}
    plain, weighted, censored = (
        dirdep.report(table, "y", features=["a", "b"], **role).html
        for role in ({}, {"weights": "w"}, {"event": "seen"})
    )
    sections = [re.findall('id="(psi|matrix)"', page) for page in (plain, weighted, censored)]
    assert sections == [["psi", "matrix"], [], ["matrix"]]
    assert "Rows are weighted by w" in words(weighted, "finding")
    assert "or a weight of 0" in words(weighted, "left-out")
    assert "Concordance = " in words(censored, "score")
    assert ">The chance of no event yet<" in censored


@pytest.mark.parametrize(
    ("start", "tick"),
    [(np.datetime64("2020-07-01"), r">2020-\d\d-\d\d<"), (np.timedelta64(500, "D"), r">\d00 days<")],
)
def test_effects_on_a_time_are_drawn_as_times(start, tick):
    page = dirdep.report({"a": a, "late": b > 0}, start + (100 * (y + (b > 0))).astype("m8[D]")).html
    pictures = page.partition('id="effects"')[2].partition("</section>")[0].split("<svg")[1:]
    assert [bool(re.search(tick, picture)) for picture in pictures] == [True, True]


def test_a_loaded_model_has_no_report(tmp_path):
    dirdep.explain(X, y).save(tmp_path / "model.json")
    with pytest.raises(dirdep.InputError, match="holds no rows"):
        dirdep.load(tmp_path / "model.json").report()


def test_the_correlation_that_t_is_likened_to():
    assert wording.like_correlation(dirdep.copulas.Gaussian(0.7).psi().footrule()) == pytest.approx(
        0.7, abs=1e-4
    )


@pytest.mark.filterwarnings("ignore:.*is a weighted sum")
def test_psi_is_drawn_only_where_it_agrees_with_the_figure():
    many = np.random.default_rng(0).normal(size=(400, 8))
    plain, corrected = (
        findings_of(dirdep.explain(many, many.sum(axis=1)), Twinning(estimator=name))
        for name in ("symmetric", "corrected")
    )
    assert plain.psi is None
    assert corrected.psi.t == pytest.approx(corrected.explanation.t, abs=0.03)
