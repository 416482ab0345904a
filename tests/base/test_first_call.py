"""The first call of a kernel: which route it takes, and what may befall the process meanwhile."""

import os
import subprocess
import sys
import textwrap

import pytest

import dirdep
from dirdep._base import jit
from dirdep._base.native import shortcut

START = """
import os, signal, sys, threading
from dirdep._base import jit
from dirdep._base.native import shortcut
shortcut.is_tested = lambda: {}

@jit.kernel
def double(value):
    return 2 * value
"""


@pytest.fixture
def output_of(route, tmp_path):
    def output_of(script):
        (tmp_path / "job.py").write_text(START.format(route == "shortcut") + textwrap.dedent(script))
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output(
            [sys.executable, tmp_path / "job.py"], env=settings, timeout=300
        ).split()

    return output_of


@pytest.mark.parametrize(
    ("version", "setting", "expected"),
    [
        ("0.61.0", "NUMBA_NUM_THREADS", True),
        ("0.68.12", "NUMBA_DISABLE_JIT", True),
        ("0.60.0", "OTHER", False),
        ("0.999.0rc1", "OTHER", False),
        ("1.62.0", "OTHER", False),
        ("0.68.1", "NUMBA_BOUNDSCHECK", False),
    ],
)
def test_the_shortcut_is_for_tested_versions_and_usual_settings(
    version, setting, expected, monkeypatch, tmp_path
):
    monkeypatch.setattr(os, "environ", {setting: "1"})
    monkeypatch.setattr(shortcut, "_numba_version", lambda: version)
    monkeypatch.chdir(tmp_path)
    assert shortcut.is_tested() == expected
    (tmp_path / ".numba_config.yaml").touch()
    assert not shortcut.is_tested()


def test_only_the_standard_route_imports_numba_again(output_of, route):
    script = "print(double(2), 'numba' in sys.modules)"
    assert output_of(script) == [b"4", b"True"]
    assert output_of(script) == [b"4", b"True" if route == "standard" else b"False"]


@pytest.mark.parametrize("module", ["numba.core.types.misc", "numba.cpython.mathimpl"])
def test_ctrl_c_acts_at_once_and_the_next_call_works(output_of, module):
    """One module is imported with Numba, and the other when it first compiles."""
    script = f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        caught = threading.Event()

        class Press:
            def find_spec(self, name, *_):
                if name == {module!r} and not caught.is_set():
                    signal.raise_signal(signal.SIGINT)
                    caught.wait()

        sys.meta_path.insert(0, Press())
        try:
            double(1)
        except KeyboardInterrupt:
            caught.set()
        print(caught.is_set(), double(2), double(0.25))
    """
    assert output_of(script) == [b"True", b"4", b"0.5"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_child_forked_while_another_thread_compiles(output_of):
    script = """
        compiling = threading.Event()
        jit.before_compiling.append(compiling.set)
        threading.Thread(target=double, args=[1]).start()
        compiling.wait()
        if not os.fork():
            signal.alarm(200)
            print(double(2), double(0.25), flush=True)
            os._exit(0)
        os.wait()
        print(double(1.5))
    """
    assert output_of(script) == [b"4", b"0.5", b"3.0"]


def test_without_executable_memory_the_error_says_so(monkeypatch):
    def refuse():
        raise OSError(13, "cannot allocate executable memory")

    monkeypatch.setattr("llvmlite.binding.check_jit_execution", refuse)
    jit._check_executable_memory.cache_clear()
    with pytest.raises(dirdep.InputError, match="forbids executable memory"):
        jit.kernel(lambda value: value)(1)
