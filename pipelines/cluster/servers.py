"""The two servers: Redis carries humps to the workers, PostgreSQL keeps Dagster's runs."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dagster as dg
import psycopg2
import redis
from dagster_postgres.utils import DagsterPostgresException
from sqlalchemy.exc import SQLAlchemyError

from humpyard.errors import HumpyardError
from humpyard.pipelines.cluster import leases
from humpyard.pipelines.cluster.addresses import Addresses, host_of
from humpyard.pipelines.orchestration.instance import ONE_RUN_A_HUMP, SETTINGS

_SETTING_UP, _DAEMON = 0x48554D50, 0x48554D51  # advisory locks: any two numbers
_LAUNCHER = "humpyard.pipelines.cluster.launcher"
# The addresses stay in the environment, so no password is written to a file or a command line.
_INSTANCE = {
    "storage": {"postgres": {"postgres_url": {"env": "HUMPYARD_SQLALCHEMY_URL"}}},
    "run_coordinator": {
        "module": _LAUNCHER,
        "class": "WorkerQueue",
        "config": {"dequeue_interval_seconds": 1, "tag_concurrency_limits": ONE_RUN_A_HUMP},
    },
    "run_launcher": {
        "module": _LAUNCHER,
        "class": "WorkerLauncher",
        "config": {
            "broker": {"env": "CELERY_BROKER_URL"},
            "backend": {"env": "CELERY_RESULT_BACKEND"},
        },
    },
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
}
_AS_ON_ONE_MACHINE = "telemetry", "nux", "run_monitoring", "run_retries", "retention"


@contextmanager
def connected(
    addresses: Addresses, role: str, settings: dict[str, Any] = SETTINGS
) -> Iterator[tuple[dg.DagsterInstance, Callable[[], bool]]]:
    """Point this process and its children at the servers, and say plainly if one fails.

    Yields the instance, and `leads()`: whether it falls to this process to run its one daemon.
    """
    # Celery prefers these variables to any argument, so a stray one must not survive.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ[f"CELERY_{name}"] = addresses.redis
    os.environ.update(HUMPYARD_SQLALCHEMY_URL=addresses.sqlalchemy_url, HUMPYARD_CLUSTER_ROLE=role)
    settings = {key: settings[key] for key in _AS_ON_ONE_MACHINE if key in settings} | _INSTANCE
    try:
        client = leases.client()
    except ValueError as error:
        raise _unusable("Redis", addresses.redis, error) from None
    try:
        with TemporaryDirectory(prefix="humpyard-dagster-") as home, ExitStack() as stack:
            client.ping()
            database = psycopg2.connect(addresses.postgres, connect_timeout=leases.TIMEOUT_S)
            stack.callback(database.close)
            database.autocommit = True
            sql = database.cursor()
            # So that the server frees a dead machine's locks in minutes, not hours.
            sql.execute("SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 5")
            Path(home, "dagster.yaml").write_text(json.dumps(settings), encoding="utf-8")
            os.environ["DAGSTER_HOME"] = home
            sql.execute("SELECT pg_advisory_lock(%s)", [_SETTING_UP])
            instance = stack.enter_context(dg.DagsterInstance.get())  # the first makes the tables
            leases.pool_of(instance)
            sql.execute("SELECT pg_advisory_unlock(%s)", [_SETTING_UP])

            def leads() -> bool:
                sql.execute("SELECT pg_try_advisory_lock(%s)", [_DAEMON])
                return bool(sql.fetchone()[0])

            yield instance, leads
    except redis.RedisError as error:
        raise _unusable("Redis", addresses.redis, error) from None
    except (psycopg2.Error, SQLAlchemyError, DagsterPostgresException) as error:
        raise _unusable("PostgreSQL", addresses.postgres, error) from None


def _unusable(server: str, url: str, error: Exception) -> HumpyardError:
    reason = str(error).strip().partition("\n")[0].rstrip(".")
    return HumpyardError(
        f"cannot use {server} at {host_of(url)}: {reason}",
        remedy="Check that it is running, and its address and password.",
    )
