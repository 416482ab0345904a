import sys
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

from dirdep._base.message import Message

# Seeded, and without deadlines: the first example may wait for the compiler.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail what skips, unless it lacks ../shared")


def refuse_skip(report, config):
    is_skip = report.skipped and not hasattr(report, "wasxfail")
    if is_skip and config.getoption("--no-skips") and "../shared" not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", f"Nothing may skip here. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return refuse_skip((yield), collector.config)


@pytest.fixture(autouse=True, scope="session")
def no_message_in_an_f_string():
    """There it would lose its flags, in silence."""

    def checked(self, spec):
        if sys._getframe(1).f_globals["__name__"].startswith("dirdep."):
            assert all(isinstance(part, str) for part in self.parts), f"Join with +: {self!r}"
        return format(str(self), spec)

    with mock.patch.object(Message, "__format__", checked):
        yield


@pytest.fixture(scope="session")
def climate_csv():
    path = ROOT.parent / "shared" / "data" / "bioclimatic.csv"
    if not path.exists():
        pytest.skip("the climate table is not part of the project, and ../shared/data is absent")
    return path


@pytest.fixture(scope="session")
def penguins_csv():
    return ROOT / "examples" / "data" / "penguins.csv"
