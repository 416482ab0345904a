import html
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from dirdep._cli.app import run


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Make a report in a scratch folder, from a file or a dict of columns. Gives the page's path."""
    monkeypatch.chdir(tmp_path)

    def report(data, target, *flags):
        if isinstance(data, dict):
            pl.DataFrame(data).write_csv("data.csv")
            data = "data.csv"
        assert run(["report", str(data), f"--target={target}", *flags, "-o", "page.html"]) == 0
        return tmp_path / "page.html"

    return report


@pytest.fixture
def words():
    """The text of a page, from its path or its HTML, or of the part of it with this id."""

    def words(page, part=None):
        text = page.read_text(encoding="utf-8") if isinstance(page, Path) else page
        if part is not None:
            text = re.search(rf'<(\w+) id="{part}".*?</\1>', text, re.DOTALL)[0]
        text = re.sub(r"<svg.*?</svg>|<head>.*?</head>", "", text, flags=re.DOTALL).replace("</td>", " ")
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", text)).split())

    return words


@pytest.fixture
def normal():
    rng = np.random.default_rng(0)
    return lambda *shape: rng.normal(size=shape)
