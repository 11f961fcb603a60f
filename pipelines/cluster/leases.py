"""The launcher's health check: a worker renews a Redis key that names the run it has.

Celery cannot tell. It acknowledges a task as the task begins, so a dead worker's is never handed
to another, and stays STARTED.
"""

import os
from functools import cache
from typing import cast

import dagster as dg
import redis

from humpyard.release import code_fingerprint

PREFIX = "humpyard:worker:"
REVOKED = "revoked"  # otherwise a lease holds its worker's pool, then its run's id if it has one
TIMEOUT_S = 20


@cache
def client() -> redis.Redis:
    return redis.Redis.from_url(
        os.environ["CELERY_BROKER_URL"],
        decode_responses=True,
        socket_timeout=TIMEOUT_S,
        socket_connect_timeout=TIMEOUT_S,
    )


def pool_of(instance: dg.DagsterInstance) -> str:
    """The name of a queue. Only workers with the same code and the same database share one."""
    database = instance.run_storage.get_run_storage_id()  # type: ignore[attr-defined]
    return f"humpyard-{code_fingerprint()}-{database}"


def read_all(prefix: str = PREFIX) -> dict[str, str]:
    keys = sorted(client().scan_iter(f"{prefix}*", count=1000))
    values = cast(list[str | None], client().mget(keys)) if keys else []
    return {key: value for key, value in zip(keys, values, strict=True) if value}


def workers(pool: str) -> dict[str, str]:
    """The lease of each live worker, with its run's id; empty for an idle one."""
    held = {key: value for key, value in read_all().items() if value.startswith(pool)}
    return {key: value.removeprefix(pool) for key, value in held.items()}
