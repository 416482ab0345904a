from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without deadlines: the first example may wait for the compiler.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def climate_csv():
    path = ROOT.parent / "shared" / "data" / "bioclimatic.csv"
    if not path.exists():
        pytest.skip("the climate table is not part of the project, and ../shared/data is absent")
    return path


@pytest.fixture(scope="session")
def penguins_csv():
    return ROOT / "examples" / "data" / "penguins.csv"
