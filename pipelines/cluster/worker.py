"""A worker: one process that runs one hump's assets at a time."""

import socket
import uuid
from importlib import import_module

from dagster_celery.launcher import CeleryRunLauncher
from dagster_celery.tasks import create_execute_job_task

from humpyard.pipelines.cluster.addresses import Addresses
from humpyard.pipelines.cluster.leases import leased
from humpyard.pipelines.cluster.servers import connected


def work(addresses: Addresses, lease_s: int) -> int:
    """Serve until stopped; returns the exit status."""
    # A new name each time: what was queued for a dead worker has been given to another.
    name = f"{socket.gethostname()}-{uuid.uuid4().hex[:8]}"
    with connected(addresses) as client:
        import_module("humpyard.pipelines.definitions")  # before it offers to work
        app = CeleryRunLauncher(name, broker=addresses.redis, backend=addresses.redis).celery
        app.conf.update(worker_enable_remote_control=False, worker_redirect_stdouts=False)
        create_execute_job_task(app)
        # A thread, not a child process: the lease must die with whatever does the work. On the
        # main thread, Dagster would take SIGTERM for itself and fail the hump.
        worker = app.Worker(
            hostname=f"humpyard@{name}",
            queues=[name],
            pool="threads",
            concurrency=1,
            loglevel="INFO",
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        with leased(client, name, lease_s):
            worker.start()
    return int(worker.exitcode or 0)
