import multiprocessing
import os
import threading
import weakref

import joblib
import pytest

from dirdep._base import cores, threads
from dirdep._base.threads import thread_count, thread_map


def meet(count):
    """The threads of a map that cannot end unless `count` of them work at once."""
    barrier = threading.Barrier(count, timeout=60)
    return set(thread_map(lambda _: (barrier.wait(), threading.current_thread())[1], range(count), count))


@pytest.fixture
def new_pool(monkeypatch):
    monkeypatch.setattr(threads, "_pool", threads._Pool())


def test_threads_are_kept_between_maps(new_pool):
    assert len(set.union(*(meet(3) for _ in range(200)))) < 20


def test_idle_threads_end_and_hold_nothing(new_pool, monkeypatch):
    monkeypatch.setattr(threads, "_IDLE_SECONDS", 0.01)
    for _ in range(2):
        others = meet(3) - {threading.current_thread()}
        answer = weakref.ref(thread_map(lambda _: set(), range(9), 3)[0])
        for thread in others:
            thread.join(60)
        assert [thread.is_alive() for thread in others] == [False, False]
        assert answer() is None


def test_a_map_uses_no_more_threads_than_it_was_given():
    meet(6)
    used = thread_map(lambda _: (threading.Event().wait(0.001), threading.get_ident())[1], range(100), 2)
    assert len(set(used)) <= 2


def test_nested_maps_get_their_threads_and_keep_their_order():
    barrier = threading.Barrier(6, timeout=60)

    def row(first):
        return thread_map(lambda second: (barrier.wait(), first, second)[1:], range(3), 3)

    assert thread_map(row, range(2), 2) == [[(first, second) for second in range(3)] for first in range(2)]


def test_without_new_threads_the_caller_does_the_work(new_pool, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert thread_map(abs, [-1, -2, -3], 3) == [1, 2, 3]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_a_forked_child_gets_threads_of_its_own():
    meet(3)
    child = multiprocessing.get_context("fork").Process(target=meet, args=[3], daemon=True)
    with threads._pool._lock:
        child.start()
    child.join(90)
    assert child.exitcode == 0


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_stops_the_map_and_leaves_no_item_running(error):
    started, ended, barrier = [], [], threading.Barrier(3, timeout=60)

    def work(item):
        started.append(item)
        if item < 3:
            barrier.wait()
        if item == 0:
            raise error
        threading.Event().wait(0.01)
        ended.append(item)

    with pytest.raises(error):
        thread_map(work, range(1000), 3)
    assert len(ended) + 1 == len(started) < 1000


@pytest.fixture
def many_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in cores._LIMITS:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "5000 100000"}, 1),
        ({"jobs/cpu.max": "400000 100000", "jobs/ours/cpu.max": "800000 100000"}, 4),
        ({"other/cpu.max": "100000 100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_every_core_means_those_of_the_container(files, expected, many_cores, tmp_path, monkeypatch):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": "3:memory:/other\n0::/jobs/ours"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    quotas = cores._quotas(tmp_path)
    monkeypatch.setattr(cores, "_quotas", lambda _: quotas)
    assert (thread_count(-1), thread_count(-2), thread_count(70)) == (expected, max(1, expected - 1), 70)


@pytest.mark.parametrize(("limit", "expected"), [("3", 3), ("0", 1), ("", 64), ("many", 64)])
def test_every_core_means_those_that_joblib_allows(limit, expected, many_cores, monkeypatch):
    monkeypatch.setattr(cores, "_quotas", lambda _: [])
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", limit)
    assert thread_count(-1) == expected


def test_workers_of_joblib_keep_to_their_share():
    counts = joblib.Parallel(2)(joblib.delayed(thread_count)(-1) for _ in range(2))
    assert counts == [max(1, joblib.cpu_count() // 2)] * 2
