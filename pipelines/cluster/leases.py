"""Who is alive. A worker holds a Redis key that expires unless it keeps renewing it.

Celery alone would hand a dead worker's task to another only after its visibility timeout, an
hour, and cannot tell that from a backfill that is still running.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

import redis

from humpyard.release import code_fingerprint

_PREFIX = "humpyard:worker:"
_RENEWALS = 5  # within one lease


def live_workers(client: redis.Redis) -> dict[str, str]:
    """Each worker's name, with the fingerprint of the code that it runs."""
    keys = sorted(client.scan_iter(f"{_PREFIX}*", count=1000))
    builds = cast(list[str | None], client.mget(keys)) if keys else []
    return {
        key.removeprefix(_PREFIX): build for key, build in zip(keys, builds, strict=True) if build
    }


@contextmanager
def leased(client: redis.Redis, worker: str, lease_s: int) -> Iterator[None]:
    """Hold a lease for the block. If it lapses, this process ends at once."""
    key, done = _PREFIX + worker, threading.Event()
    client.set(key, code_fingerprint(), ex=lease_s)
    renewer = threading.Thread(target=_renew, args=(client, key, lease_s, done), daemon=True)
    renewer.start()
    try:
        yield
    finally:
        done.set()
        renewer.join()
        with suppress(redis.RedisError):
            client.delete(key)


def _renew(client: redis.Redis, key: str, lease_s: int, done: threading.Event) -> None:
    renewed_s = time.monotonic()
    while not done.wait(lease_s / _RENEWALS):
        try:
            held = bool(client.expire(key, lease_s))
            renewed_s = time.monotonic()
        except redis.RedisError:
            held = time.monotonic() - renewed_s < lease_s
        if not held:
            # Its hump now belongs to another worker. The store is safe against a kill.
            print("error: this worker lost its lease in Redis, and stops", file=sys.stderr)
            os._exit(1)
