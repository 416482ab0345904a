"""A real Dask cluster on loopback, and tables read from Parquet."""

import time
import warnings
from unittest import mock

import numpy as np
import polars as pl
import psutil
import pytest
from clusters import started

import dirdep
from dirdep._compute import dask_executor


@pytest.fixture(scope="module")
def client():
    with started() as client:
        yield client


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    frame = pl.DataFrame(rng.normal(size=(400, 9)), schema=[*"abcdefgh", "*"])
    a, b, c, d, e = map(pl.col, "abcde")
    return frame.with_columns(
        y=2 * a + b**2 + rng.normal(size=400) / 3,
        c=pl.when(c < 1.2).then(c),
        d=pl.when(d < 1.2).then(d.round()),
        e=pl.when(e > 0).then(pl.lit("up")).otherwise(pl.lit("down")),
        void=pl.lit(None, pl.Float64),
        id=pl.Series([None if row == 5 else f"row {row}" for row in range(400)]),
    ).with_columns(y=pl.when(pl.int_range(400) != 7).then("y"), label=(a > b).cast(pl.Int8))


@pytest.fixture(scope="module")
def path(table, tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "table[1].parquet"
    table.write_parquet(path)
    return path


def close_to(value):
    if isinstance(value, dict):
        return {key: close_to(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(close_to, value))
    return pytest.approx(value, abs=1e-12) if isinstance(value, float) else value


def outcome(function, *data, **options):
    """The result or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dirdep.DataWarning)
        try:
            answer = function(*data, **options).to_dict()
        except dirdep.InputError as error:
            answer = str(error)
    return [answer, [str(item.message) for item in caught if item.category is dirdep.DataWarning]]


@pytest.mark.parametrize(
    ("function", "target", "options"),
    [
        (dirdep.select, ["y"], {}),
        (dirdep.explain, ["y"], {}),
        (dirdep.explain, ["label"], {"include": ["id"], "window": 3}),
        (dirdep.select, ["y"], {"missing": "level", "stop": "never", "scale": "standard", "by": "r2"}),
        (dirdep.select, ["y"], {"missing": "raise"}),
        (dirdep.select, ["y"], {"include": ["id"], "max_features": 2, "estimator": "published"}),
        (dirdep.select, ["y"], {"include": ["void"]}),
        (dirdep.select, ["y"], {"include": ["aa"]}),
        (dirdep.select, ["y"], {"k": 350}),
        (dirdep.select, ["e"], {"by": "q"}),
        (dirdep.select, ["label"], {"start": "pair", "ties": "random", "rng": 3, "k": 2}),
        (dirdep.select, ["y", "label"], {"target_order": "average"}),
        (dirdep.best_subset, ["y"], {"size": 3}),
        (dirdep.best_subset, ["label"], {"size": 3, "include": ["e"], "missing": "level"}),
        (dirdep.stability, ["y"], {"subsamples": 5, "stop": "no_gain"}),
        (dirdep.stability, ["label"], {"subsamples": 5, "stop": "no_gain", "missing": "level"}),
        (dirdep.matrix, [], {"pvalues": True, "n_resamples": 99}),
        (dirdep.matrix, [], {"missing": "level", "by": "r2", "ties": "random", "rng": 1}),
        (dirdep.matrix, [], {"missing": "raise"}),
    ],
)
def test_a_cluster_and_parquet_change_nothing(client, table, path, function, target, options):
    held = (table.drop(target), table.select(target)) if target else (table,)
    stored = (path, target) if target else (path,)
    expected = close_to(outcome(function, *held, **options))
    assert outcome(function, *held, client=client, **options) == expected
    assert outcome(function, *stored, client=client, **options) == expected
    assert outcome(function, *stored, **options) == expected


def test_many_blocks_an_address_and_a_leak(client, table, path):
    y = table["a"].to_numpy()
    expected = outcome(dirdep.select, table, y)
    assert "leaks" in expected[1][-1]
    with mock.patch.object(dask_executor, "_CELLS_PER_BLOCK", 800):
        assert outcome(dirdep.select, str(path), y, client=client.scheduler.address) == close_to(expected)


def test_nothing_is_left_on_the_workers(client):
    X = np.random.default_rng(0).normal(size=(200, 6))
    dirdep.select(X, X[:, 0] + X[:, 1], client=client)
    X[0, 3] = np.inf
    with pytest.raises(dirdep.InputError, match="Column 3 holds an infinite value") as _kept_alive:
        dirdep.select(X, X[:, 0] ** 2, scale="standard", client=client)
    deadline = time.monotonic() + 10
    while any(client.has_what().values()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(client.has_what().values())


def test_blocks_are_ranked_once_and_stay(client):
    def received():
        logs = client.run(lambda dask_worker: list(dask_worker.transfer_incoming_log)).values()
        return {key for log in logs for transfer in log for key in transfer["keys"]}

    X, before = np.random.default_rng(0).normal(size=(500, 40)), received()
    with mock.patch.object(client, "submit", wraps=client.submit) as submit:
        dirdep.select(X, X[:, :4].sum(axis=1), client=client, stop="never", max_features=5)
    ranking = [call.kwargs for call in submit.call_args_list if "new_block" in call.kwargs["key"]]
    assert len({task["workers"][0] for task in ranking}) == len(ranking) == 2
    assert not {task["key"] for task in ranking} & (received() - before)


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@pytest.mark.parametrize(
    ("function", "stored", "at_task", "finished"),
    [
        (dirdep.select, False, 7, False),
        (dirdep.select, True, 11, True),
        (dirdep.explain, True, 3, True),
        (dirdep.stability, False, 20, False),
        (dirdep.matrix, True, 9, False),
    ],
)
def test_a_worker_killed_in_mid_run(client, table, path, function, stored, at_task, finished):
    client.wait_for_workers(2, timeout=30)
    pids, submit, tasks = client.run(lambda: psutil.Process().pid), client.submit, []

    def submit_and_kill(*arguments, workers, **keywords):
        tasks.append(workers)
        future = submit(*arguments, workers=workers, **keywords)
        if len(tasks) == at_task:
            if finished:
                future.result()
            psutil.Process(pids[workers[0]]).kill()
        return future

    data = (path, "y") if stored else (table.drop("y"), table["y"])
    data = data[:1] if function is dirdep.matrix else data
    options = {"subsamples": 6} if function is dirdep.stability else {}
    with mock.patch.object(client, "submit", submit_and_kill):
        found = function(*data, client=client, **options)
    assert len(tasks) > at_task
    assert found.to_dict() == close_to(function(*data, **options).to_dict())


def test_bad_paths_and_targets(path, penguins_csv, tmp_path):
    for X, y, message in [
        (tmp_path / "absent.parquet", "y", "there is no file"),
        (penguins_csv, "gender", "there is no column 'gender'"),
        (path, "lable", "Did you mean 'label'"),
        (path, [1, 2, 3], "differ in length"),
    ]:
        with pytest.raises(dirdep.InputError, match=message):
            dirdep.select(X, y)


def test_a_folder_of_parts_and_a_pandas_index(table, tmp_path):
    frame = table.select("a", "b", "f", "label").to_pandas().sample(frac=1, random_state=0)
    frame[:150].to_parquet(tmp_path / "0.parquet")
    frame[150:].to_parquet(tmp_path / "1.parquet")
    expected = dirdep.select(frame.drop(columns="label"), frame["label"], stop="never")
    with pytest.warns(dirdep.DataWarning, match="holds row names"):
        assert dirdep.select(tmp_path, "label", stop="never") == expected


@pytest.mark.filterwarnings("ignore::dirdep.DataWarning")
@pytest.mark.parametrize("search", [dirdep.select, dirdep.best_subset, dirdep.stability])
def test_workers_give_the_same_cautions(client, tmp_path, search):
    x, z, w = np.random.default_rng(0).normal(size=(3, 200))
    repeated = pl.DataFrame({"x": x, "z": z, "w": w, "y": w[::-1] > 0})[np.r_[:200, :60]]
    numbered = pl.DataFrame({"id": range(200), "x": x, "z": z, "y": np.arange(200) > 80})
    options = {"subsamples": 2} if search is dirdep.stability else {}
    for frame, words in ((repeated, "60 of 260 rows"), (numbered, "'id' looks like")):
        frame.write_parquet(stored := tmp_path / f"{frame.columns[0]}.parquet")
        here = search(frame.drop("y"), frame["y"], **options)
        assert words in here.cautions[0]
        assert search(stored, "y", client=client, **options).cautions == here.cautions
