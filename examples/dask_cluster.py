"""Let two Dask workers on this machine read and search a simulated Parquet table. It needs the extra dask.

Run: python examples/dask_cluster.py
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from distributed import Client, LocalCluster

import dirdep

if __name__ == "__main__":  # the workers import this file
    X = np.random.default_rng(0).normal(size=(5000, 200))
    table = pl.DataFrame(X).with_columns(y=np.sin(2 * X[:, 30]) + X[:, 150] ** 2)
    local_only = {
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, **local_only) as cluster,
        Client(cluster) as client,
    ):
        table.write_parquet(path := Path(folder) / "simulated.parquet")
        print("Simulated data: y = sin(2 column_30) + column_150².\n")
        print(dirdep.select(path, "y", client=client))
