import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import dirdep
from dirdep._base import progress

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


def test_progress_goes_to_stderr_only_when_asked(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    dirdep.select(X, Y)
    assert capsys.readouterr() == ("", "")
    dirdep.select(X, Y, progress=True)
    out, err = capsys.readouterr()
    assert (out, "Choosing column" in err) == ("", True)
