"""A Dask cluster on this machine."""

from contextlib import contextmanager


@contextmanager
def dask_client(workers=1):
    from distributed import Client, LocalCluster

    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # it serves health checks all the same
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=options,
    )
    with cluster, Client(cluster) as client:
        yield client
