import pytest

from dirdep._base.native import shortcut


@pytest.fixture(params=["shortcut", "standard"])
def route(request, monkeypatch):
    """Each way to machine code, whichever this run's settings would choose."""
    monkeypatch.setattr(shortcut, "is_tested", lambda: request.param == "shortcut")
    return request.param
