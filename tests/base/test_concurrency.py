import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import dirdep
from dirdep._base import progress
from dirdep._base.threads import thread_map

X = np.random.default_rng(0).normal(size=(5000, 40))
Y = X[:, 3] + X[:, 7] ** 2
METHODS = [method for method in ("fork", "spawn") if method in multiprocessing.get_all_start_methods()]


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
@pytest.mark.parametrize("method", ["threads", *METHODS])
def test_calls_from_threads_and_workers(method):
    expected = dirdep.select(X, Y, n_jobs=2)  # threads have run before any fork
    pool = (
        ThreadPoolExecutor(4)
        if method == "threads"
        else ProcessPoolExecutor(2, multiprocessing.get_context(method))
    )
    with pool:
        futures = [pool.submit(dirdep.select, X, Y, n_jobs=2) for _ in range(6)]
        assert [future.result(timeout=300) for future in futures] == [expected] * 6


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_stops_the_map_and_leaves_no_thread(error):
    before, started, failed = set(threading.enumerate()), [], threading.Event()

    def work(item):
        started.append(item)
        if item == 0:
            failed.set()
            raise error
        failed.wait(10)
        threading.Event().wait(0.01)

    with pytest.raises(error):
        thread_map(work, range(1000), 3)
    assert len(started) < 1000
    assert set(threading.enumerate()) <= before


def test_progress_goes_to_stderr_only_when_asked(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    dirdep.select(X, Y)
    assert capsys.readouterr() == ("", "")
    dirdep.select(X, Y, progress=True)
    out, err = capsys.readouterr()
    assert (out, "Choosing column" in err) == ("", True)


def test_works_where_no_cache_can_be_written(tmp_path):
    package = shutil.copytree(
        Path(dirdep.__file__).parent, tmp_path / "dirdep", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the folder's place stops even root.
    for folder in [package, *(path for path in package.iterdir() if path.is_dir())]:
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    environment = os.environ | {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": ""}
    script = "import dirdep; print(dirdep.__file__, dirdep.measure(range(10), range(1, 11)).t)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == [str(package / "__init__.py"), str(1 - 3 / 11)], done.stderr
