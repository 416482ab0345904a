"""`explain` of a simulated long table: from Parquet run by run, and on a real Dask cluster on loopback."""

from unittest import mock

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
import pytest
from clusters import started

import dirdep
from dirdep._explain import searching, streaming
from dirdep._model import settings

N = 20_000
QUESTIONS = {
    "number": ("y", {}),
    "labels": ("kind", {"weights": "w"}),
    "groups": ("flag", {"groups": "site", "categorical": ["code"]}),
    "censored": ("y", {"event": "seen"}),
}


@pytest.fixture(scope="module")
def client():
    with started() as client:
        yield client


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    a, b, noise = rng.normal(size=(3, N))
    town, code, days = rng.geometric(0.4, N), rng.integers(0, 5, N), rng.integers(0, 90, N)
    y = a + (town == 2) + days / 90 + code % 2 + noise
    return pd.DataFrame(
        {
            "a": np.where(b > 1.5, np.nan, a),
            "idle": rng.normal(size=N),
            "town": [f"t{at}" if at != 3 else None for at in town],
            "code": code,
            "day": pd.Timestamp("2022") + pd.to_timedelta(days, "D"),
            "y": np.where(b < -2.5, np.nan, y.round(1)),
            "kind": np.array(list("uvw"))[np.digitize(y, [0, 2])],
            "flag": y > 1,
            "w": rng.integers(0, 9, N) / 3,
            "site": [f"s{at}" for at in rng.integers(0, 400, N)],
            "seen": rng.random(N) < 0.8,
        }
    )


def asked(X, question, **more):
    target, options = QUESTIONS[question]
    return dirdep.explain(X, target, features=["a", "idle", "town", "code", "day"], **options, **more)


@pytest.fixture(scope="module")
def in_memory(table):
    return {question: asked(table, question) for question in QUESTIONS}


@pytest.fixture(scope="module")
def folder(table, tmp_path_factory):
    """Sorted, so that the files differ in their labels and in their first day."""
    folder, rows = tmp_path_factory.mktemp("parts"), table.sort_values(["town", "day"])
    for at, (start, stop) in enumerate([(0, 7), (7, 9000), (9000, 9000), (9000, N)]):
        rows[start:stop].to_parquet(folder / f"{at}.parquet", index=False, row_group_size=4000)
    return folder


@pytest.fixture
def streamed():
    with mock.patch.object(searching, "streamed", wraps=searching.streamed) as spy:
        yield
    assert spy.called


def assert_same(found, expected, rows):
    def numbers(one):
        columns = (one[column.feature] for column in expected.columns)
        return [
            one.t,
            one.low,
            one.high,
            *one.scores.values(),
            *(x for c in columns for x in (c.share, c.alone, c.qvalue)),
        ]

    for name in ("selected", "n", "n_dropped", "labels", "cautions"):
        assert getattr(found, name) == getattr(expected, name)
    np.testing.assert_allclose(numbers(found), numbers(expected), atol=1e-5)
    np.testing.assert_allclose(found.contributions(rows[:200]), expected.contributions(rows[:200]), atol=1e-4)


@pytest.mark.parametrize("question", QUESTIONS)
def test_parquet_run_by_run(table, folder, in_memory, streamed, monkeypatch, question):
    monkeypatch.setattr(streaming, "CELLS_IN_MEMORY", 1000)
    assert_same(asked(folder, question), in_memory[question], table)


def test_order_parts_and_threads_change_nothing(table, in_memory, monkeypatch):
    monkeypatch.setattr(settings, "PART_ROWS", 1500)
    assert_same(asked(table.sample(frac=1, random_state=0), "labels", n_jobs=2), in_memory["labels"], table)


def test_a_frame_on_a_cluster(client, table, in_memory):
    assert_same(asked(table, "censored", client=client), in_memory["censored"], table)


@pytest.mark.parametrize("question", ["labels", "groups"])
def test_a_dask_frame(client, table, in_memory, streamed, question):
    frame = dd.from_pandas(table.sort_values("site", ignore_index=True), 3)
    assert_same(asked(frame, question, client=client), in_memory[question], table)


def test_a_dask_frame_with_an_empty_partition(client, table, in_memory, streamed):
    frame = dd.from_pandas(pd.concat([table.assign(code=-1), table], ignore_index=True), 3)
    assert_same(asked(frame[frame.code >= 0], "number", client=client), in_memory["number"], table)


def test_a_dask_frame_without_a_cluster(table, in_memory):
    assert_same(asked(dd.from_pandas(table, 3), "number"), in_memory["number"], table)


def test_a_worker_killed_in_mid_search(client, table, folder, in_memory, streamed):
    pids, submit, tasks = client.run(lambda: psutil.Process().pid), client.submit, []

    def submit_and_kill(*arguments, workers, **keywords):
        tasks.append(workers)
        future = submit(*arguments, workers=workers, **keywords)
        if len(tasks) == 40:
            psutil.Process(pids[workers[0]]).kill()
        return future

    with mock.patch.object(client, "submit", submit_and_kill):
        found = asked(folder, "groups", client=client)
    assert len(tasks) > 40
    assert_same(found, in_memory["groups"], table)
