"""Saved models. Every later release must read the examples, which were fitted to simulated tables."""

import json
import os
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import dirdep

EXAMPLES = Path(__file__).parents[1] / "data" / "saved"


@pytest.fixture
def path(priced, tmp_path):
    priced.save(path := tmp_path / "price.json")
    return path


def test_a_loaded_model_answers_as_the_saved_one(of_each_target, shop, tmp_path):
    kind, _, found = of_each_target
    found.save(tmp_path / "one.json")
    loaded = dirdep.load(tmp_path / "one.json")
    assert (loaded, str(loaded), loaded.to_dict()) == (found, str(found), found.to_dict())
    rows = pd.concat([shop, shop[:9].assign(town="Oslo", size=np.inf, day=pd.NaT)])
    for ask in [
        lambda one: one.predict(rows),
        lambda one: one.contributions(rows),
        *[lambda one: one.predict_proba(rows)] * bool(found.labels),
        *[lambda one: one.predict_quantiles(rows, [0.2, 0.99])] * (kind != "text"),
    ]:
        np.testing.assert_array_equal(ask(loaded), ask(found), strict=True)
    for names in [
        *zip(found.selected),
        *(one.features for one in found.interactions if len(one.features) == 2),
    ]:
        assert str(loaded.effect(*names)) == str(found.effect(*names))
    loaded.save(tmp_path / "two.json")
    assert (tmp_path / "two.json").read_bytes() == (tmp_path / "one.json").read_bytes()


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@pytest.mark.parametrize(
    "form",
    [
        lambda X, _: X,
        lambda X, _: {("a", 1): X[:, 0], 2.5: X[:, 1], np.int64(7): X[:, 2]},
        lambda X, _: pd.DataFrame(X, columns=pd.date_range("2020", periods=3)),
        lambda X, codes: pd.get_dummies(pd.DataFrame({"x": X[:, 0], "kind": np.array(list("pqr"))[codes]})),
        lambda X, codes: pd.DataFrame({"x": X[:, 0], "kind": pd.cut(X[:, 1], [-9, -0.5, 0.5, 9])}),
        lambda X, codes: pd.DataFrame({"x": X[:, 0], "kind": pd.Categorical(codes * 2.5)}),
        lambda X, codes: pd.DataFrame(
            {"x": X[:, 0], "kind": pd.Categorical(pd.to_datetime(codes, unit="D"))}
        ),
        lambda X, codes: pd.DataFrame({"x": X[:, 0], "kind": np.array(["1", 'a"\n', "\U0001f600"])[codes]}),
        lambda X, codes: pd.DataFrame(
            {"x": X[:, 0], "at": pd.to_datetime(X[:, 1], unit="D", utc=True).tz_convert("Asia/Tokyo")}
        ),
    ],
    ids=[
        "array",
        "odd names",
        "dates as names",
        "one-hot",
        "intervals",
        "numbers",
        "dates",
        "odd text",
        "zoned",
    ],
)
def test_odd_names_and_labels_survive(form, tmp_path):
    X = np.random.default_rng(0).normal(size=(300, 3))
    codes = np.digitize(X[:, 1], [-0.5, 0.5])
    found = dirdep.explain(
        table := form(X, codes), X[:, 0] + codes + np.random.default_rng(1).normal(size=300) / 2
    )
    found.save(tmp_path / "odd.json")
    assert len(found.selected) >= 2
    np.testing.assert_array_equal(dirdep.load(tmp_path / "odd.json").predict(table), found.predict(table))


def test_what_needs_the_rows_says_so(path):
    loaded = dirdep.load(path)
    for ask in (lambda: loaded.effect("size", at=[0]), lambda: loaded.effect("wait", "age"), loaded.report):
        with pytest.raises(dirdep.InputError, match=r"rows|table"):
            ask()


def test_the_file_holds_no_rows(tmp_path):
    sizes = []
    for n in (1000, 5000):
        x, unused, noise = np.random.default_rng(0).normal(size=(3, n))
        table = {"x": x, "unused": np.where(unused > 0, "private", "secret")}
        dirdep.explain(table, x + noise, fdr=0.001).save(tmp_path / "x.json")
        sizes.append(len(text := (tmp_path / "x.json").read_text()))
    assert "secret" not in text
    assert sum(repr(value) in text for value in x.tolist()) < 50
    assert sizes[1] < 1.1 * sizes[0]


def test_a_failed_save_leaves_what_was_there(priced, path):
    path.write_text("before")
    with (
        mock.patch.object(os, "replace", side_effect=OSError(28, "No space left on device")),
        pytest.raises(dirdep.InputError, match="No space"),
    ):
        priced.save(path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("before", [path])
    with pytest.raises(dirdep.InputError, match="absent"):
        priced.save(path.parent / "absent" / "price.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: "", "cut off"),
        (lambda text: "[1, 2]", "not a saved model"),
        (lambda text: text.replace('"version":1', '"version":99'), "version 99.*Upgrade"),
        (lambda text: text.replace('"version":1', '"version":"1"'), "damaged"),
        (lambda text: text.replace('"n":700', '"n":701'), "damaged"),
        (lambda text: text.replace('"model":', '"other":'), "damaged"),
    ],
)
def test_files_that_cannot_be_loaded(path, change, message):
    path.write_text(change(path.read_text()))
    with pytest.raises(dirdep.InputError, match=message):
        dirdep.load(path)


def test_paths_that_cannot_be_loaded(tmp_path):
    for path, message in [
        (tmp_path / "absent.json", "Cannot read"),
        (tmp_path, "Cannot read"),
        (3, "path must"),
    ]:
        with pytest.raises(dirdep.InputError, match=message):
            dirdep.load(path)


def test_a_file_may_be_laid_out_anew(priced, path, shop):
    path.write_text(json.dumps(json.loads(path.read_text()), indent=1, sort_keys=True), newline="\r\n")
    np.testing.assert_array_equal(dirdep.load(path).predict(shop), priced.predict(shop))


@pytest.mark.parametrize("name", ["number", "labels", "censored"])
def test_version_1_still_predicts_the_same(name):
    expected = json.loads((EXAMPLES / "expected.json").read_text())
    loaded = dirdep.load(EXAMPLES / f"v1-{name}.json")
    assert loaded.selected[0] in str(loaded)
    assert loaded.effect(loaded.selected[0]).sentence
    for method, values in expected[name].items():
        levels = [expected["levels"]] * (method == "predict_quantiles")
        np.testing.assert_allclose(
            getattr(loaded, method)(expected["rows"], *levels), values, rtol=1e-7, atol=1e-7
        )


def test_the_manual_is_enough_to_predict_from_a_file():
    """The steps of docs/saved-model.md, without any dirdep code."""

    def array(held):
        return np.reshape(held["array"]["cells"], held["array"]["shape"])

    expected = json.loads((EXAMPLES / "expected.json").read_text())
    predictor = dict(json.loads((EXAMPLES / "v1-labels.json").read_text())["model"]["pairs"])["predictor"]
    predictor, bins = predictor["predictor"], []
    for variable in (one["variable"] for one in predictor["variables"]):
        column, marks = predictor["inputs"][variable["column"]]["input"], array(variable["marks"]).tolist()
        cell = expected["rows"][column["name"]][1]
        is_ordered = variable["kind"] == "ordered"
        bins.append(
            1 + np.searchsorted(marks, cell) if is_ordered else 2 + marks.index(column["labels"].index(cell))
        )
    (tables,) = (one["tables"] for one in predictor["forecast"]["forecast"]["tables"]["tuple"])
    variables, offsets, starts = (
        array(tables["cells"]["cells"][key]) for key in ("variables", "offsets", "starts")
    )
    cells = [
        starts[t] + sum(offsets[t, k, bins[v]] for k, v in enumerate(own) if v >= 0)
        for t, own in enumerate(variables)
    ]
    odds = np.exp(array(tables["intercept"]) + array(tables["values"])[:, cells].sum(axis=1))
    np.testing.assert_allclose(odds / odds.sum(), expected["labels"]["predict_proba"][1], atol=1e-8)
