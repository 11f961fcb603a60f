"""The job on real Redis, PostgreSQL and worker processes, against a local run."""

import os
import shutil
import signal
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from unittest.mock import Mock
from urllib.parse import urlsplit

import pytest

from humpyard.pipelines.store.locks import publish_lock
from humpyard.pipelines.store.status import Status
from support import humpyard
from support.cluster import (
    PASSWORD,
    PATIENCE_S,
    ask_ui,
    family,
    free_port,
    postgres_server,
    redis_server,
    started_humpyard,
    wait_for,
    what_is_missing,
)
from support.yards import ask, run_here, tiny_yard, warehouse_rows

if missing := what_is_missing():
    pytest.skip(f"the test of workers lacks {missing}", allow_module_level=True)

import psycopg2
import redis
from dagster_celery.launcher import CeleryRunLauncher

from humpyard.pipelines.cluster import leases
from humpyard.pipelines.cluster.launcher import WorkerLauncher
from humpyard.pipelines.orchestration.outcomes import DISPATCH

HUMPS = "abc"


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    return tiny_yard(tmp_path_factory.mktemp("yard"), HUMPS, days=2)


class Cluster:
    def __init__(self, redis_url, postgres_url, folder):
        self.postgres_url, self.folder = postgres_url, folder
        self.options = ["--redis", redis_url, "--postgres", postgres_url]
        self.variables = {"HUMPYARD_REDIS": redis_url, "HUMPYARD_POSTGRES": postgres_url}
        self.redis = redis.Redis.from_url(redis_url, decode_responses=True)
        self.stack, self.processes = ExitStack(), []

    def start(self, *arguments):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        process = self.stack.enter_context(started_humpyard(log, *arguments, **self.variables))
        self.processes.append(process)
        return process

    def start_workers(self, *leases_s):
        workers = [self.start("worker", "--lease-s", each) for each in leases_s]
        wait_for(lambda: len(self.leases()) == len(workers), *workers)
        return workers

    def leases(self):
        return list(filter(None, map(self.redis.get, self.redis.keys("humpyard:worker:*"))))

    def sql(self, query, *parameters):
        with closing(psycopg2.connect(self.postgres_url)) as database, database:
            rows = database.cursor()
            rows.execute(query, parameters)
            return rows.fetchall()

    def runs(self, out):
        """How many Dagster runs on this folder there are of each hump and status."""
        query = "select partition, status from runs join run_tags using (run_id) where value = %s"
        return Counter(self.sql(query, str(out)))

    @contextmanager
    def dispatch_held_up(self, yard, out, humps, *options):
        """A dispatch whose humps are on the way: each holds its own lock, and waits for this."""
        with publish_lock(out):
            dispatch = self.start("dispatch", yard, "--out", out, *options)
            wait_for(
                lambda: all("parameters" in Status.read(out, hump).notices for hump in humps),
                dispatch,
            )
            yield dispatch


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("servers")
    with redis_server(folder) as redis_url, postgres_server(folder) as postgres_url:
        yield redis_url, postgres_url


@pytest.fixture
def cluster(servers, tmp_path):
    cluster = Cluster(*servers, tmp_path)
    with cluster.redis, cluster.stack:
        cluster.redis.flushdb()  # the leases of an earlier test's workers
        yield cluster
    assert [log for log in tmp_path.rglob("*.log") if PASSWORD in log.read_text()] == []


def test_workers_give_the_local_results_though_one_dies_one_freezes_and_one_is_stuck(
    cluster, yard, tmp_path
):
    local, out = tmp_path / "local", tmp_path / "out"
    assert run_here(yard, local).exit_status == 0
    killed, frozen, stuck = cluster.start_workers(20, 20, PATIENCE_S)
    with cluster.dispatch_held_up(yard, out, HUMPS) as dispatch:
        killed.kill()
        [child] = (pid for pid, line in family(frozen).items() if "spawn_main" in line)
        os.kill(child, signal.SIGSTOP)
        [lease] = wait_for(lambda: len(left := cluster.leases()) == 1 and left, dispatch)
        # The third worker lives, and gets nowhere. Let a day go by for its run.
        earlier = "update runs set start_time = start_time - 86400 where strpos(%s, run_id) > 0"
        assert cluster.sql(f"{earlier} returning status", lease) == [("STARTED",)]
        # A revoked lease goes only once its process is killed. Until then that could still finish.
        wait_for(lambda: not {lease, leases.REVOKED} & set(cluster.leases()), dispatch)
    assert dispatch.wait(PATIENCE_S) == 0, dispatch.log.read_text()
    assert cluster.runs(out) == {(hump, end): 1 for hump in HUMPS for end in ("FAILURE", "SUCCESS")}
    assert frozen.poll() == 1 and stuck.poll() is None
    assert warehouse_rows(out) == warehouse_rows(local)
    measured = "select distinct hump_id from cut_resistance where status = 'ok' order by 1"
    assert ask(out, measured) == [(hump,) for hump in HUMPS]
    for file in (f"parameters/{hump}/current.json" for hump in HUMPS):
        assert (out / file).read_bytes() == (local / file).read_bytes()
    wait_for(lambda: not any(map(family, (killed, frozen, dispatch))))


def test_a_broken_hump_is_tried_once_and_a_worker_ends_its_last_on_sigterm(cluster, yard, tmp_path):
    broken, out = shutil.copytree(yard, tmp_path / "yard"), tmp_path / "out"
    (broken / "a" / "hump.toml").write_text("colour = 'red'")
    options = ["--hump", "a", "--hump", "c", "--as-of", "2025-10-20"]
    [worker] = cluster.start_workers(60)
    with cluster.dispatch_held_up(broken, out, "c", *options) as dispatch:
        wait_for(lambda: cluster.runs(out)["a", "FAILURE"], dispatch)
        worker.terminate()
    assert (worker.wait(PATIENCE_S), dispatch.wait(PATIENCE_S)) == (0, 1)
    for expected in ("colour", "a: failed", "c: as of 2025-10-20"):
        assert expected in dispatch.log.read_text()
    assert cluster.runs(out) == {("a", "FAILURE"): 1, ("c", "SUCCESS"): 1}
    assert cluster.leases() == []


def stop_schedule(port, ui):
    query = """{ repositoriesOrError { ... on RepositoryConnection {
        nodes { schedules { scheduleState { id } } } } } }"""
    [location] = wait_for(lambda: ask_ui(port, query), ui)["repositoriesOrError"]["nodes"]
    schedule = location["schedules"][0]["scheduleState"]["id"]
    assert ask_ui(port, f'mutation {{ stopRunningSchedule(id: "{schedule}") {{ __typename }} }}')


def test_the_schedule_uses_the_workers_and_the_ui_shows_a_dispatch_too(cluster, yard, tmp_path):
    own = shutil.copytree(yard / "a", tmp_path / "yard" / "own").parent
    out, other, port = tmp_path / "out", tmp_path / "other", free_port()
    [worker] = cluster.start_workers(60)
    ui = cluster.start("ui", own, "--out", out, "--port", port, "--cron", "* * * * *", "--workers")
    ticked = "select 1 from run_tags where value = 'every_night'"
    wait_for(lambda: cluster.sql(ticked), ui)
    stop_schedule(port, ui)
    dispatch = cluster.start("dispatch", yard, "--out", other, "--hump", "b")
    assert dispatch.wait(PATIENCE_S) == 0, dispatch.log.read_text()
    assert not (other / "dagster").exists()  # it started no second daemon

    def shown(key, value):
        runs = f'filter: {{statuses: [SUCCESS], tags: [{{key: "{key}", value: "{value}"}}]}}'
        found = ask_ui(port, f"{{ runsOrError({runs}) {{ ... on Runs {{ results {{ id }} }} }} }}")
        return found and [run["id"] for run in found["runsOrError"]["results"]]

    for tag in ("dagster/schedule_name", "every_night"), ("HUMPYARD_OUT", other):
        run_id = wait_for(lambda tag=tag: shown(*tag), ui, worker)[0]
        events = cluster.sql("select event from event_logs where run_id = %s", run_id)
        assert "Taken by worker" in str(events)
    assert ask(out, "select hump_id from humps") == [("own",)]
    assert PASSWORD not in str([family(ui), family(worker)])
    ui.terminate()
    assert ui.wait(PATIENCE_S) == 0


def test_a_worker_stops_when_its_lease_is_gone(cluster):
    [worker] = cluster.start_workers(60)
    cluster.redis.flushdb()
    assert worker.wait(PATIENCE_S) == 1
    assert "lost its lease" in worker.log.read_text()


def test_a_worker_of_another_build_gets_no_hump(cluster, yard, tmp_path):
    cluster.redis.set("humpyard:worker:old", "an earlier build")
    result = humpyard("dispatch", yard, "--out", tmp_path, "--patience-s", 0, *cluster.options)
    assert result.returncode == 1
    assert "another build" in result.stderr
    assert not cluster.runs(tmp_path)


def test_a_wrong_database_is_named_without_its_password(cluster):
    host = urlsplit(cluster.postgres_url).netloc.rpartition("@")[2]
    wrong = f"postgresql://humpyard:s3cret@{host}/absent"
    result = humpyard("worker", *cluster.options[:2], "--postgres", wrong)
    assert result.returncode == 1
    assert f"cannot use PostgreSQL at {host}" in result.stderr
    assert "s3cret" not in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("parent", "tags", "launched"),
    [(None, {}, False), ("first", {"dagster/retry_number": "1"}, False), ("first", {}, True)],
)
def test_an_ended_dispatchs_run_starts_only_by_hand(parent, tags, launched, cluster, monkeypatch):
    monkeypatch.setattr(leases, "client", lambda: cluster.redis)
    monkeypatch.setattr(CeleryRunLauncher, "launch_run", send := Mock())
    address = cluster.variables["HUMPYARD_REDIS"]
    launcher = WorkerLauncher("queue", address, address)
    launcher.register_instance(instance := Mock())
    run = Mock(parent_run_id=parent, tags={DISPATCH: "a request that has expired", **tags})
    launcher.launch_run(Mock(dagster_run=run))
    assert (send.called, instance.report_run_canceled.called) == (launched, not launched)
