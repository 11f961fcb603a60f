"""Real Redis, PostgreSQL, workers and daemons for a test: on loopback, with free ports."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

PASSWORD = "s3cret"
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
        "Linux": sys.platform == "linux",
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
        assert time.monotonic() < deadline_s, [each.log.read_text() for each in processes]
        time.sleep(0.5)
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


@contextmanager
def started_humpyard(log, *arguments, **variables):
    """In a session of its own, so that whatever it starts can be found, and ended with it."""
    command = [sys.executable, "-m", "humpyard", *arguments]
    # A killed process cannot remove its temporary files. A socket's path must be short.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        patient = {"DAGSTER_GRPC_TIMEOUT_SECONDS": str(PATIENCE_S)}  # of a loaded machine
        environment = os.environ | {"TMPDIR": temporary} | patient | variables
        with started(command, log, env=environment, start_new_session=True) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def family(process):
    """The command line of each live process in the session that `process` began, by its id."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            pid = int(folder.name)
            if os.getsid(pid) == process.pid and (line := (folder / "cmdline").read_text()):
                found[pid] = line
    return found


def ask_ui(port, query):
    """The answer of Dagster's webserver, or None while it is not up."""
    body, headers = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with suppress(OSError), direct.open(request, timeout=60) as response:
        return json.load(response)["data"]


@contextmanager
def redis_server(folder):
    """Yields its address, once its own log says that it holds the port."""
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]
    with started([*command, "--requirepass", PASSWORD], folder / "redis.log") as server:
        wait_for(lambda: "Ready to accept connections" in server.log.read_text(), server)
        yield f"redis://:{PASSWORD}@127.0.0.1:{port}/0"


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
            yield f"postgresql://humpyard:{PASSWORD}@127.0.0.1:{port}/postgres"
