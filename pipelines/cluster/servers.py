"""The two servers: Redis carries humps to the workers, PostgreSQL keeps Dagster's run history."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg2
import redis
from dagster_postgres.utils import DagsterPostgresException
from kombu.exceptions import KombuError
from sqlalchemy.exc import SQLAlchemyError

from humpyard.errors import HumpyardError
from humpyard.pipelines.cluster.addresses import Addresses, host_of

_TIMEOUT_S = 20
_REDIS_ERRORS = redis.RedisError, KombuError
_POSTGRES_ERRORS = psycopg2.Error, SQLAlchemyError, DagsterPostgresException

# The addresses stay in the environment, so no password is written to a file or a message.
_INSTANCE = {
    "storage": {"postgres": {"postgres_url": {"env": "HUMPYARD_SQLALCHEMY_URL"}}},
    "run_launcher": {
        "module": "dagster_celery.launcher",
        "class": "CeleryRunLauncher",
        "config": {
            "broker": {"env": "CELERY_BROKER_URL"},
            "backend": {"env": "CELERY_RESULT_BACKEND"},
        },
    },
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
    "telemetry": {"enabled": False},
}


@contextmanager
def connected(addresses: Addresses) -> Iterator[redis.Redis]:
    """Point this process's Dagster and Celery at the servers, and say plainly if one fails."""
    try:
        client = redis.Redis.from_url(
            addresses.redis,
            decode_responses=True,
            socket_timeout=_TIMEOUT_S,
            socket_connect_timeout=_TIMEOUT_S,
        )
    except ValueError as error:
        raise _unusable("Redis", addresses.redis, error) from None
    try:
        with client, TemporaryDirectory(prefix="humpyard-dagster-") as home:
            client.ping()
            psycopg2.connect(addresses.postgres, connect_timeout=_TIMEOUT_S).close()
            Path(home, "dagster.yaml").write_text(json.dumps(_INSTANCE), encoding="utf-8")
            # Celery prefers these variables to any argument, so a stray one must not survive.
            for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
                os.environ[f"CELERY_{name}"] = addresses.redis
            os.environ.update(DAGSTER_HOME=home, HUMPYARD_SQLALCHEMY_URL=addresses.sqlalchemy_url)
            yield client
    except _REDIS_ERRORS as error:
        raise _unusable("Redis", addresses.redis, error) from None
    except _POSTGRES_ERRORS as error:
        raise _unusable("PostgreSQL", addresses.postgres, error) from None


def _unusable(server: str, url: str, error: Exception) -> HumpyardError:
    reason = str(error).strip().partition("\n")[0].rstrip(".")
    return HumpyardError(
        f"cannot use {server} at {host_of(url)}: {reason}",
        remedy="Check that it is running, and its address and password.",
    )
