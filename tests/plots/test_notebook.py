"""Results in a real Jupyter kernel."""

import re
from xml.etree import ElementTree

import nbformat
import pytest
from nbclient import NotebookClient

SETUP = """
import numpy as np, dirdep
a, b, c, noise = np.random.default_rng(0).normal(size=(4, 300))
X, y = {"<b>a</b>": a, "$b$": b, "near": a + c / 4}, b + noise / 2
"""
CELLS = {
    "explain": "dirdep.explain(X, y, fdr=0.01)",
    "stability": "dirdep.stability(X, y, subsamples=4)",
    "matrix": "dirdep.matrix(X)",
    "wide": "dirdep.matrix(np.column_stack([a, a**3, np.random.default_rng(1).normal(size=(300, 38))]))",
    "plot": "dirdep.explain(X, y).plot();",
    "report": "dirdep.report(X, y)",
}


@pytest.fixture(scope="module")
def outputs():
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [SETUP, *CELLS.values()])))
    NotebookClient(notebook, kernel_name="python3", timeout=600).execute()
    return {
        name: [output.data for output in cell.outputs if "data" in output]
        for name, cell in zip(CELLS, notebook.cells[1:], strict=True)
    }


def rows_of(outputs):
    (data,) = outputs
    return ElementTree.fromstring(data["text/html"]).findall(".//tbody/tr")


def shade(cell):
    return float(found[1]) if (found := re.search(r"([\d.]+)\)", cell.get("style", ""))) else None


@pytest.mark.parametrize("name", ["explain", "stability"])
def test_selected_rows_stand_out(outputs, name):
    bold = {row[0].text: "bold" in row[0].get("style", "") for row in rows_of(outputs[name])}
    assert bold == {"$b$": True, "<b>a</b>": False, "near": False}


def test_the_matrix_is_shaded_by_its_values(outputs):
    name, itself, unrelated, near = map(shade, rows_of(outputs["matrix"])[0])
    assert name is itself is None
    assert unrelated < 0.1 < 0.4 < near


def test_a_very_wide_matrix_lists_its_strongest_pairs(outputs):
    rows = rows_of(outputs["wide"])
    assert (len(rows), [rows[0][at].text for at in (0, 1, 4)]) == (20, ["0", "1", "300"])
    assert shade(rows[0][2]) > 0.6 > shade(rows[1][2])


def test_a_picture_shows_once(outputs):
    assert ["image/png" in data for data in outputs["plot"]] == [True]


def test_a_report_shows_its_page_and_no_stray_pictures(outputs):
    (data,) = outputs["report"]
    assert data["text/html"].startswith("<iframe sandbox")
    assert "&lt;svg" in data["text/html"]
