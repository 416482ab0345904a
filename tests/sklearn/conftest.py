import pytest


@pytest.fixture(autouse=True)
def array_api(monkeypatch):
    """Without this, scikit-learn skips one of its estimator checks."""
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")
