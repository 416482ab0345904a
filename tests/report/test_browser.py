"""The report in headless Chromium."""

import shutil
from importlib import metadata

import numpy as np
import pytest

import dirdep

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# Text in a picture is scaled with it, so its size on screen is its font size times that scale.
SMALLEST_TEXT = """Math.min(...[...document.querySelectorAll('p, td, th, dd, li, figcaption, text')].map(
    e => parseFloat(getComputedStyle(e).fontSize) * (e.ownerSVGElement?.getScreenCTM().a ?? 1)))"""
CLIPPED_TEXT = """[...document.querySelectorAll('text')].filter(e => {
    const own = e.getBoundingClientRect(), all = e.ownerSVGElement.getBoundingClientRect();
    return own.left < all.left || own.right > all.right || own.top < all.top || own.bottom > all.bottom;
}).map(e => e.textContent)"""
BROKEN_LINKS = """[...document.querySelectorAll('[href^="#"], [clip-path]')].map(
    e => (e.getAttribute('clip-path') ?? e.getAttribute('href')).match(/#([^)]*)/)[1]
).filter(id => document.querySelectorAll(`[id="${id}"]`).length != 1)"""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


def open_and_check(browser, path):
    page, problems, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
    for width in (360, 1280):
        page.set_viewport_size({"width": width, "height": 740})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(SMALLEST_TEXT) >= 7.5
        assert page.evaluate(CLIPPED_TEXT) == []
        for part in page.locator("h1, #figures, #cautions").all():
            assert (box := part.bounding_box())["y"] + box["height"] < 740
    assert page.evaluate(BROKEN_LINKS) == []
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    return page


def test_the_penguins(browser, report, penguins_csv):
    page = open_and_check(browser, report(penguins_csv, "body_mass_g"))
    assert page.locator("#effects svg").count() == page.locator("#columns tbody tr").count() > 1
    assert page.locator("#psi svg, #matrix svg").count() == 2


@pytest.mark.parametrize("labels", [("No", "Yes"), [f"a rather long label, number {at}" for at in range(9)]])
def test_labels_with_gaps_and_a_caution(browser, report, normal, labels):
    a, b, noise = normal(3, 400)
    at = np.argsort(np.argsort(a + b + noise / 2)) * len(labels) // 400
    data = {"a": np.where(a > 1, np.nan, a), "b": [f"level {x:.0f}" for x in 2 * b], "c": normal(400)}
    data["y"] = np.array(labels)[at]
    page = open_and_check(browser, report({name: np.tile(cells, 2) for name, cells in data.items()}, "y"))
    assert "400 of 800 rows repeat" in page.inner_text("#cautions")
    assert page.locator("#choices").bounding_box()["y"] < 740


def test_300_000_rows_are_under_3_mb(browser, normal, tmp_path):
    X = normal(300_000, 3)
    dirdep.report(X, X[:, 0] + X[:, 1] ** 2 + normal(300_000)).save(path := tmp_path / "page.html")
    assert path.stat().st_size < 3_000_000
    assert "a sample of 50,000 rows" in open_and_check(browser, path).inner_text("#matrix")


def test_in_a_notebook_the_page_keeps_to_its_frame(browser, normal, tmp_path):
    x, noise = normal(2, 200)
    shown = dirdep.report({'"></iframe><b>': x}, np.where(x > 2, np.nan, x + noise))._repr_html_()
    (path := tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{shown}{shown}", encoding="utf-8")
    page = browser.new_page(offline=True)
    page.goto(path.as_uri())
    frame = page.frames[1]
    assert page.locator("b, h1, style").count() == 0
    assert '"></iframe><b>' in frame.inner_text("h1")
    assert frame.locator("use").first.bounding_box()["height"] > 0
    frame.get_by_text("Missing cells").click()
    assert frame.locator("#left-out:target").count() == 1


def test_the_diamonds_are_under_3_mb(browser, report):
    path = report(metadata.distribution("plotnine").locate_file("plotnine/data/diamonds.csv"), "price")
    assert path.stat().st_size < 3_000_000
    assert "carat" in open_and_check(browser, path).inner_text("#columns")  # selected, or a stand-in


def test_the_climate(browser, report, climate_csv):
    page = open_and_check(browser, report(climate_csv, "AP"))
    assert "row names" in page.inner_text("#left-out")


def test_names_show_as_typed(browser, report, normal):
    names, target = ["<b>x</b>", "$a_$", '" id="q{{1}}&lt;', "降水量"], "</title><script>$y^$"
    X = normal(4, 1500)
    labels = ["<i>$n_$" if value > 0 else "</svg>" for value in X[3]]
    data = dict(zip(names, [*X[:3], labels], strict=True)) | {"long_" * 30: normal(1500)}
    page = open_and_check(browser, report(data | {target: X[:3].sum(axis=0) + 2 * (X[3] > 0)}, target))
    assert page.title() == f"What predicts {target}?"
    assert page.locator("b, i, script, #q").count() == 0
    for name in (*names, target):
        for section in ("h1", "#columns", "#effects"):
            assert name in page.inner_text(section)
    assert set(names) <= set(drawn := page.locator("#effects svg text").all_text_contents())
    assert target in " ".join(drawn)
    assert set(names) <= set(page.locator("#matrix svg text").all_text_contents())
    assert {"<i>$n_$", "</svg>"} <= set(page.locator("#effects svg text").all_text_contents())


@pytest.mark.parametrize("labels", [["<b>$a_$", "</svg>"], ["<b>$a_$", "_hidden", "</svg>"]])
def test_labels_stand_ins_and_groups_show_as_typed(browser, report, normal, labels):
    x, blur, noise = normal(3, 600)
    y = np.array(labels)[np.digitize(x + noise / 4, [-0.7, 0.7][: len(labels) - 1])]
    data = {"x": x, "<i>like": x + blur / 3, "<b>id": [f"n{at}" for at in range(600)], "y": y}
    data["<script>"] = np.arange(600) // 2
    page = open_and_check(browser, report(data, "y", "--group-by", "<script>", "--fdr", "0.001"))
    assert page.locator("b, i, script").count() == 0
    assert "<i>like" in page.inner_text("#columns")
    assert "<i>like" in page.inner_text("#misses")
    assert all(text in page.inner_text("#choices") for text in ("<script>", "<b>id"))
    drawn = " ".join(page.locator("#effects svg text").all_text_contents())
    assert all(label in drawn for label in (labels if len(labels) > 2 else [max(labels)]))
    assert len(labels) > 2 or all(label in page.inner_text("#choices") for label in labels)
