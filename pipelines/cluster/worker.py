"""A worker: a child process runs one hump at a time, and its parent kills it if it hangs.

Only a hung process's death frees the hump's lock for its successor.
"""

import json
import multiprocessing
import os
import signal
import socket
import threading
import time
import uuid
from contextlib import suppress
from importlib import import_module
from typing import Any

import dagster as dg
from celery import signals
from dagster_celery.tasks import create_execute_job_task
from redis import RedisError

from humpyard.errors import HumpyardError
from humpyard.pipelines.cluster import leases
from humpyard.pipelines.cluster.addresses import Addresses
from humpyard.pipelines.cluster.launcher import FOLDERS
from humpyard.pipelines.cluster.servers import connected
from humpyard.pipelines.orchestration.executors import die_with_parent

_RENEWALS = 5  # within one lease
_START_S = 600  # until the child offers to work, its lease is empty


def work(addresses: Addresses, lease_s: int) -> None:
    """Serve until stopped. A run that Dagster ends takes only the child with it."""
    stopping = threading.Event()
    with connected(addresses, "worker"):
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, lambda *_: stopping.set())
        while not stopping.is_set():
            _watch_child(lease_s, stopping)


def _watch_child(lease_s: int, stopping: threading.Event) -> None:
    name = f"{socket.gethostname()}-{uuid.uuid4().hex[:8]}"
    key, lease, heard_s = leases.PREFIX + name, None, time.monotonic()
    leases.client().set(key, "", ex=_START_S)
    child = multiprocessing.get_context("spawn").Process(target=_serve, args=(name, lease_s))
    child.start()
    try:
        while child.is_alive() and lease != leases.REVOKED:
            if stopping.is_set():
                child.terminate()  # Celery finishes the hump first
            try:
                lease, heard_s = leases.client().get(key), time.monotonic()
                held = lease is not None
            except RedisError:
                held = time.monotonic() - heard_s < lease_s
            if not held:
                raise HumpyardError("this worker lost its lease in Redis, and stops")
            child.join(0.5)
        if child.exitcode is not None and not stopping.is_set():
            raise HumpyardError(f"this worker's process ended with status {child.exitcode}")
    finally:
        child.kill()
        with suppress(RedisError):
            leases.client().delete(key)


def _serve(name: str, lease_s: int) -> None:
    threading.Thread(target=die_with_parent, daemon=True).start()
    import_module("humpyard.pipelines.definitions")  # before it offers to work
    instance = dg.DagsterInstance.get()
    client, key, pool = leases.client(), leases.PREFIX + name, leases.pool_of(instance)
    app = instance.run_launcher.celery  # type: ignore[attr-defined]
    app.conf.update(
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_disable_prefetch=True,  # the next hump is for whichever worker is free
    )
    create_execute_job_task(app)

    def begin(kwargs: dict[str, Any], **_: object) -> None:
        task: Any = dg.deserialize_value(json.dumps(kwargs["execute_job_args_packed"]))
        if run := instance.get_run_by_id(task.run_id):
            client.set(key, pool + run.run_id, xx=True, keepttl=True)
            os.environ.update({each: run.tags[each] for each in FOLDERS})
            instance.report_engine_event(f"Taken by worker {name}.", run)

    def end(**_: object) -> None:
        client.set(key, pool, xx=True, keepttl=True)

    def renew() -> None:
        while True:
            time.sleep(lease_s / _RENEWALS)
            with suppress(RedisError):
                client.expire(key, lease_s)

    signals.task_prerun.connect(begin)
    signals.task_postrun.connect(end)
    # On the main thread, Dagster would take SIGTERM for itself and fail the hump.
    worker = app.Worker(
        hostname=f"humpyard@{name}",
        queues=[pool],
        pool="threads",
        concurrency=1,
        loglevel="INFO",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    client.set(key, pool, xx=True, ex=lease_s)
    threading.Thread(target=renew, daemon=True).start()
    worker.start()
