"""Dask clusters for tests: on loopback, without dashboards."""

import logging
import socket
from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster


@contextmanager
def started(n_workers=2, processes=True):
    # Otherwise the timer from one kill can close a worker that is restarting after the next.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(
            n_workers=n_workers,
            threads_per_worker=1,
            processes=processes,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def closed_port():
    """An address that nothing else can take, and at which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"
