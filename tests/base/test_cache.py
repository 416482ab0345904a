"""The cache of machine code, on two small files. Importing them afresh stands for a new process."""

import importlib
import os
import subprocess
import sys

import numba
import pytest

from dirdep._base import jit
from dirdep._base.native import cache, shortcut

PARTS = """
from dirdep._base.jit import inlined, intrinsic
FACTOR = 2
SHIFT = 0

@intrinsic
def combine(_, a, b):
    return a(a, b), lambda context, builder, signature, values: builder.add(*values)

@inlined
def scaled(value):
    return combine(value * FACTOR, value)
"""
KERNELS = """
import toy_parts
from dirdep._base.jit import kernel
from toy_parts import scaled

@kernel
def dependent(value):
    return scaled(value) + toy_parts.SHIFT

@kernel
def apart(value):
    return value + 1
"""
SCRIPT = "import toy_kernels as toy; print(toy.dependent(10), toy.apart(10))"
shortcut_only = pytest.mark.parametrize("route", ["shortcut"], indirect=True)
standard_only = pytest.mark.parametrize("route", ["standard"], indirect=True)


@pytest.fixture
def run(route, tmp_path, monkeypatch):
    """Gives both kernels' answers, and how many were compiled."""
    (tmp_path / "toy_parts.py").write_text(PARTS)
    (tmp_path / "toy_kernels.py").write_text(KERNELS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def run():
        compiled = []
        monkeypatch.setattr(jit, "before_compiling", [lambda: compiled.append(1)])
        toy = importlib.import_module("toy_kernels")
        try:
            return toy.dependent(10), toy.apart(10), len(compiled)
        finally:
            del sys.modules["toy_kernels"], sys.modules["toy_parts"]

    return run


def files(tmp_path):
    """One for each kernel: Numba's indexes do not count."""
    return sorted(
        path for path in (tmp_path / "cache").rglob("*") if path.is_file() and path.suffix != ".nbi"
    )


def start(tmp_path, script=SCRIPT, **settings):
    route = f"from dirdep._base.native import shortcut; shortcut.is_tested = lambda: {shortcut.is_tested()}; "
    line = [sys.executable, "-c", route + script]
    return subprocess.Popen(line, cwd=tmp_path, env=os.environ | settings, stdout=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("FACTOR = 2", "FACTOR = 3", (40, 11, 1)),
        ("SHIFT = 0", "SHIFT = 5", (35, 11, 1)),
        ("value * FACTOR", "value + FACTOR", (22, 11, 1)),
        ("builder.add", "builder.sub", (10, 11, 1)),
        ("FACTOR = 2", "# a comment\nUNUSED = 1\nFACTOR = 2", (30, 11, 0)),
    ],
)
def test_a_change_in_another_file_recompiles_what_depends_on_it(run, tmp_path, old, new, expected):
    assert run() == (30, 11, 2)
    parts = tmp_path / "toy_parts.py"
    before = parts.stat()
    parts.write_text(PARTS.replace(old, new))
    os.utime(parts, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run() == expected
    assert len(files(tmp_path)) == 2


@shortcut_only
@pytest.mark.parametrize(("changed", "kept"), [("tools", 2), ("machine", 4)])
def test_new_tools_replace_the_code_and_another_machine_adds_its_own(
    run, tmp_path, monkeypatch, changed, kept
):
    run()
    monkeypatch.setattr(shortcut, changed, lambda: "another")
    assert run() == (30, 11, 2)
    assert len(files(tmp_path)) == kept


@shortcut_only
def test_another_release_is_cleared(run, tmp_path):
    (old := next(cache.folders()).with_name("kernels-0.0.1")).mkdir(parents=True)
    (old / "gone.bin").touch()
    run()
    assert not old.exists()


@standard_only
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_numbas_damaged_files_are_replaced(run, tmp_path, suffix):
    run()
    path = min(tmp_path.rglob(f"*.{suffix}"))
    path.write_bytes(path.read_bytes()[:20])
    assert (run(), run(), run()) == ((30, 11, 1), (30, 11, 1), (30, 11, 0))


@shortcut_only
@pytest.mark.parametrize(
    "step", ["shortcut._numba_version", "cache.load", "compiler.entry_module", "loader.link"]
)
def test_a_failure_of_the_shortcut_leads_to_numbas_own_cache(run, tmp_path, monkeypatch, step):
    def fail(*_):
        raise AttributeError("Numba has changed")

    monkeypatch.setattr(f"dirdep._base.native.{step}", fail)
    shortcut.tools.cache_clear()
    assert run()[:2] == (30, 11)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


@shortcut_only
def test_code_that_needs_what_the_process_lacks_is_not_linked(run, monkeypatch):
    run()
    load = cache.load
    monkeypatch.setattr(cache, "load", lambda key: load(key)._replace(symbols=("no_such_function",)))
    assert run() == (30, 11, 2)


@standard_only
def test_a_numba_without_its_private_options(run, monkeypatch):
    monkeypatch.setattr("dirdep._base.native.standard._NO_COUNTING", {"no_such_option": False})
    assert (run(), run()) == ((30, 11, 2), (30, 11, 0))


@shortcut_only
def test_damaged_files_are_replaced(run, tmp_path):
    run()
    path, other = files(tmp_path)
    good = path.read_bytes()
    flipped = good[:500] + bytes([good[500] ^ 1]) + good[501:]
    for damaged in (b"", good[:20], good[:-1], flipped, bytes(len(good)), other.read_bytes()):
        path.write_bytes(damaged)
        assert (run(), run()) == ((30, 11, 1), (30, 11, 0))
    path.unlink()
    path.mkdir()
    assert run() == (30, 11, 1)


def test_a_full_disk_leaves_nothing_behind(run, tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        answers = run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (answers[:2], files(tmp_path)) == ((30, 11), [])
    assert run() == (30, 11, 2)


@shortcut_only
def test_folders_that_cannot_be_written(run, tmp_path, monkeypatch):
    (blocked := tmp_path / "blocked").touch()  # a file in a folder's place stops even root
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setattr(cache, "_PACKAGE", blocked)
    for home, compiled_again in [(blocked, 2), (tmp_path / "cache", 0)]:
        for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
            monkeypatch.setenv(name, str(home))
        assert (run(), run()) == ((30, 11, 2), (30, 11, compiled_again))


def test_two_processes_at_once(run, tmp_path):
    both = [start(tmp_path), start(tmp_path)]
    assert [process.communicate()[0] for process in both] == ["30 11\n"] * 2
    assert (run(), len(files(tmp_path))) == ((30, 11, 0), 2)


def test_numba_switched_off_stays_off_for_other_code(run, tmp_path):
    run()
    files(tmp_path)[-1].unlink()
    script = SCRIPT + "; import numba; print(type(numba.njit(lambda: 1)).__name__)"
    assert start(tmp_path, script, NUMBA_DISABLE_JIT="1").communicate()[0] == "30 11\nfunction\n"
    assert run() == (30, 11, 0)
