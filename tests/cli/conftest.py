import subprocess
import sys
from types import SimpleNamespace

import pytest

from dirdep._cli.app import run


@pytest.fixture
def command(capsys):
    """Run a command line in this process. Gives .code, .out and .err."""

    def command(*arguments):
        code = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return command


@pytest.fixture(scope="session")
def process():
    """Run a command line as a process of its own."""

    def process(*arguments, python=(), **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        return subprocess.run([sys.executable, *python, "-m", "dirdep", *map(str, arguments)], **options)

    return process
