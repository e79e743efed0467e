"""A real Dask scheduler with worker processes, on loopback."""

import contextlib
import logging
import socket

import pytest


@contextlib.contextmanager
def local_cluster(workers):
    """Yields the client of one-thread workers, which their nannies restart when they die."""
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="session")
def dask_client():
    with local_cluster(2) as client:
        yield client


@pytest.fixture
def closed_address():
    """A loopback port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"
