"""Real clusters whose workers pause, are absent or run another version."""

import sys
import threading
import time
from contextlib import contextmanager
from unittest import mock

import dask
import numpy as np
import pytest
from clusters import closed_port, started

import dirdep
from dirdep._compute import dask_workers

X = np.random.default_rng(0).normal(size=(200, 6))
Y = X[:, 0] ** 2 + X[:, 4]


@pytest.fixture(scope="module")
def pair():
    with started(processes=False) as client:
        yield client


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(dask_workers, "LONGEST_PAUSE", 0.5)


def set_paused(client, workers, paused):
    """Move the share of memory at which workers pause, and wait until the scheduler knows."""

    def move(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = 1e-9 if paused else 1e9

    client.run(move, workers=workers)
    deadline = time.monotonic() + 20
    while any((worker in client.sync(client.scheduler.ncores_running)) == paused for worker in workers):
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def resumed_after(client):
    workers = sorted(client.nthreads())
    try:
        yield workers
    finally:
        set_paused(client, workers, False)


def test_a_worker_paused_from_the_start(pair):
    with resumed_after(pair) as workers:
        set_paused(pair, workers[:1], True)
        assert dirdep.select(X, Y, client=pair) == dirdep.select(X, Y)


@pytest.mark.parametrize(
    ("search", "method", "at_call"),
    [
        (dirdep.select, "scatter", 1),
        (dirdep.select, "submit", 1),
        (dirdep.select, "submit", 6),
        (dirdep.explain, "submit", 3),
    ],
)
def test_a_worker_paused_in_mid_run(pair, search, method, at_call):
    real, calls = getattr(pair, method), []

    def pause_first(*arguments, workers, **keywords):
        calls.append(workers)
        if len(calls) == at_call:
            set_paused(pair, workers, True)
        return real(*arguments, workers=workers, **keywords)

    with resumed_after(pair), mock.patch.object(pair, method, pause_first):
        found, expected = search(X, Y, client=pair), search(X, Y)
    if search is dirdep.explain:  # its sums round differently in other blocks
        assert (found.selected, found.t) == (expected.selected, pytest.approx(expected.t, abs=1e-12))
    else:
        assert found == expected
    assert len(calls) > at_call


def test_every_worker_paused(pair, impatient):
    with resumed_after(pair) as workers:
        set_paused(pair, workers, True)
        with pytest.raises(ConnectionError, match=r"paused .* short of memory"):
            dirdep.select(X, Y, client=pair)


def test_an_adaptive_cluster_that_starts_empty():
    with started(0, processes=False) as client:
        client.cluster.adapt(minimum=0, maximum=2, interval="50ms")
        assert dirdep.select(X, Y, client=client) == dirdep.select(X, Y)
        deadline = time.monotonic() + 20
        while client.nthreads():  # nothing of ours keeps a worker on
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_a_worker_with_another_version_or_none():
    with started(1) as client:
        client.run(lambda: setattr(__import__("dirdep"), "__version__", "0.0.1"))
        with pytest.raises(dirdep.InputError, match=f"0.0.1, but this is dirdep {dirdep.__version__}"):
            dirdep.select(X, Y, client=client)
        client.run(lambda: sys.modules.update(dirdep=None))
        with pytest.raises(dirdep.InputError, match="cannot import dirdep"):
            dirdep.select(X, Y, client=client)


@pytest.fixture
def impatient():
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        yield


def test_an_unreachable_scheduler(impatient):
    with closed_port() as address:
        started_at = time.monotonic()
        with pytest.raises(dirdep.InputError, match=f"no Dask scheduler answered at '{address}' within 1 s"):
            dirdep.select([1, 2, 3], [1, 3, 2], client=address)
    assert time.monotonic() - started_at < 10


def test_a_cluster_without_workers_and_a_closed_client(impatient):
    with started(0, processes=False) as idle, pytest.raises(ConnectionError, match="no worker for 1 s"):
        dirdep.select([1, 2, 3], [1, 3, 2], client=idle)
    with pytest.raises(dirdep.InputError, match="closed"):
        dirdep.select([1, 2, 3], [1, 3, 2], client=idle)


def test_a_scheduler_lost_in_mid_run(impatient):
    with started(1, processes=False) as client:
        gather = client.gather

        def close_and_gather(futures):
            client.cluster.sync(client.cluster.scheduler.close)
            return gather(futures)

        with (
            mock.patch.object(client, "gather", close_and_gather),
            pytest.raises(ConnectionError, match="lost"),
        ):
            dirdep.select(X, Y, client=client)


@pytest.mark.parametrize("client", [3, "", "nonsense://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_what_is_no_client(client, impatient):
    before = set(threading.enumerate())
    with pytest.raises(dirdep.InputError, match=r"^client"):
        dirdep.select([1, 2, 3], [1, 3, 2], client=client)
    assert "IO loop" not in [thread.name for thread in set(threading.enumerate()) - before]
