"""The command as a process: start-up, pipes, terminals and Ctrl-C."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

import dirdep
from dirdep._base.native import shortcut
from dirdep._cli.commands import COMMANDS

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals, pipes and terminals")


def imported(done):
    lines = [line for line in done.stderr.splitlines() if line.startswith("import time:")]
    return {line.rpartition("|")[2].strip() for line in lines}


def test_version(command):
    assert command("--version").out == f"dirdep {dirdep.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(command, name):
    assert f"dirdep {name} " in command(name, "--help").out.partition("Example")[2]


def test_help_imports_nothing_heavy(process):
    done = process("select", "--help", python=["-X", "importtime"])
    assert "typer" in imported(done)
    assert not imported(done) & {"numpy", "polars", "numba", "scipy", "matplotlib", "narwhals"}


def test_a_warm_run_is_lean_and_does_not_say_that_it_compiles(command, process, penguins_csv):
    arguments = ("select", penguins_csv, "--target", "body_mass_g")
    expected = command(*arguments).out
    done = process(*arguments, python=["-X", "importtime"])
    assert done.stdout == expected
    assert "Compiling" not in done.stderr
    assert not imported(done) & {"pandas", "pyarrow", "matplotlib"}
    if shortcut.is_tested():  # Numba imports SciPy
        assert not imported(done) & {"numba", "scipy"}


@posix
def test_a_first_run_says_that_it_compiles_and_ctrl_c_ends_it(penguins_csv, tmp_path):
    arguments = [
        "select",
        penguins_csv,
        "--target",
        "body_mass_g",
        "--exclude",
        "year",
        "-o",
        tmp_path / "out",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "dirdep", *arguments],
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_OPT": "1"},  # none are shipped
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        assert any("Compiling" in line for line in running.stderr)
        running.send_signal(signal.SIGINT)
        assert (running.wait(10), running.stderr.read()) == (130, "Interrupted.\n")
    assert not (tmp_path / "out").exists()


@posix
@pytest.mark.parametrize("extra", [(), ("--help",)])
def test_a_closed_pipe_is_no_error(process, penguins_csv, extra):
    reader, writer = os.pipe()
    os.close(reader)
    done = process("inspect", penguins_csv, "--exclude", "year", *extra, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_standard_input_and_an_ascii_terminal(process):
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = process("inspect", "-", input="m²;größe\n1,5;2\n".encode(), text=False, env=environment)
    assert done.returncode == 0
    assert done.stdout.isascii()
    assert b"m2 " in done.stdout


def test_redirected_input_is_not_overwritten(process, tmp_path):
    (path := tmp_path / "t.csv").write_text("a,b\n1,2\n")
    with path.open() as file:
        assert process("inspect", "-", "-o", path, stdin=file).returncode == 2
    assert path.read_text() == "a,b\n1,2\n"


@posix
def test_progress_is_asked_for_only_on_a_terminal(command, penguins_csv, monkeypatch):
    asked, select = [], dirdep.select
    monkeypatch.setattr(dirdep, "select", lambda X, y, **how: asked.append(how["progress"]) or select(X, y))
    command("select", penguins_csv, "--target", "sex")
    keyboard, screen = os.openpty()
    with open(keyboard), open(screen, "w") as terminal, contextlib.redirect_stderr(terminal):
        command("select", penguins_csv, "--target", "sex")
    assert asked == [False, True]
