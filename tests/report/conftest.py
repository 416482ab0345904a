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
def normal():
    rng = np.random.default_rng(0)
    return lambda *shape: rng.normal(size=shape)
