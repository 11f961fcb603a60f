"""Real Redis, PostgreSQL and workers for one test module: on loopback, with free ports."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

PATIENCE_S = 600  # for anything at all: a cold machine compiles the models first


def postgres_programs():
    """The folder with initdb and postgres. Debian keeps it off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return found and Path(found).resolve().parent


def what_is_missing():
    present = {
        "the extra `cluster`": find_spec("dagster_celery") and find_spec("dagster_postgres"),
        "redis-server": shutil.which("redis-server"),
        "PostgreSQL": postgres_programs(),
    }
    return ", ".join(name for name, there in present.items() if not there)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, *processes):
    """The condition's first true value. Fails at once if one of the processes ends."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        for process in processes:
            assert process.poll() is None, f"{process.args} ended:\n{process.log.read_text()}"
        assert time.monotonic() < deadline_s, "waited too long"
        time.sleep(0.05)
    return value


@contextmanager
def started(command, log, stop=signal.SIGKILL, **options):
    with log.open("w") as stream:
        process = subprocess.Popen(
            list(map(str, command)), stdout=stream, stderr=subprocess.STDOUT, **options
        )
    process.log = log
    try:
        yield process
    finally:
        process.send_signal(stop)
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def started_humpyard(log, *arguments):
    # A killed process cannot remove its temporary files, so they go beside its log.
    environment = {**os.environ, "TMPDIR": str(log.parent)}
    return started([sys.executable, "-m", "humpyard", *arguments], log, env=environment)


@contextmanager
def redis_server(folder):
    """Yields its address, once its own log says that it holds the port."""
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]
    with started(command, folder / "redis.log") as server:
        wait_for(lambda: "Ready to accept connections" in server.log.read_text(), server)
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def postgres_server(folder):
    """Yields its address. PostgreSQL refuses to run as root, so root runs it as `postgres`."""
    programs, port = postgres_programs(), free_port()
    user = {"user": "postgres", "group": "postgres"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(prefix="humpyard-postgres-") as data:
        if user:
            shutil.chown(data, **user)
        create = [programs / "initdb", "--no-sync", "--locale=C", "-E", "UTF8", "-A", "trust"]
        subprocess.run(
            [*create, "-U", "humpyard", data],
            check=True, capture_output=True, timeout=PATIENCE_S, cwd=data, **user,
        )  # fmt: skip
        serve = [programs / "postgres", "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        with started(serve, folder / "postgres.log", signal.SIGQUIT, cwd=data, **user) as server:
            wait_for(lambda: "ready to accept connections" in server.log.read_text(), server)
            yield f"postgresql://humpyard@127.0.0.1:{port}/postgres"
