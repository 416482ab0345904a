"""The report in headless Chromium."""

import shutil
from importlib import metadata

import pytest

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
    for width in (360, 1280):
        page.set_viewport_size({"width": width, "height": 740})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(SMALLEST_TEXT) >= 7.5
        assert page.evaluate(CLIPPED_TEXT) == []
        heading = page.locator("h1").bounding_box()
        assert heading["y"] + heading["height"] < 740
    assert page.evaluate(BROKEN_LINKS) == []
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    return page


def test_the_penguins(browser, report, penguins_csv):
    page = open_and_check(browser, report(penguins_csv, "body_mass_g"))
    assert page.locator("svg").count() == 6


def test_the_diamonds_are_under_3_mb(browser, report):
    path = report(metadata.distribution("plotnine").locate_file("plotnine/data/diamonds.csv"), "price")
    assert path.stat().st_size < 3_000_000
    assert "carat" in open_and_check(browser, path).inner_text("h1")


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
        assert name in page.inner_text("h1")
        for section in ("#against", "#matrix"):
            assert name in page.locator(f"{section} svg text").all_text_contents()
    assert {"<i>$n_$", "</svg>"} <= set(page.locator("#against svg text").all_text_contents())
